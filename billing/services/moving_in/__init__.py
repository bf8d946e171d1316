"""Takes a firm from its own workbook to its first bill."""
