"""Mends a slip that a control found, as one change. A preview does it all, and rolls back.

Callers check `permission_to_mend`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from billing.controls.diagnosis import use_source
from billing.controls.flags import Change, Flag, Slip
from billing.core.errors import Refused
from billing.core.money import Won
from billing.core.text import Text
from billing.fees.book import Book
from billing.services.base.book_reader import BookReader
from billing.services.base.descriptions import describe_edit
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.base.roles import Permission
from billing.services.contracts.effects import Effect, effects_of
from billing.services.contracts.entries import permission_for
from billing.services.controls.decisions import CHANGED, standing_flags
from billing.services.facts.storing import append_record
from billing.services.facts.withdrawals import check_withdrawal, void_row
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.history import Entry
from billing.valuation.account import Source

SOURCE = "mend"
SWITCHES = {f"use-{source.value}": source for source in Source}
_TABLES = {kind.record: kind for kind in kinds.KINDS.values()}


class Mending(NamedTuple):
    """A mend and what it does. A switch of the valuation source needs no `flag`."""

    flag: Flag | None
    slip: Slip
    effects: list[Effect]

    @property
    def total(self) -> Won:
        return sum(effect.total for effect in self.effects)

    @property
    def edits(self) -> list[Text]:
        return [describe_edit(_table(change).name, *change) for change in self.slip.changes]


def permission_to_mend(slip: Slip) -> Permission:
    needed = {permission_for(_table(change).name, {}) for change in slip.changes}
    return Permission.OPERATE if Permission.OPERATE in needed else Permission.ENTER


def preview_mend(office: Office, contract_id: str, key: str) -> Mending:
    """`key` is a slip's, or one of SWITCHES."""
    with _tried(office, contract_id, key) as (_, mending):
        return mending


def mend(office: Office, contract_id: str, key: str, reason: str) -> Mending:
    reason = reason_given(reason, "reason")
    with _tried(office, contract_id, key) as (entry, mending):
        entry.commit("mend", {"contract": contract_id, "reason": reason})
        return mending


@contextmanager
def _tried(office: Office, contract_id: str, key: str) -> Iterator[tuple[Entry, Mending]]:
    with office.change() as entry, office.database.read() as untouched:
        before = BookReader(untouched, manager=office.manager)
        flag, slip = _find(office, before, contract_id, key)
        touched: dict[str, set[str]] = {}
        for change in slip.changes:
            _apply(entry, change)
            if owner := getattr(change.before or change.after, "contract_id", ""):
                before.select([owner])  # Refuses an earlier term that is another manager's.
                touched.setdefault(_table(change).name, set()).add(owner)
        check_withdrawal(entry, touched)
        records = [record for change in slip.changes for record in change if record]
        effects = effects_of(before, office.reader(entry), records, office.today)
        yield entry, Mending(flag, slip, effects)


def _find(office: Office, reader: BookReader, own: str, key: str) -> tuple[Flag | None, Slip]:
    if (source := SWITCHES.get(key)) and reader.select([own])[0] in reader.contracts:
        book = Book(reader.dossiers(reader.with_relatives([own])), reader.market)
        if reader.contracts[own].terms.valuation_source is not source:
            return None, use_source(book.terms_of_account(own), source)
    for flag in standing_flags(office, reader, own):
        if flag.slip and flag.slip.changes and flag.slip.key == key:
            return flag, flag.slip
    raise Refused(CHANGED)


def _apply(entry: Entry, change: Change) -> None:
    kind, (before, after) = _table(change), change
    if before and not (after and kind.key(before, 1) == kind.key(after, 1)):
        stored = facts.standing(kind, facts.rivals(entry.connection, kind, [before])).values()
        newest = max(row.id for row in stored if row.record == before and not row.void)
        void_row(entry, kind.name, newest)
    if after and not append_record(entry, kind, after, SOURCE):
        # An equal event stands already, and this one is a second.
        append_record(entry, kind, after._replace(ref=f"{SOURCE}-{entry.id}"), SOURCE)


def _table(change: Change) -> FactTable[Any]:
    return _TABLES[type(change.before or change.after)]
