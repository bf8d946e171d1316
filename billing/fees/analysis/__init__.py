"""Figures about a contract that are never billed."""
