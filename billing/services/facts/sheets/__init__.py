"""Fits a clerk's sheets to the contracts that are stored."""
