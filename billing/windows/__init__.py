"""The offline bundle for Windows: what builds it, and what runs when a clerk double-clicks."""
