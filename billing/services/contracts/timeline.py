"""A contract's rows: those in force by their dates, and every change by when it was made."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import select

from billing.core.money import WON, Won, in_clients_favour, percent, to_six_places, written
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.contract import Amendment, Contract
from billing.readers.layouts.book import LAYOUTS
from billing.services.base.descriptions import describe, describe_edit
from billing.services.base.office import Office
from billing.services.contracts.contract_view import visible_contract
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.history import HISTORY
from billing.valuation.account import Flow, Trade
from billing.valuation.market import Market

_Words: TypeAlias = tuple[date, Value, Value, Won | None]  # How an `Event` begins.


class Event(NamedTuple):
    """A dated fact in words. `table` and `row` say which stored row it is."""

    date: date
    label: Value
    detail: Value
    amount: Won | None
    table: str
    row: int


class Edit(NamedTuple):
    entry: int
    at: datetime
    actor: str
    kind: FactTable[Any]
    change: facts.Change[Any]

    @property
    def description(self) -> Text:
        return describe_edit(self.kind.name, *self.change)


def timeline(office: Office, contract_id: str) -> tuple[Contract, list[Event]] | None:
    """Latest first."""
    with office.read() as reader:
        if not (contract := visible_contract(reader, contract_id)):
            return None
        events = [
            Event(*_in_words(kind, version.record, reader.market), kind.name, version.id)
            for kind in kinds.CONTRACT_KINDS
            if kind in _WORDING or "date" in kind.fields
            for version in facts.standing(
                kind, facts.versions(reader.connection, kind, [contract_id])
            ).values()
            if not version.void
        ]
    return contract, sorted(events, key=lambda event: event.date)[::-1]


def edits(office: Office, contract_id: str) -> tuple[Contract, list[Edit]] | None:
    """What each history entry changed in the contract's rows, latest first."""
    with office.read() as reader:
        contract = visible_contract(reader, contract_id)
        if not contract:
            return None
        changes = [
            (entry, kind, change)
            for kind in kinds.CONTRACT_KINDS
            for entry, change in _changes(
                kind, facts.versions(reader.connection, kind, [contract_id])
            )
        ]
        query = select(HISTORY.c.id, HISTORY.c.at, HISTORY.c.actor)
        made = {
            row.id: (datetime.fromisoformat(row.at), row.actor)
            for some in facts.chunks({entry for entry, _, _ in changes})
            for row in reader.connection.execute(query.where(HISTORY.c.id.in_(some)))
        }
    found = [Edit(entry, *made[entry], kind, change) for entry, kind, change in changes]
    return contract, sorted(found, key=lambda edit: edit.entry)[::-1]


def _changes(
    kind: FactTable[Any], stored: list[facts.Version[Any]]
) -> list[tuple[int, facts.Change[Any]]]:
    by_key: dict[object, list[facts.Version[Any]]] = {}
    for version in stored:
        by_key.setdefault(kind.key(version.record, version.occurrence), []).append(version)
    changes = []
    for versions in by_key.values():
        before = None
        entries = {entry for v in versions for entry in (v.entry_id, v.withdrawn_in) if entry}
        for entry in sorted(entries):
            standing = facts.standing(kind, versions, entry).values()
            after = next((version.record for version in standing if not version.void), None)
            if after != before:
                changes.append((entry, facts.Change(before, after)))
            before = after
    return changes


def _in_words(kind: FactTable[Any], record: Any, market: Market) -> _Words:
    """A table with no wording of its own shows its label and its columns."""
    if kind in _WORDING:
        return _WORDING[kind](record, market)
    return record.date, LAYOUTS[kind.name].label, describe(kind, record), None


def _direction(flow: Flow) -> Text:
    return Text("Increase") if flow.amount > 0 else Text("Decrease")


def _new_rate(amendment: Amendment) -> Text:
    return arithmetic("{rate} {why}", rate=percent(amendment.base_rate), why=amendment.reason)


def _traded(trade: Trade, market: Market) -> tuple[Value, Won | None]:
    name, quantity = market.name_of(trade.code), to_six_places(trade.quantity)
    if not trade.quantity or (trade.amount and not trade.price):
        if trade.currency in ("", WON):
            return name, trade.won
        return f"{name} {written(trade.amount, grouped=True)} {trade.currency}".strip(), None
    if not trade.price:
        return arithmetic("{name} · {quantity}", name=name, quantity=quantity), None
    price = to_six_places(trade.price)
    detail = arithmetic("{name} · {quantity} × {price}", name=name, quantity=quantity, price=price)
    instrument = market.instrument(trade.code, trade.date)
    if instrument.currency != WON and instrument.code != instrument.currency:
        return arithmetic("{detail} {currency}", detail=detail, currency=instrument.currency), None
    return detail, in_clients_favour(trade.quantity * trade.price * instrument.unit)


_WORDING: dict[FactTable[Any], Callable[[Any, Market], _Words]] = {
    kinds.CONTRACTS: lambda row, _: (
        row.start_date,
        Text("Contract starts"),
        "",
        row.initial_amount,
    ),
    kinds.FLOWS: lambda row, _: (row.date, _direction(row), row.ref, row.amount),
    kinds.TERMINATIONS: lambda row, _: (row.date, row.reason, "", None),
    kinds.VALUATIONS: lambda row, _: (row.date, Text("Valuation"), "", row.value),
    kinds.TRADES: lambda row, market: (row.date, row.kind, *_traded(row, market)),
    kinds.AMENDMENTS: lambda row, _: (row.date, Text("Amendments"), _new_rate(row), None),
    kinds.WAIVERS: lambda row, _: (
        row.date,
        Text("Waiver of the {fee}", fee=row.fee),
        row.reason,
        row.amount,
    ),
    kinds.PAYMENTS: lambda row, _: (row.date, row.kind, row.reason, row.amount),
    kinds.PAST_BILLS: lambda row, _: (row.billed_on, Text("Past bills"), row.item, row.billed),
    kinds.CLAIMS: lambda row, _: (row.date, row.claim, row.ref, row.amount),
}
