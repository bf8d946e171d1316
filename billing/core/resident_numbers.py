"""Resident registration numbers, which the law bars a firm from keeping."""

import re
import unicodedata
from collections.abc import Container

DASH = r"\s?[-‐–—−]\s?"

# A date of birth, then a digit for sex and century, and six more.
_BORN = r"[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_REST = r"[1-8][0-9]{6}"
_MASK = "******-*******"
_NARROW = str.maketrans("０１２３４５６７８９－＿．", "0123456789-_.")


def has_resident_number(text: str, separator: str = rf"(?:{DASH}|\s{{0,2}})") -> bool:
    """Digits that hyphens join to more digits are an account number."""
    number = rf"(?<![0-9])(?<![0-9]-){_BORN}{separator}{_REST}(?!-?[0-9])"
    return len(text) >= 13 and bool(re.search(number, unicodedata.normalize("NFKC", text)))


def without_resident_numbers(text: str, separator: str = r"\s?[-‐–—−_.]?\s?") -> str:
    """With each one masked. For names, where a date or a serial number may be joined to it."""
    number = rf"(?<![0-9]){_BORN}{separator}{_REST}(?![0-9])"
    kept, start = [], 0
    for found in re.finditer(number, text.translate(_NARROW)):
        kept.append(text[start : found.start()])
        start = found.end()
    return _MASK.join([*kept, text[start:]])


def name_to_keep(name: str, taken: Container[str] = ()) -> str:
    """A file's or sheet's name, masked. It is numbered if that makes it one that is `taken`."""
    free = masked = without_resident_numbers(name)
    turn = 1
    while masked != name and free in taken:
        turn += 1
        free = masked.replace(_MASK, f"{_MASK} ({turn})", 1)
    return free
