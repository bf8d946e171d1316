"""The tables that hold no facts, each with its queries."""
