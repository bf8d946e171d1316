"""Workbooks of live formulas: the formulas, their pages, exact rounding, and the xlsx file."""
