"""Files on their way in: reading, previewing and matching them."""
