"""Bills, from the draft to the issued document."""
