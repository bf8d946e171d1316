"""Runs of days. A period includes its start and excludes its stop."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise, starmap

from billing.core.records import Compact

DAY = timedelta(days=1)
DAYS_IN_YEAR = 365  # In leap years too.


class Period(Compact, frozen=True):
    start: date
    stop: date

    @property
    def days(self) -> int:
        days = (self.stop - self.start).days
        return days if days > 0 else 0

    @property
    def last(self) -> date:
        return self.stop - DAY

    def covers(self, day: date) -> bool:
        return self.start <= day < self.stop

    def before(self, stop: date) -> "Period":
        """The part before `stop`, which is excluded."""
        return Period(self.start, max(self.start, min(self.stop, stop)))

    def each_day(self) -> Iterator[date]:
        return (self.start + timedelta(days=n) for n in range(self.days))

    def split_at(self, days: Iterable[date]) -> list["Period"]:
        """Cut so that each of these days starts a piece. An empty period has no pieces."""
        start, stop = self.start, self.stop
        if start >= stop:
            return []
        inside = {day for day in days if start < day < stop}
        return list(starmap(Period, pairwise([start, *sorted(inside), stop])))

    def by_calendar(self, months: int) -> list["Period"]:
        """Cut at each calendar month (1), quarter (3) or half year (6)."""
        years = range(self.start.year, self.stop.year + 1)
        return self.split_at(date(y, month, 1) for y in years for month in range(1, 13, months))


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day where it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def whole_months(start: date, day: date) -> int:
    """How many monthly anniversaries of `start` have come by `day`, inclusive."""
    months = (day.year - start.year) * 12 + day.month - start.month
    return months if add_months(start, months) <= day else months - 1
