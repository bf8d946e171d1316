"""Turns users' files into typed rows and a list of problems."""
