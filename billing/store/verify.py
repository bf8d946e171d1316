"""Checks the history's chain, the rows that each entry sealed, and every issued document.

Everything is streamed, so memory does not grow with the book.
"""

import json
import re
import struct
from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Connection,
    Date,
    Executable,
    LargeBinary,
    String,
    Table,
    cast,
    func,
    inspect,
    select,
)

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.store.digests import RowDigest
from billing.store.facts import chunks
from billing.store.history import BULK_COLUMN, FIRST_HASH, HISTORY, entry_hash
from billing.store.schema import sealed_tables
from billing.store.tables.invoices import DOCUMENTS, INVOICES, sha256
from billing.store.tables.letters import LETTERS

MOST_FAULTS = 1000


class Verdict(NamedTuple):
    """Note `head` down elsewhere: a history that was rewritten whole would end in another.

    `noted_entry` is the entry at which a head that was noted earlier stands.
    """

    entries: int
    invoices: int
    documents: int
    head: str
    noted_entry: int | None
    faults: list[Text]

    @property
    def about_noted_head(self) -> list[Text]:
        if self.noted_entry is None:
            return []
        entry = str(self.noted_entry)
        return [Text("Nothing up to the noted head, entry {entry}, has changed.", entry=entry)]


class _Seal(NamedTuple):
    """What an entry says that it added to one table."""

    entry: int
    summary: dict[str, Any]


def parse_head(typed: str) -> str:
    """A head may have been copied by hand, so its first 32 characters will do."""
    head = "".join(typed.split()).lower()
    if not re.fullmatch("[0-9a-f]{32,64}", head):
        reason = Text("Give the chain head as it was shown, or at least its first 32 characters.")
        raise Refused(Problem(reason, column="head", found=typed[:80]))
    return head


def verify(connection: Connection, noted_head: str | None = None) -> Verdict:
    noted = None if noted_head is None else parse_head(noted_head)
    present = set(inspect(connection).get_table_names())
    faults = list(islice(_faults(connection, present), MOST_FAULTS))
    noted_entry = _entry_of(connection, noted) if noted else None
    if noted and noted_entry is None:
        gone = Text(
            "The noted head is not in this history. Unless it was mistyped, "
            "the history has been rewritten or shortened."
        )
        faults.insert(0, gone)
    entries, invoices, documents, letters = (
        connection.scalar(select(func.count()).select_from(table)) or 0
        if table.name in present
        else 0
        for table in (HISTORY, INVOICES, DOCUMENTS, LETTERS)
    )
    head = connection.scalar(select(HISTORY.c.hash).order_by(HISTORY.c.id.desc()).limit(1))
    return Verdict(entries, invoices, documents + letters, head or FIRST_HASH, noted_entry, faults)


def _entry_of(connection: Connection, head: str) -> int | None:
    if FIRST_HASH.startswith(head):
        return 0
    query = select(HISTORY.c.id).where(HISTORY.c.hash.startswith(head))
    entry: int | None = connection.scalar(query)
    return entry


def _faults(connection: Connection, present: set[str]) -> Iterator[Text]:
    yield from _broken_links(connection)
    for table in sealed_tables():
        if table.name not in present:
            yield Text("The table {table} has been removed.", table=table.name)
            continue
        for entry in _entries_with_altered_rows(connection, table):
            yield Text(
                "Rows of {table} under history entry {entry} were changed, removed or inserted.",
                table=table.name,
                entry=str(entry),
            )
        if BULK_COLUMN in table.columns:
            yield from _altered_contents(connection, table)


def _stream(connection: Connection, query: Executable, at_once: int = 2000) -> Iterator[Any]:
    with connection.execute(query.execution_options(yield_per=at_once)) as result:
        yield from result


def _broken_links(connection: Connection) -> Iterator[Text]:
    previous = FIRST_HASH
    for row in _stream(connection, select(HISTORY).order_by(HISTORY.c.id)):
        if row.previous_hash != previous:
            yield Text("The history is broken before entry {entry}.", entry=str(row.id))
        if entry_hash(row._mapping) != row.hash:
            yield Text("History entry {entry} has been altered.", entry=str(row.id))
        previous = row.hash


def _seals(connection: Connection, table: Table) -> Iterator[_Seal]:
    """In order of entry. An altered entry vouches for nothing."""
    query = select(HISTORY).where(HISTORY.c.manifest.contains(f'"{table.name}"'))
    for row in _stream(connection, query.order_by(HISTORY.c.id)):
        manifest = json.loads(row.manifest) if entry_hash(row._mapping) == row.hash else {}
        if table.name in manifest:
            yield _Seal(row.id, manifest[table.name])


def _entries_with_altered_rows(connection: Connection, table: Table) -> Iterator[int]:
    """Walks the table's rows and their seals side by side, both in order of entry."""
    names = [name for name in table.columns.keys() if name != BULK_COLUMN]  # noqa: SIM118
    # Dates are read as text and the entry as a number, since a tampered one may be neither.
    columns = [
        cast(table.c[name], String) if isinstance(table.c[name].type, Date) else table.c[name]
        for name in names
    ]
    owner = func.coalesce(cast(table.c.entry_id, BigInteger), 0)
    rows = _stream(connection, select(*columns, owner).order_by(owner, table.c.id))
    seals = _seals(connection, table)
    seal = next(seals, None)
    for entry, its_rows in groupby(rows, key=itemgetter(-1)):
        while seal and seal.entry < entry:  # All of its rows are gone.
            yield seal.entry
            seal = next(seals, None)
        if seal and seal.entry == entry:
            if not _matches(seal.summary, names, its_rows):
                yield entry
            seal = next(seals, None)
        else:
            yield entry
    if seal:
        yield from (each.entry for each in (seal, *islice(seals, MOST_FAULTS)))


def _matches(summary: dict[str, Any], names: list[str], rows: Iterator[Any]) -> bool:
    digest = RowDigest(summary["columns"])
    for chunk in chunks(rows):
        columns = dict(zip(names, zip(*chunk, strict=True), strict=False))
        if any(any(columns[name]) for name in names if name not in summary["columns"]):
            return False  # A column that a later migration added has been filled in.
        try:
            digest.update(columns)
        except (TypeError, struct.error):  # SQLite lets a value of any type into any column.
            return False
    return digest.summary == summary


def _altered_contents(connection: Connection, table: Table) -> Iterator[Text]:
    query = select(table.c.id, table.c.sha256, cast(table.c[BULK_COLUMN], LargeBinary))
    for number, expected, content in _stream(connection, query, 10):
        if sha256(content) != expected:
            yield Text(
                "Document {id} in {table} has been altered.", id=str(number), table=table.name
            )
