"""Reads the rows under a header, with what is written around them."""
