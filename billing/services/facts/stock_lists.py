"""Adds what a published list says of stocks to the instruments, and keeps what the firm entered."""

from collections.abc import Iterable, Iterator
from datetime import date

from sqlalchemy import Connection

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.layouts.book import INSTRUMENTS
from billing.readers.market.offered import some_of
from billing.readers.market.stock_lists import ListEntry
from billing.readers.reading import Reading, Rows
from billing.store import facts, kinds
from billing.valuation.market import Instrument, Listing

_NOT_TRADING = (Listing.HALTED, Listing.FORCE_MAJEURE, Listing.DELISTED)


class KnownInstruments:
    """Each code's rows by their status date, as they will stand after the tables so far."""

    def __init__(self, rows: Iterable[Instrument]) -> None:
        self._rows: dict[str, dict[date, Instrument]] = {}
        for row in rows:
            self._add(row)

    def latest(self, code: str, day: date = date.max) -> Instrument | None:
        rows = self._rows.get(code, {})
        return rows.get(max((since for since in rows if since <= day), default=date.min))

    def renamed(self, rows: Rows) -> Rows:
        """The exchange's master gives names, and says nothing of halts or listing."""

        def named(_: int, row: Instrument) -> list[Instrument]:
            known = self._earliest(row.code) or row
            return [self._add(known._replace(name=row.name, full_name=row.full_name))]

        return rows.remade(INSTRUMENTS, named)

    def with_list(self, connection: Connection, rows: Rows, reading: Reading) -> Rows:
        left_out: dict[Text, list[str]] = {}
        relisted = _traded_since_delisting(connection, rows.records)

        def instruments(_: int, entry: ListEntry) -> Iterator[Instrument]:
            day = entry.status_date
            known = self.latest(entry.code, day or date.min)
            base = known or self._earliest(entry.code) or Instrument(entry.code, entry.name)
            if not day:
                yield self._add(base)
            elif known and known.status in _already(entry.status):
                yield known
            elif entry in relisted or (known and known.status_date == day):
                reason = Text(
                    "Left out: the book has a later close, or that day's status, of these."
                )
                left_out.setdefault(reason, []).append(entry.code)
                return
            elif not entry.resumed or entry.resumed > day:
                yield self._add(base._replace(status=entry.status, status_date=day))
            if entry.resumed and (halted := self.latest(entry.code, entry.resumed)):
                if halted.status is Listing.HALTED and halted.status_date != entry.resumed:
                    halted = halted._replace(status=Listing.LISTED, status_date=entry.resumed)
                yield self._add(halted)

        made = rows.remade(INSTRUMENTS, instruments)
        for reason, codes in left_out.items():
            reading.notices.append(Problem(reason, rows.source, found=some_of(codes)))
        if any(entry.status is Listing.HALTED and not entry.resumed for entry in rows.records):
            reason = Text("A halt holds until you enter the stock as listed again.")
            reading.notices.append(Problem(reason, rows.source))
        return made

    def _earliest(self, code: str) -> Instrument | None:
        rows = self._rows.get(code)
        return rows[min(rows)] if rows else None

    def _add(self, row: Instrument) -> Instrument:
        self._rows.setdefault(row.code, {})[row.status_date or date.min] = row
        return row


def lacks_its_date(rows: Rows) -> bool:
    """KIND lists the stocks that are halted now, and does not say since when."""
    return any(entry.status is Listing.HALTED and not entry.status_date for entry in rows.records)


def _already(status: Listing) -> tuple[Listing, ...]:
    """The statuses to which this one adds nothing."""
    return _NOT_TRADING if status is Listing.HALTED else (status,)


def _traded_since_delisting(connection: Connection, entries: list[ListEntry]) -> set[ListEntry]:
    """A company may come back under its old code."""
    delisted = [entry for entry in entries if entry.status is Listing.DELISTED]
    last: dict[str, date] = {}
    for price in facts.current(connection, kinds.PRICES, {entry.code for entry in delisted}):
        last[price.code] = max(price.date, last.get(price.code, date.min))
    return {e for e in delisted if last.get(e.code, date.min) > (e.status_date or date.max)}
