"""What every page and API route shares: the visit, its rules, forms and errors."""
