"""Won, rates and prices, and the only place where they are rounded.

Won is a whole number. A rate is an exact fraction (5% is 1/20). An exact figure is one that
has not been rounded yet.
"""

from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

Won: TypeAlias = int
Rate: TypeAlias = Fraction
Exact: TypeAlias = int | Fraction

VAT_RATE, NO_VAT = Fraction(1, 10), Fraction(0)


def in_clients_favour(amount: Exact, unit: Won = 1) -> Won:
    """Round a charge down and a refund, which is negative, up in size: both are a floor."""
    return amount.numerator // (amount.denominator * unit) * unit


def vat_on(amount: Won, rate: Rate) -> Won:
    """A line's VAT. Its size is rounded down, for a refund too."""
    size = abs(amount) * rate.numerator // rate.denominator
    return size if amount >= 0 else -size


def fixed(figure: Exact, places: int = 2, *, grouped: bool = False) -> str:
    """Write a figure to so many decimals, halves away from zero."""
    scale = 10**places
    top, bottom = abs(figure.numerator) * scale, figure.denominator
    scaled = (2 * top + bottom) // (2 * bottom)
    whole, decimals = divmod(scaled, scale)
    sign = "-" if figure.numerator < 0 and scaled else ""
    digits = f"{whole:,}" if grouped else str(whole)
    return f"{sign}{digits}.{decimals:0{places}}" if places else sign + digits


def decimal(figure: Exact, *, grouped: bool = False) -> str:
    """Write a typed-in figure with no trailing zeros. Readers allow 12 decimals at most."""
    return fixed(figure, 14, grouped=grouped).rstrip("0").rstrip(".")


@lru_cache(maxsize=1024)
def percent(rate: Rate) -> str:
    """Write a rate exactly, or to six decimals where it has no short exact form."""
    if 10**14 % rate.denominator == 0:
        return f"{decimal(rate * 100)}%"
    return f"{fixed(rate * 100, 6)}%"
