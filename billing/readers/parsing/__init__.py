"""Reads one cell, header or note."""
