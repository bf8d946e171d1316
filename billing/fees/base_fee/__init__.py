"""The base fee (운용수수료), in advance or in arrears."""
