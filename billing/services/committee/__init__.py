"""The valuation committee, corrected prices, and the wind-up of an account."""
