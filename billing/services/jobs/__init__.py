"""Background work, and the batches in which one process or many workers do it."""
