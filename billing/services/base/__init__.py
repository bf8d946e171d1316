"""What every feature stands on: the office, the one reader of the book, and reports."""
