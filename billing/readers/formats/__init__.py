"""Each file format, turned into rows of text cells."""
