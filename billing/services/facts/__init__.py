"""Stores and withdraws rows, and checks the book that results."""
