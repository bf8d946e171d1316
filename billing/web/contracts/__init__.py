"""Today, the contracts and the calculator."""
