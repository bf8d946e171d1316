"""Equal treatment, and the records export for an inspection."""
