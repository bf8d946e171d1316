"""Published exchange rates and bond yields."""

from datetime import date
from typing import NamedTuple

from billing.core.money import Exact, Rate


class ExchangeRate(NamedTuple):
    """A day's exchange rate. `rate` won buy `per` units of the currency."""

    date: date
    currency: str
    rate: Exact
    per: int = 1


class Yield(NamedTuple):
    """A day's yield. Kept apart from closes, so that it can never be taken for an index level."""

    date: date
    series: str
    annual_rate: Rate
