"""Sets what a clerk's sheet says against the book: whose rows they are, and what they change."""
