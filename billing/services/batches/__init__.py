"""Billing, letters and mail, split into batches that one process or many workers can do."""
