"""Checks the history's chain, the rows that each entry sealed, and every issued document."""

import json
import struct
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection, Date, LargeBinary, String, Table, cast, func, select

from billing.core.text import Text
from billing.store.digests import RowDigest
from billing.store.facts import chunks
from billing.store.history import BULK_COLUMN, FIRST_HASH, HISTORY, entry_hash
from billing.store.invoices import DOCUMENTS, INVOICES, sha256
from billing.store.schema import sealed_tables

Manifests = dict[int, dict[str, Any]]


class Verdict(NamedTuple):
    """Note `head` down elsewhere: a history that was rewritten whole would end in another."""

    entries: int
    invoices: int
    documents: int
    head: str
    faults: list[Text]


def verify(connection: Connection) -> Verdict:
    faults: list[Text] = []
    manifests: Manifests = {}
    head = FIRST_HASH
    rows = connection.execute(select(HISTORY).order_by(HISTORY.c.id)).mappings().all()
    for row in rows:
        if row["previous_hash"] != head:
            faults.append(Text("The history is broken before entry {entry}.", entry=str(row["id"])))
        if entry_hash(row) != row["hash"]:
            faults.append(Text("History entry {entry} has been altered.", entry=str(row["id"])))
        else:
            manifests[row["id"]] = json.loads(row["manifest"])
        head = row["hash"]
    for table in sealed_tables():
        faults += _altered_rows(connection, table, manifests)
        if BULK_COLUMN in table.columns:
            faults += _altered_contents(connection, table)
    invoices, documents = (
        connection.scalar(select(func.count()).select_from(table)) or 0
        for table in (INVOICES, DOCUMENTS)
    )
    return Verdict(len(rows), invoices, documents, head, faults)


def _altered_rows(connection: Connection, table: Table, manifests: Manifests) -> Iterator[Text]:
    sealed = {entry: m[table.name] for entry, m in manifests.items() if table.name in m}
    names = [name for name in table.columns.keys() if name != BULK_COLUMN]  # noqa: SIM118
    # Dates are read as text, since a tampered one may not parse.
    columns = [
        cast(table.c[name], String) if isinstance(table.c[name].type, Date) else table.c[name]
        for name in names
    ]
    rows = connection.execute(
        select(*columns).order_by(table.c.id).execution_options(yield_per=5000)
    )
    wrong, seen = set(), set()
    for entry, its_rows in groupby(rows, key=lambda row: row[names.index("entry_id")]):
        if entry in seen or entry not in sealed or not _matches(sealed[entry], names, its_rows):
            wrong.add(entry)
        seen.add(entry)
    for entry in sorted(map(str, wrong | (sealed.keys() - seen))):
        yield Text(
            "Rows of {table} under history entry {entry} were changed, removed or inserted.",
            table=table.name,
            entry=entry,
        )


def _matches(summary: dict[str, Any], names: list[str], rows: Iterator[Any]) -> bool:
    digest = RowDigest(summary["columns"])
    for chunk in chunks(rows):
        columns = dict(zip(names, zip(*chunk, strict=True), strict=True))
        if any(any(columns[name]) for name in names if name not in summary["columns"]):
            return False  # A column that a later migration added has been filled in.
        try:
            digest.update(columns)
        except (TypeError, struct.error):  # SQLite lets a value of any type into any column.
            return False
    return digest.summary == summary


def _altered_contents(connection: Connection, table: Table) -> Iterator[Text]:
    query = select(table.c.id, table.c.sha256, cast(table.c[BULK_COLUMN], LargeBinary))
    for number, expected, content in connection.execute(query.execution_options(yield_per=100)):
        if sha256(content) != expected:
            yield Text(
                "Document {id} in {table} has been altered.", id=str(number), table=table.name
            )
