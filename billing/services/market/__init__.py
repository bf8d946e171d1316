"""Stored market data and the calendar, to look through."""
