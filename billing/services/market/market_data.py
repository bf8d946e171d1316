"""The stored closes, corporate actions and listing statuses, as lists to look through."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from billing.core.calendar import Calendar, Venue
from billing.core.period import DAY
from billing.core.records import Record
from billing.readers.parsing.values import folded
from billing.services.base.office import Office
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.facts import Version
from billing.valuation.market import Action, Certainty, Instrument, Listing, Price

_PRICES = kinds.PRICES.table


@dataclass(frozen=True)
class MarketData:
    """What matches a search. `last_session` is the last day whose closes should be in by now."""

    codes: list[str]
    actions: list[Version[Action]]
    instruments: list[Version[Instrument]]
    names: dict[str, str]
    not_trading: Mapping[str, Listing]
    last_session: date

    @property
    def estimates(self) -> int:
        return sum(row.record.status is Certainty.ESTIMATE for row in self.actions)


def market_data(office: Office, search: str = "") -> MarketData:
    """Estimates come first among actions, and stocks that are not trading among instruments."""
    with office.read() as reader:
        actions = standing_rows(reader.connection, kinds.ACTIONS)
        instruments = standing_rows(reader.connection, kinds.INSTRUMENTS)
        priced = set(reader.connection.scalars(select(_PRICES.c.code).distinct()))
        exchange = Calendar(Venue.EXCHANGE, reader.overrides)
    instruments.sort(key=lambda row: (row.record.code, row.record.status_date or date.min))
    names = {row.record.code: row.record.name for row in instruments}
    statuses = {row.record.code: row.record.status for row in instruments}
    not_trading = {code: now for code, now in statuses.items() if now is not Listing.LISTED}
    wanted = folded(search)

    def matches(code: str) -> bool:
        return wanted in folded(code) or wanted in folded(names.get(code, ""))

    actions.sort(key=lambda row: row.record.ex_date, reverse=True)
    actions.sort(key=lambda row: row.record.status is Certainty.FINAL)
    instruments.sort(key=lambda row: row.record.code not in not_trading)
    return MarketData(
        sorted(filter(matches, priced)),
        [row for row in actions if matches(row.record.code)],
        [row for row in instruments if matches(row.record.code)],
        names,
        not_trading,
        exchange.on_or_before(office.today - DAY),
    )


def latest_closes(office: Office, codes: Sequence[str]) -> list[Version[Price]]:
    with office.database.read() as connection:
        last_days = select(func.max(_PRICES.c.date)).where(_PRICES.c.code.in_(codes))
        on_those = _PRICES.c.date.in_(last_days.group_by(_PRICES.c.code).correlate(None))
        stored = facts.versions(connection, kinds.PRICES, codes, on_those)
        latest = _last_of_each(_standing(kinds.PRICES, stored))
        # Only where the newest close was withdrawn is the whole series read.
        unsure = {code for code, row in _last_of_each(stored).items() if latest.get(code) != row}
        latest |= _last_of_each(standing_rows(connection, kinds.PRICES, unsure))
    return [latest[code] for code in codes if code in latest]


def closes_of(office: Office, code: str) -> list[Version[Price]]:
    """Newest first."""
    with office.database.read() as connection:
        closes = standing_rows(connection, kinds.PRICES, {code})
    return sorted(closes, key=lambda row: row.record.date, reverse=True)


def standing_rows(
    connection: Connection,
    kind: FactTable[Record],
    codes: set[str] | None = None,
    *only: ColumnElement[bool],
) -> list[Version[Record]]:
    return _standing(kind, facts.versions(connection, kind, codes, *only))


def _standing(kind: FactTable[Record], stored: Iterable[Version[Record]]) -> list[Version[Record]]:
    return [row for row in facts.standing(kind, stored).values() if not row.void]


def _last_of_each(closes: Iterable[Version[Any]]) -> dict[str, Version[Price]]:
    return {row.record.code: row for row in sorted(closes, key=lambda row: row.record.date)}
