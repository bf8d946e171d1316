"""Checks a change to a fund's rows against the rest of the book, before it is kept."""

from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import Any

from sqlalchemy import func, or_, select

from billing.core.errors import Problem
from billing.core.money import WON, decimal
from billing.core.text import Text
from billing.funds.books import dealing_day
from billing.funds.endings import latest_notice, target_of
from billing.funds.instructions import Event, EventKind, Order
from billing.funds.terms import Fund, ShareClass
from billing.readers.layouts.book import parts_of_a_won
from billing.readers.reading import MOST_PROBLEMS
from billing.services.base.book_reader import BookReader
from billing.services.base.fund_reader import calendar_of
from billing.store import facts, kinds, sources
from billing.store.fact_table import DECIMALS, FactTable
from billing.store.history import Entry
from billing.store.tables.funds import PUBLISHED
from billing.valuation.ruled.rulebooks import no_such_rulebook

Objection = tuple[str, Text]
_NO_CLASS = Text("There is no such class in this fund.")
_MOVE_SHARES = (
    *(EventKind.SUSPEND, EventKind.RESUME, EventKind.BAR, EventKind.UNBAR),
    *(EventKind.LIQUIDATE, EventKind.MERGE, EventKind.DISTRIBUTION, EventKind.GATE),
    EventKind.SPLIT,
)
_JUDGED: tuple[FactTable[Any], ...] = (kinds.FUNDS, kinds.CLASSES, kinds.ORDERS, kinds.FUND_EVENTS)


def fund_problems(entry: Entry) -> list[Problem]:
    """In the rows that this entry added or withdrew."""
    connection, changed = entry.connection, []
    withdrew = entry.added_to(facts.WITHDRAWN.name)
    for kind in (each for each in _JUDGED if withdrew or entry.added_to(each.name)):
        own = or_(kind.table.c.entry_id == entry.id, facts.WITHDRAWN.c.entry_id == entry.id)
        changed += facts.versions(connection, kind, None, own)
    if not changed:
        return []
    judge, names = (
        _Judge(BookReader(connection, manager=None)),
        sources.source_names(connection, {v.source_id for v in changed}),
    )
    problems = (
        Problem(
            reason,
            names.get(row.source_id, ""),
            row.source_row or None,
            column,
            str(getattr(row.record, column)),
        )
        for row in changed
        for column, reason in judge.objections(row.record, gone=row.void or bool(row.withdrawn_in))
    )
    return list(islice(problems, MOST_PROBLEMS))


def cents_outside_funds(entry: Entry, after: int) -> list[Problem]:
    """In the trades added after that id. Only a fund can have a currency other than the won."""
    trades, connection = kinds.TRADES.table.c, entry.connection
    if not entry.added_to(kinds.TRADES.name):
        return []
    found = facts.versions(
        connection, kinds.TRADES, None, trades.id > after, trades[DECIMALS] != ""
    )
    funds = BookReader(connection, manager=None).funds if found else {}
    in_cents = {name for name, fund in funds.items() if fund.base_currency != WON}
    rows = [row for row in found if not row.void and row.record.contract_id not in in_cents]
    names = sources.source_names(connection, {row.source_id for row in rows})
    problems = (
        Problem(why, names[row.source_id], row.source_row or None, name, decimal(figure))
        for row in rows
        for name, why in parts_of_a_won(row.record)
        for figure in [getattr(row.record, name)]
    )
    return list(islice(problems, MOST_PROBLEMS))


def _already_published(last: date) -> Text:
    return Text(
        "Prices are published through {day}, so dealing up to then cannot change.", day=last
    )


