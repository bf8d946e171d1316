"""Investment limits (section 6), each a small function of what a fund holds."""
