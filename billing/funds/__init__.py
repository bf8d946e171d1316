"""Pooled funds: share classes, daily prices, dealing and investment limits. Pure."""
