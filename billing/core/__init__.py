"""Small immutable values that every other package uses. Pure."""
