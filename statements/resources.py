"""Finds the templates folder: inside this package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGED = Path(__file__).parent / "_templates"
TEMPLATES = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "templates"
