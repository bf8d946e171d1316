"""Signing in, and users' accounts."""
