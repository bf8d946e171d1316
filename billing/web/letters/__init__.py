"""Statements, reports and confirmations."""
