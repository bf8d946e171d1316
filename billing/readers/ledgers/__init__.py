"""Brokers' ledgers and balances and banks' statements, read by declarative profiles."""
