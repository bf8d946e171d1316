"""Won, rates and prices, and the only place where they are rounded.

Won is a whole number. A rate is an exact fraction (5% is 1/20). An exact figure is one that
has not been rounded yet.
"""

from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

Won: TypeAlias = int
Rate: TypeAlias = Fraction
Exact: TypeAlias = int | Fraction
if TYPE_CHECKING:
    Quoted: TypeAlias = Exact
else:
    Quoted = Any  # A trade's figure. msgspec reads by annotation, and knows no union with Fraction.

WON = "KRW"
VAT_RATE, NO_VAT = Fraction(1, 10), Fraction(0)


def in_clients_favour(amount: Exact, unit: Won = 1) -> Won:
    """Round a charge down and a refund, which is negative, up in size: both are a floor."""
    top, bottom = amount.as_integer_ratio()
    return top // (bottom * unit) * unit


def size(figure: Exact) -> Exact:
    """`abs`, for a figure of either type."""
    return -figure if figure < 0 else figure


def for_days(amount: Won, yearly_rate: Exact, days: int, unit: Won, year: int) -> Won:
    """amount × rate × days ÷ year, in the client's favour. In integers, as fractions are slow."""
    top, bottom = yearly_rate.as_integer_ratio()
    return amount * top * days // (bottom * year * unit) * unit


def vat_on(amount: Won, rate: Rate) -> Won:
    """A line's VAT. Its size is rounded down, for a refund too."""
    if rate is NO_VAT:
        return 0
    top, bottom = rate.as_integer_ratio()
    size = abs(amount) * top // bottom
    return size if amount >= 0 else -size


def with_vat(amount: Won, rate: Rate) -> Won:
    return amount + vat_on(amount, rate)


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


def written(figure: Exact, *, grouped: bool = False) -> str:
    """Write a figure so that it reads back the same: as a decimal, or else as 1/3."""
    return str(figure) if 10**14 % figure.denominator else decimal(figure, grouped=grouped)


def to_six_places(figure: Exact) -> int | str:
    """A quantity or a price, for showing."""
    if figure.denominator == 1:
        return figure.numerator
    return decimal(round(Fraction(figure), 6), grouped=True)


def whole_if_it_is(figure: Exact) -> Exact:
    return figure.numerator if figure.denominator == 1 else figure


def percent(rate: Exact) -> str:
    """Write a rate exactly, or to six decimals where it has no short exact form."""
    return _percent(*rate.as_integer_ratio())


@lru_cache(maxsize=1024)
def _percent(top: int, bottom: int) -> str:
    hundredths = Fraction(100 * top, bottom)
    return f"{decimal(hundredths) if 10**14 % bottom == 0 else fixed(hundredths, 6)}%"
