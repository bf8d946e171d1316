"""Turns one currency into another."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.errors import Blocked, NoRate
from billing.core.money import WON, Exact
from billing.core.text import Text
from billing.valuation.market import Market


class Conversion(NamedTuple):
    rate: Exact = 1
    warnings: tuple[Text, ...] = ()


def conversion(market: Market, currency: str, into: str, day: date) -> Conversion:
    """By the base exchange rate, through the won. One older than the day's is stale."""
    if currency == into:
        return Conversion()
    (own, own_doubts), (other, other_doubts) = (
        _in_won(market, each, day) for each in (currency, into)
    )
    return Conversion(Fraction(own) / other, own_doubts + other_doubts)


def _in_won(market: Market, currency: str, day: date) -> Conversion:
    if currency == WON:
        return Conversion()
    if not (found := market.evidence.exchange_rate(currency, day)):
        raise Blocked(
            [
                NoRate(
                    "There is no exchange rate for {currency} by {day}. Import it.",
                    currency=currency,
                    day=day,
                )
            ]
        )
    stale = Text(
        "The exchange rate for {currency} is from {day}.", currency=currency, day=found.date
    )
    fresh = found.date >= market.calendar.on_or_before(day)
    return Conversion(Fraction(found.rate, found.per), () if fresh else (stale,))
