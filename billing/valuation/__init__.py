"""What an account is worth on a day. Pure."""
