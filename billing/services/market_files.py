"""Completes market downloads from what the book already holds, before they are stored."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import Connection

from billing.core.calendar import Calendar, Override, Venue
from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.columns import Layout
from billing.readers.downloads import ex_date_of
from billing.readers.layouts import ACTIONS, CALENDAR, INSTRUMENTS, PRICES
from billing.readers.tables import Reading, Rows
from billing.services.market_checks import CloseChecks
from billing.services.register import Register
from billing.store import facts, kinds, sources
from billing.valuation.market import Action, Instrument

_SAME_EVENT_DAYS = 7


def fit_market_files(connection: Connection, reading: Reading, today: date) -> None:
    """Rows typed into a form, and files imported before, are left as they are."""
    files = [
        (place, rows)
        for place, rows in enumerate(reading.tables)
        if rows.layout in (PRICES, ACTIONS, INSTRUMENTS)
        and rows.fingerprint
        and not sources.imported_before(connection, rows.fingerprint)
    ]
    if not files:
        return
    register = Register(connection)
    overrides: list[Override] = [*register.overrides, *_entered(reading, CALENDAR)]
    exchange = Calendar(Venue.EXCHANGE, overrides)
    stored = facts.current(connection, kinds.ACTIONS)
    for place, rows in files:
        if rows.record_dates:
            reading.tables[place] = dated = _with_ex_dates(rows, exchange)
            reading.problems += _entered_twice(dated, stored)
        elif "full_name" in rows.titles and "status" not in rows.titles:
            reading.tables[place] = _names_only(rows, facts.current(connection, kinds.INSTRUMENTS))
    if closes := [rows for _, rows in files if rows.layout is PRICES]:
        actions = [*stored, *_entered(reading, ACTIONS)]
        CloseChecks(register, exchange, closes, actions).run(reading, today)


def _entered(reading: Reading, layout: Layout) -> Iterator[Any]:
    for rows in reading.tables:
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


def _names_only(rows: Rows, stored: list[Instrument]) -> Rows:
    """The exchange's master says nothing of halts or listing, so what the firm entered stays."""
    latest_first = sorted(stored, key=lambda row: row.status_date or date.min, reverse=True)
    earliest = {row.code: row for row in latest_first}

    def renamed(_: int, row: Instrument) -> list[Instrument]:
        return [earliest.get(row.code, row)._replace(name=row.name, full_name=row.full_name)]

    return rows.remade(INSTRUMENTS, renamed)
