"""The figures for the regulator's business report (업무보고서), by service and kind of client.

A contract is counted at the end of a day if that day is one of its counted days. So a renewal ends
one contract and begins another, with no gap or overlap.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

from billing.core.errors import Blocked
from billing.core.lines import LineKind
from billing.core.period import DAY, Period
from billing.core.text import Text, Value
from billing.fees.agreed.decreases import course_of
from billing.fees.book import Book
from billing.fees.terms.model import ClientType, Service
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.base.parallel import map_batches
from billing.services.base.report import Report, Row
from billing.services.receivables.accounting import dated_in
from billing.store.facts import chunks

_Group: TypeAlias = tuple[Service, ClientType]
_GROUP = {"service": Text("Service"), "client_type": Text("Client type")}
_COUNTS = {
    "opening_clients": Text("Clients at the start"),
    "closing_clients": Text("Clients at the end"),
    "opening_contracts": Text("Contracts at the start"),
    "new_contracts": Text("Contracts begun"),
    "ended_contracts": Text("Contracts ended"),
    "closing_contracts": Text("Contracts at the end"),
}
_AMOUNTS = {
    "opening_amount": Text("At the start (won)"),
    "increases": Text("Increases (won)"),
    "decreases": Text("Decreases (won)"),
    "closing_amount": Text("At the end (won)"),
    "of_new_contracts": Text("Of the increases, contracts begun (won)"),
    "of_ended_contracts": Text("Of the decreases, contracts ended (won)"),
}
_VALUES = {
    "opening_value": Text("Valuation at the start (won)"),
    "closing_value": Text("Valuation at the end (won)"),
}
_INCOME = {**{kind.value: kind.label for kind in LineKind}, "income": Text("Fee income (won)")}


class _Figures(NamedTuple):
    """One contract's part of each column. Those that are `unknown` lack what `missing` names."""

    contract_id: str
    parts: dict[str, int]
    unknown: list[str]
    missing: list[Text]


def business_reports(office: Office, period: Period) -> list[Report]:
    """A total that lacks a contract's figure is left blank, and the contract is named."""
    sums: dict[_Group, Counter[str]] = defaultdict(Counter)
    unknown: dict[_Group, set[str]] = defaultdict(set)
    clients: dict[tuple[_Group | None, str], set[str]] = defaultdict(set)
    blocked: dict[str, list[Text]] = {}
    with office.read(whole_firm=True) as reader:
        directory = Directory(reader)

        def group_of(contract_id: str) -> _Group:
            terms = reader.contract(contract_id).terms
            return terms.service, terms.client_type

        for own, parts, lacking, missing in _every_contract(reader, period):
            sums[group := group_of(own)].update(parts)
            unknown[group].update(lacking)
            blocked |= {own: missing} if missing else {}
            for end, within in product(("opening", "closing"), (group, None)):
                if parts.get(f"{end}_contracts"):
                    clients[within, f"{end}_clients"].add(directory.accounts_of(own)[0])
        for invoice in dated_in(reader, period):
            for line in invoice.lines:
                amounts = {line.kind.value: line.amount, "income": line.amount}
                sums[group_of(invoice.contract_id)].update(amounts)

    def figure(group: _Group | None, key: str) -> int | None:
        if key.endswith("_clients"):  # One client may be in several groups, and counts once in all.
            return len(clients[group, key])
        groups = [group] if group else list(sums)
        lacks = any(key in unknown[each] for each in groups)
        return None if lacks else sum(sums[each][key] for each in groups)

    def table(title: Text, columns: Mapping[str, Text]) -> Report:
        names: dict[_Group | None, tuple[Value, Value | None]] = {
            g: g for g in product(Service, ClientType)
        }
        names[None] = (Text("Total"), None)
        rows: list[Row] = [(*names[g], *(figure(g, key) for key in columns)) for g in names]
        return Report(title, _GROUP | dict(columns), rows)

    amounts_table = table(Text("Contract amounts and values"), _AMOUNTS | _VALUES)
    amounts_table.blocked = blocked
    return [
        table(Text("Clients and contracts"), _COUNTS),
        amounts_table,
        table(Text("Fee income"), _INCOME),
    ]


def _every_contract(reader: BookReader, period: Period) -> Iterator[_Figures]:
    ids = sorted(
        own
        for own, contract in reader.contracts.items()
        if contract.start_date < period.stop and contract.maturity_date + DAY >= period.start
    )
    for batch in map_batches(reader, list(chunks(ids, BATCH_SIZE)), partial(_batch, period)):
        yield from batch


def _batch(period: Period, reader: BookReader, ids: list[str]) -> list[_Figures]:
    book = reader.book(ids)
    return [figures for own in ids if (figures := _figures(book, own, period))]


def _figures(book: Book, own: str, period: Period) -> _Figures | None:
    dossier = book.dossiers[own]
    counted = dossier.contract.counted_days(dossier.ending.date)
    if counted.stop < period.start:
        return None
    is_new, has_ended = counted.start >= period.start, counted.stop < period.stop
    parts = {
        "opening_contracts": int(not is_new),
        "new_contracts": int(is_new),
        "ended_contracts": int(has_ended),
        "closing_contracts": int(not has_ended),
    }
    figures = _Figures(own, parts, [], [])
    days = {} if is_new else {"opening_value": period.start - DAY}
    days |= {} if has_ended else {"closing_value": period.last}

    def block(keys: Iterable[str], why: Blocked) -> None:
        figures.unknown.extend(keys)
        figures.missing.extend(each for each in why.reasons if each not in figures.missing)

    try:
        case, last = book.case(own), min(counted.last, period.last)
        amounts = course_of(case, max(last, counted.start)).amounts
    except Blocked as why:
        block((*_AMOUNTS, *days), why)
        return figures
    first = counted.start if is_new else period.start - DAY
    changes = (day for day in amounts.dates if first < day <= last)
    parts |= _movement([max(0, amounts.on(day)) for day in (first, *changes)], is_new, has_ended)
    for key, day in days.items():
        try:
            parts[key] = case.value_on(day).amount
        except Blocked as why:
            block([key], why)
    return figures


def _movement(levels: list[int], is_new: bool, has_ended: bool) -> dict[str, int]:
    """From the amount at its first day in the period, and after each change."""
    begun, ended = levels[0] * is_new, levels[-1] * has_ended
    steps = [after - before for before, after in pairwise(levels)]
    return {
        "opening_amount": levels[0] - begun,
        "increases": begun + sum(step for step in steps if step > 0),
        "decreases": ended - sum(step for step in steps if step < 0),
        "closing_amount": levels[-1] - ended,
        "of_new_contracts": begun,
        "of_ended_contracts": ended,
    }
