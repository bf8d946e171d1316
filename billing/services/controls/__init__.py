"""Gives the controls what they read, and records what people decide on their findings."""
