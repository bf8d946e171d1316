"""Pooled funds: loading and running them, their checks, reports, prices and papers."""
