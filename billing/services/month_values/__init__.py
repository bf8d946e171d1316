"""The month-end values of all clients, typed or pasted into one grid and saved together."""
