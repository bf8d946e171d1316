"""The valuation committee, and corrected prices."""
