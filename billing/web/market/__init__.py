"""Market data and the calendar."""
