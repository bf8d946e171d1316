"""What a contract owes, and why. Pure."""
