"""Business days of the exchange and of banks, with the firm's own overrides."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple

from billing.core.period import DAY
from billing.core.text import Choice, Text

_SATURDAY = 5


class Venue(Choice):
    EXCHANGE = "exchange", Text("Exchange")
    BANK = "bank", Text("Banks")
    LUXEMBOURG = "luxembourg", Text("Luxembourg bank days")


class Override(NamedTuple):
    """A day on which the published calendar is wrong, such as a closure at short notice."""

    date: date
    open: bool
    venue: Venue = Venue.EXCHANGE
    note: str = ""


class Calendar:
    def __init__(self, venue: Venue = Venue.EXCHANGE, overrides: Iterable[Override] = ()) -> None:
        self._venue = venue
        self._overrides = {day.date: day.open for day in overrides if day.venue is venue}
        self._moved_back: dict[date, date] = {}

    def is_open(self, day: date) -> bool:
        if day in self._overrides:
            return self._overrides[day]
        return day.weekday() < _SATURDAY and day not in _holidays(self._venue, day.year)

    def on_or_before(self, day: date) -> date:
        """Where a valuation date moves to."""
        if day not in self._moved_back:
            moved = day
            while not self.is_open(moved):
                moved -= DAY
            self._moved_back[day] = moved
        return self._moved_back[day]

    def days_back(self, day: date, open_days: int) -> date:
        for _ in range(open_days):
            day = self.on_or_before(day - DAY)
        return day

    def on_or_after(self, day: date) -> date:
        """Where a deadline moves to."""
        while not self.is_open(day):
            day += DAY
        return day


@cache
def _holidays(venue: Venue, year: int) -> frozenset[date]:
    import holidays  # Slow to import, and many commands never ask.

    if venue is Venue.EXCHANGE:
        return frozenset(holidays.financial_holidays("XKRX", years=year))
    country = "LU" if venue is Venue.LUXEMBOURG else "KR"
    return frozenset(holidays.country_holidays(country, years=year, categories=("public", "bank")))
