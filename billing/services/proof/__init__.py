"""The proof workbook: a contract's fees worked out again, by formulas that anyone can change.

`requests` is the way in, and `workbook` puts the sheets together. The other modules are a sheet
each, and restate the rules of `billing.fees` as formulas.
"""
