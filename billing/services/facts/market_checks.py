"""Sets files of closes against the stored ones, to catch a wrong date or code or an adjustment."""

from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from functools import cache
from operator import attrgetter
from typing import TypeAlias

from billing.core.calendar import Calendar
from billing.core.errors import Problem
from billing.core.money import Exact, decimal
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.tables import Reading, Rows
from billing.services.base.book_reader import BookReader
from billing.store import facts, kinds
from billing.valuation.market import Action, ActionKind, Price

Closes: TypeAlias = dict[tuple[date, str], Exact]

_KEY = attrgetter("date", "code")
_FEWEST_TO_JUDGE = 3
_MOST_NOTICES = 20
_DAILY_LIMIT_PERCENT = 30
_ROUNDING = Fraction(5, 10_000)  # Of a change that is given to a tenth of a percent.
_FEWEST_WEEKS, _WEEK_STARTS = 4, ({0}, {6})  # Monday or Sunday.


class CloseChecks:
    """Checks on closes. For all of one import's files of closes, before any of them is stored."""

    def __init__(
        self, reader: BookReader, exchange: Calendar, files: list[Rows], actions: list[Action]
    ) -> None:
        self._exchange, self._files = exchange, files
        self._before: Callable[[date], date] = cache(lambda day: exchange.on_or_before(day - DAY))
        prices = [price for rows in files for _, price in _numbered(rows)]
        days = {price.date for price in prices}
        self._stored: Closes = {}
        if days:
            first, last = self._before(min(days)), exchange.on_or_after(max(days) + DAY)
            within = kinds.PRICES.table.c.date.between(first, last)
            stored = facts.current(
                reader.connection, kinds.PRICES, {price.code for price in prices}, within
            )
            self._stored = {_KEY(price): price.close for price in stored}
        self._known = self._stored | {_KEY(price): price.close for price in prices}
        self._events = {
            (a.ex_date, a.code): a for a in actions if a.kind is not ActionKind.DIVIDEND
        }

    def run(self, reading: Reading, today: date) -> None:
        earlier = dict(self._stored)
        for rows in self._files:
            if rows.supplied and (reason := self._misplaced(rows, earlier, today)):
                reading.problems.append(Problem(reason, rows.source))
                continue
            if rows.supplied:
                earlier |= {_KEY(price): price.close for _, price in _numbered(rows)}
            if _is_weekly(rows):
                reason = Text(
                    "Every date starts a week. If this is a weekly table, its closes are of each "
                    "week's last day: give daily figures instead."
                )
                reading.notices.append(Problem(reason, rows.source, None, rows.title_of("date")))
            oddities = list(self._oddities(rows))
            reading.notices += oddities[:_MOST_NOTICES]
            if more := len(oddities[_MOST_NOTICES:]):
                reason = Text("{count} more closes do not follow from the day before.", count=more)
                reading.notices.append(Problem(reason, rows.source))

    def _misplaced(self, rows: Rows, earlier: Closes, today: date) -> Text | None:
        """Why the date or code that the user gave cannot be this file's."""
        prices = list(_numbered(rows))
        if _mostly([earlier[_KEY(p)] != p.close for _, p in prices if _KEY(p) in earlier]):
            return Text(
                "Most of these closes differ from those already given for the same days. "
                "Check the date and code, or withdraw the earlier import."
            )
        if "date" not in rows.supplied or not prices:
            return None
        day = prices[0][1].date
        if day > today or not self._exchange.is_open(day):
            return Text("The exchange has not traded on {day}. Check the date.", day=day)
        follows = (self._follows(rows, number, price) for number, price in prices)
        if _mostly([not each for each in follows if each is not None]):
            return Text(
                "These closes do not follow from those of {before}, so they are not of {day}. "
                "Check the date.",
                before=self._before(day),
                day=day,
            )
        after = self._exchange.on_or_after(day + DAY)
        moved = [
            p for number, p in prices if rows.changes.get(number) and (after, p.code) in earlier
        ]
        if _mostly([earlier[after, price.code] == price.close for price in moved]):
            return Text("These are the closes stored for {day}. Check the date.", day=after)
        return None

    def _follows(self, rows: Rows, number: int, price: Price) -> bool | None:
        change = rows.changes.get(number)
        before = self._known.get((self._before(price.date), price.code))
        if before is None or change is None or _KEY(price) in self._events:
            return None
        move = price.close - before
        if abs(move) == abs(change):
            return True
        # 대비 is always a difference, but a library's Change may be a ratio or a percentage.
        gaps = (Fraction(move, before) - Fraction(change, scale) for scale in (1, 100))
        return rows.title_of("change").isascii() and min(map(abs, gaps)) <= _ROUNDING

    def _oddities(self, rows: Rows) -> Iterator[Problem]:
        for number, price in _numbered(rows):
            before = self._known.get((self._before(price.date), price.code))
            if before is None:
                continue
            move = price.close - before
            jumps = (move if move > 0 else -move) * 100 > before * _DAILY_LIMIT_PERCENT
            if event := self._events.get(_KEY(price)):
                if jumps or event.kind is not ActionKind.SPLIT or event.ratio < 2:
                    continue
                reason = Text("The close does not move with that day's split. Is it adjusted?")
            elif jumps or (rows.changes and self._follows(rows, number, price) is False):
                reason = Text(
                    "The close does not follow from {before} on {day}. Check it, or enter the "
                    "split or issue that explains it.",
                    before=decimal(before, grouped=True),
                    day=self._before(price.date),
                )
            else:
                continue
            found = f"{price.code} {decimal(price.close, grouped=True)}"
            yield Problem(reason, rows.source, number, rows.title_of("close"), found)


def _numbered(rows: Rows) -> Iterator[tuple[int, Price]]:
    pairs = zip(rows.numbers, rows.records, strict=True)
    return (p for place, p in enumerate(pairs) if place not in rows.voids) if rows.voids else pairs


def _is_weekly(rows: Rows) -> bool:
    days = {price.date for _, price in _numbered(rows)}
    return len(days) >= _FEWEST_WEEKS and {day.weekday() for day in days} in _WEEK_STARTS


def _mostly(verdicts: list[bool]) -> bool:
    return sum(verdicts) >= _FEWEST_TO_JUDGE and 2 * sum(verdicts) > len(verdicts)
