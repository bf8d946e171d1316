"""Files on their way in: what each is taken for, and what unknown headers mean."""
