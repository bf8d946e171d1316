"""The database: appended facts, issued records, and the history that seals them."""
