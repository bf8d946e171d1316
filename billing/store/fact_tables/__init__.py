"""The tables of facts. A model is slow to declare, so a `Kind` loads its own on first use."""
