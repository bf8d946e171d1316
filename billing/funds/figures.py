"""How a fund rounds. Its own books are in hundredths of the base currency, whatever that is."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import TypeVar

from billing.core.money import Exact, fixed

Key = TypeVar("Key")
CENTS = 2
ZERO = Fraction(0)
_WHOLE_UNITS = ("KRW", "JPY", "VND")


def down(figure: Exact, places: int) -> Fraction:
    return Fraction(figure.numerator * 10**places // figure.denominator, 10**places)


def up(figure: Exact, places: int) -> Fraction:
    return -down(-figure, places)


def half_up(figure: Exact, places: int) -> Fraction:
    size = down(max(figure, -figure) + Fraction(1, 2 * 10**places), places)
    return size if figure >= 0 else -size


def places_of(currency: str) -> int:
    """Of money that is paid."""
    return 0 if currency in _WHOLE_UNITS else CENTS


def shown(figure: Exact, places: int) -> Decimal:
    return Decimal(fixed(figure, places))


def share_out(total: Fraction, weights: Mapping[Key, Exact]) -> dict[Key, Fraction]:
    """In cents that add up to the total. Odd cents go to the largest remainders."""
    whole = sum(weights.values())
    exact = {key: total * 100 * weight / whole for key, weight in weights.items()}
    cents = {key: floor(each) for key, each in exact.items()}
    by_remainder = sorted(exact, key=lambda key: cents[key] - exact[key])
    for key in by_remainder[: int(total * 100) - sum(cents.values())]:
        cents[key] += 1
    return {key: Fraction(each, 100) for key, each in cents.items()}
