"""One stored row, found by its id and written out again as the text of a form."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.client import SECRETS
from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.money import decimal, written
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.policy import TERM_NAMES
from billing.readers.layouts.book import LAYOUTS
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.store import facts, history, kinds
from billing.store.facts import Version
from billing.store.history import Recorded

_LARGEST_ID = 2**31 - 1


class NoSuchRow(Refused):
    """An unknown row. It was never stored, or it is another manager's."""


class StoredRow(NamedTuple):
    table: str
    id: int
    record: Any
    entered: Recorded

    @property
    def fields(self) -> dict[str, str]:
        """Text that reads back as this record. Secrets are left out."""
        values = {n: value for n, value in self.record._asdict().items() if n not in SECRETS}
        columns = [column.name for column in LAYOUTS[self.table].columns]
        typed = {name: _typed(name, values[name]) for name in columns if name in values}
        if isinstance(self.record, Contract):
            typed |= typed_terms({name: getattr(self.record.terms, name) for name in TERM_NAMES})
        return typed


class Overtaken(Refused):
    """The row no longer stands. `now` is what took its place, or None if it was withdrawn."""

    def __init__(self, was: StoredRow, now: StoredRow | None, change: Recorded) -> None:
        reason = Text(
            "{who} changed this row in the meantime, so nothing was saved.", who=change.actor
        )
        super().__init__(reason)
        self.was, self.now, self.change = was, now, change


def stored_row(office: Office, table: str, row_id: int) -> StoredRow:
    """Raises `NoSuchRow` or `Overtaken` unless the row stands."""
    with office.read() as reader:
        return standing_row(reader, table, row_id)


def standing_row(reader: BookReader, table: str, row_id: int) -> StoredRow:
    asked = _version(reader, table, row_id)
    latest = _latest(reader, table, asked)
    if latest == asked:
        return row_of(reader, table, asked)
    was = row_of(reader, table, asked)
    if latest is None or (asked.withdrawn_in and latest.void):
        raise Overtaken(was, None, _recorded(reader, asked.withdrawn_in or asked.entry_id))
    change = _recorded(reader, max(latest.entry_id, asked.withdrawn_in or 0))
    # A correction that changes the key withdraws the row, and adds another in the same entry.
    while latest and latest.void:
        kind = kinds.KINDS[table]
        together = facts.versions(
            reader.connection, kind, None, kind.table.c.entry_id == latest.entry_id
        )
        moved = _recorded(reader, latest.entry_id).action == "correct"
        latest = _latest(reader, table, together[-1]) if moved else None
    raise Overtaken(was, latest and row_of(reader, table, latest), change)


def row_of(reader: BookReader, table: str, version: Version[Any]) -> StoredRow:
    return StoredRow(table, version.id, version.record, _recorded(reader, version.entry_id))


def typed_terms(terms: Mapping[str, Any]) -> dict[str, str]:
    return {name: TERMS[name].kind.typed(value) for name, value in terms.items()}


def _typed(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name.endswith("_rate"):
        return _percent(value)
    if name in ("transfer_agent_tiers", "deferred_charges"):
        return "; ".join(f"{floor:,}: {_percent(rate)}" for floor, rate in value)
    if name == "invoices":
        return " ".join(map(invoice_label, value))
    return written(value, grouped=True) if isinstance(value, int | Fraction) else str(value)


def _percent(rate: Fraction) -> str:
    return f"{decimal(rate * 100)}%"


def _version(reader: BookReader, table: str, row_id: int) -> Version[Any]:
    if table in LAYOUTS and 0 < row_id <= _LARGEST_ID:
        kind = kinds.KINDS[table]
        for found in facts.versions(reader.connection, kind, None, kind.table.c.id == row_id):
            owner = getattr(found.record, "contract_id", getattr(found.record, "fund_id", None))
            if not found.void and (not owner or not reader.manager or owner in reader.select()):
                return found
    raise NoSuchRow(Problem(Text("There is no such row."), found=f"{table}:{row_id}"))


def _latest(reader: BookReader, table: str, version: Version[Any]) -> Version[Any] | None:
    kind = kinds.KINDS[table]
    standing = facts.standing(kind, facts.rivals(reader.connection, kind, [version.record]))
    return standing.get(kind.key(version.record, version.occurrence))


def _recorded(reader: BookReader, entry_id: int) -> Recorded:
    return history.latest_entries(reader.connection, 1, entry_id + 1)[0]
