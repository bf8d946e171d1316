"""The book's tables, as columns and the headers that name them."""
