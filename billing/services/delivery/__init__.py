"""Gets issued letters to their clients: by e-mail through an outbox, or printed for post."""
