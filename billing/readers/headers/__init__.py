"""Finds a sheet's header, and what its columns mean."""
