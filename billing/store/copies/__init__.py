"""Whole copies of what is stored: backups, moves and extracts."""
