"""A made-up firm, its book and its past year, dated around today."""
