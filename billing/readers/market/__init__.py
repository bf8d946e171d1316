"""Market files whose shape is no table of the book, and how each is laid out as one."""
