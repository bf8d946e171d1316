"""Completes market downloads from what the book already holds, before they are stored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from sqlalchemy import Connection

from billing.core.calendar import Calendar, Override, Venue
from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.layouts.book import ACTIONS, CALENDAR, CONTRACTS, INSTRUMENTS, PRICES
from billing.readers.layouts.columns import Layout
from billing.readers.layouts.downloads import ex_date_of
from billing.readers.market.offered import some_of
from billing.readers.market.stock_lists import STOCK_LISTS
from billing.readers.market.wide import WIDE_CLOSES
from billing.readers.tables import Reading, Rows
from billing.services.base.book_reader import BookReader
from billing.services.facts.market_checks import CloseChecks
from billing.services.facts.single_series import as_rates, rate_named_by
from billing.services.facts.stock_lists import KnownInstruments, lacks_its_date
from billing.store import facts, kinds, sources
from billing.valuation.asset_classes import AssetClass
from billing.valuation.market import Action

_SAME_EVENT_DAYS = 7


def fit_market_files(connection: Connection, reading: Reading, today: date) -> None:
    """Rows typed into a form, and files imported before, are left as they are."""
    _tell_rates_from_closes(connection, reading)
    files = [
        place
        for place, rows in enumerate(reading.tables)
        if rows.layout in (PRICES, WIDE_CLOSES, ACTIONS, INSTRUMENTS, *STOCK_LISTS)
        and rows.fingerprint
        and not sources.imported_before(connection, rows.fingerprint)
    ]
    if not files:
        return
    reader, tables = BookReader(connection, manager=None), reading.tables
    overrides: list[Override] = [*reader.overrides, *_entered(tables, CALENDAR)]
    exchange = Calendar(Venue.EXCHANGE, overrides)
    stored = facts.current(connection, kinds.ACTIONS)
    for place in files:
        if (rows := tables[place]).record_dates:
            tables[place] = dated = _with_ex_dates(rows, exchange)
            reading.problems += _entered_twice(dated, stored)
        elif rows.layout is WIDE_CLOSES:
            tables[place] = replace(rows, layout=PRICES)
            reading.problems += _contracts_for_codes(rows, reader, tables)
    _fit_lists(connection, reading, files)
    if closes := [tables[place] for place in files if tables[place].layout is PRICES]:
        actions = [*stored, *_entered(tables, ACTIONS)]
        CloseChecks(reader, exchange, closes, actions).run(reading, today)


def _tell_rates_from_closes(connection: Connection, reading: Reading) -> None:
    """A code such as USD is a currency, unless the book lists another instrument under it."""
    for place, rows in enumerate(reading.tables):
        if series := rate_named_by(rows):
            code = rows.records[0].code
            stored = facts.current(connection, kinds.INSTRUMENTS, [code])
            listed = KnownInstruments([*stored, *_entered(reading.tables, INSTRUMENTS)]).latest(
                code
            )
            if not listed or listed.asset_class == AssetClass.CURRENCY:
                reading.tables[place] = rates = as_rates(rows, series, reading.problems)
                _show_as(reading, rows.source, label=rates.layout.label)


def _fit_lists(connection: Connection, reading: Reading, files: list[int]) -> None:
    tables = reading.tables
    lists = [n for n in files if tables[n].layout in STOCK_LISTS or _is_the_master(tables[n])]
    if not lists:
        return
    own = _entered([tables[place] for place in files if place not in lists], INSTRUMENTS)
    known = KnownInstruments([*facts.current(connection, kinds.INSTRUMENTS), *own])
    for place in lists:
        if _is_the_master(rows := tables[place]):
            tables[place] = known.renamed(rows)
            continue
        if lacks_its_date(rows):
            reason = Text("The list does not say when these were halted. Give the day with --date.")
            reading.problems.append(Problem(reason, rows.source))
            _show_as(reading, rows.source, lacks=["date"])
        tables[place] = known.with_list(connection, rows, reading)


def _is_the_master(rows: Rows) -> bool:
    return rows.titles.keys() == {"code", "name", "full_name"}


def _show_as(reading: Reading, source: str, **seen: Any) -> None:
    reading.sheets[:] = [s._replace(**seen) if s.source == source else s for s in reading.sheets]


def _contracts_for_codes(rows: Rows, reader: BookReader, tables: list[Rows]) -> Iterator[Problem]:
    """A contract id of digits looks like a stock code, and its values like closes."""
    ids = {*reader.contracts, *(row.contract_id for row in _entered(tables, CONTRACTS))}
    codes = {price.code for price in rows.records}
    if both := sorted(own for own in ids if own.upper().removeprefix("A").zfill(6) in codes):
        reason = Text(
            "These headers are contract ids, so the figures may not be closes. Give a row for each "
            "figure, with its date and its contract or stock code."
        )
        yield Problem(reason, rows.source, found=some_of(both))


def _entered(tables: list[Rows], layout: Layout) -> Iterator[Any]:
    for rows in tables:
        if rows.layout is layout:
            yield from (row for place, row in enumerate(rows.records) if place not in rows.voids)


def _with_ex_dates(rows: Rows, exchange: Calendar) -> Rows:
    """By the firm's own calendar, where the reader had only the published one."""
    return rows.remade(
        ACTIONS, lambda n, row: [row._replace(ex_date=ex_date_of(rows.record_dates[n], exchange))]
    )


def _entered_twice(rows: Rows, stored: list[Action]) -> Iterator[Problem]:
    """The ex-date is part of the key, so one that is a day out would count a dividend twice."""
    days = defaultdict(list)
    for action in stored:
        days[action.code, action.kind].append(action.ex_date)
    for number, action in zip(rows.numbers, rows.records, strict=True):
        for day in days[action.code, action.kind]:
            if 0 < abs((day - action.ex_date).days) <= _SAME_EVENT_DAYS:
                reason = Text(
                    "The ex-date is {day}, but this is already stored under {stored}, and would "
                    "count twice. Correct or withdraw the stored row.",
                    day=action.ex_date,
                    stored=day,
                )
                yield Problem(reason, rows.source, number, rows.title_of("code"), action.code)
