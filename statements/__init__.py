"""Turns document data into files. It knows nothing of billing."""