class _Judge:
    def __init__(self, reader: BookReader) -> None:
        self._reader = reader
        self._classes = {(each.fund_id, each.class_id) for each in reader.share_classes}
        self._calendars = {name: calendar_of(reader, fund) for name, fund in reader.funds.items()}
        last = select(PUBLISHED.c.fund_id, func.max(PUBLISHED.c.date)).group_by(PUBLISHED.c.fund_id)
        self._published: dict[str, date] = {
            row[0]: row[1] for row in reader.connection.execute(last)
        }

    def objections(self, record: Any, *, gone: bool) -> Iterator[Objection]:
        if isinstance(record, Order | Event):
            yield from self._too_late(record)
        if gone:
            yield from self._still_used(record) if isinstance(record, ShareClass) else ()
        elif isinstance(record, Order):
            named = (name for name in ("class_id", "to_class") if getattr(record, name))
            yield from (
                (n, _NO_CLASS)
                for n in named
                if (record.fund_id, getattr(record, n)) not in self._classes
            )
        elif isinstance(record, Event):
            yield from self._of_event(record)
        elif record.fund_id in self._reader.contracts:
            yield "fund_id", Text("A contract already has this id. Give another.")
        elif isinstance(record, Fund) and record.rulebook not in self._reader.rulebook_names:
            yield "rulebook", no_such_rulebook(record.rulebook)

    def _too_late(self, record: Order | Event) -> Iterator[Objection]:
        """Nobody may deal, or be kept from dealing, at a price that is already known."""
        last, fund = self._published.get(record.fund_id), self._reader.funds.get(record.fund_id)
        if (
            not last
            or not fund
            or (isinstance(record, Event) and record.action not in _MOVE_SHARES)
        ):
            return
        calendar = self._calendars[fund.fund_id]
        day = (
            dealing_day(record, fund, calendar)
            if isinstance(record, Order)
            else record.notice_date or record.date
        )
        if day <= last:
            yield "date", _already_published(last)

    def _still_used(self, terms: ShareClass) -> Iterator[Objection]:
        own, name = terms.fund_id, terms.class_id
        if own in self._published and own not in self._reader.funds:
            yield "fund_id", _already_published(self._published[own])
        rows: list[Any] = [*facts.current(self._reader.connection, kinds.ORDERS, [own])]
        rows += facts.current(self._reader.connection, kinds.FUND_EVENTS, [own])
        if (own, name) not in self._classes and any(
            name in (r.class_id, getattr(r, "to_class", "")) for r in rows
        ):
            yield "class_id", Text("This class has orders or events. Withdraw them first.")

    def _of_event(self, event: Event) -> Iterator[Objection]:
        funds = self._reader.funds
        if not (fund := funds.get(event.fund_id)):
            shared = event.action is EventKind.COST and any(
                f.umbrella == event.fund_id for f in funds.values()
            )
            yield from () if shared else [("fund_id", Text("There is no such fund."))]
        elif event.class_id and (event.fund_id, event.class_id) not in self._classes:
            yield "class_id", _NO_CLASS
        elif event.action is EventKind.SPLIT and (event.fund_id, event.target) not in self._classes:
            yield "target", _NO_CLASS
        elif event.action in (EventKind.MERGE, EventKind.SPLIT):
            yield from self._of_merger(event, fund)
        elif event.action is EventKind.POOL_IN:
            events = facts.current(self._reader.connection, kinds.FUND_EVENTS)
            others = {
                funds.get(e.fund_id, fund)
                for e in events
                if e.action is event.action and e.target == event.target
            }
            kin = (o is fund or (fund.umbrella and o.umbrella == fund.umbrella) for o in others)
            if not all(kin) or len({each.base_currency for each in others}) > 1:
                yield "target", Text("A pool's funds must share an umbrella and a base currency.")

    def _of_merger(self, merger: Event, fund: Fund) -> Iterator[Objection]:
        target = target_of(merger)
        into = self._reader.funds.get(target[0])
        related = into is fund or (into and fund.umbrella and into.umbrella == fund.umbrella)
        if (
            target not in self._classes
            or not related
            or (into is fund and merger.class_id in ("", target[1]))
        ):
            yield (
                "target",
                Text("Give another class of this fund, or FUND/CLASS under the same umbrella."),
            )
        elif merger.notice_date and merger.notice_date > (
            latest := latest_notice(merger, self._calendars[fund.fund_id])
        ):
            yield (
                "notice_date",
                Text("Holders must be told by {day}. Move the merger later.", day=latest),
            )
