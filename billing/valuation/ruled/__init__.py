"""Valuation by a rulebook, which picks small pricing rules for each class of asset."""
