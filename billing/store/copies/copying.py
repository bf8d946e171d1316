"""Copies every table from one database to another, of either kind, a few rows at a time."""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, func, insert, literal, select

from billing.store.bulk import copy_into, note_growth
from billing.store.history import BULK_COLUMN, HISTORY
from billing.store.schema import all_tables

_ROWS_AT_ONCE, _DOCUMENTS_AT_ONCE = 2000, 10


def has_rows(connection: Connection) -> bool:
    queries = (select(literal(1)).select_from(table).limit(1) for table in all_tables())
    return any(map(connection.scalar, queries))


def row_counts(connection: Connection) -> dict[str, int]:
    return {
        table.name: connection.scalar(select(func.count()).select_from(table)) or 0
        for table in all_tables()
    }


def copy_rows(source: Connection, target: Connection, progress: Callable[[int, int], None]) -> None:
    """The target is empty and has the same schema. The caller commits."""
    counts = row_counts(source)
    done, total = 0, sum(counts.values())
    # The history goes last, as it does in any change: it closes invoices to further lines.
    for table in sorted(all_tables(), key=lambda table: table is HISTORY):
        size = _DOCUMENTS_AT_ONCE if BULK_COLUMN in table.columns else _ROWS_AT_ONCE
        query = select(table).order_by(*table.primary_key).execution_options(yield_per=size)
        with source.execute(query) as result:
            for rows in result.partitions():
                _insert(target, table, rows)
                done += len(rows)
                progress(done, total)
        _continue_numbering(target, table)
        note_growth(target, table, counts[table.name])


def _insert(target: Connection, table: Table, rows: Sequence[Sequence[Any]]) -> None:
    names = table.columns.keys()
    if target.dialect.name == "postgresql":
        copy_into(target, table, names, rows)
    else:
        target.execute(insert(table), [dict(zip(names, row, strict=True)) for row in rows])


def _continue_numbering(target: Connection, table: Table) -> None:
    """A PostgreSQL sequence takes no notice of rows that bring their own ids."""
    key = table.autoincrement_column
    if key is not None and target.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, key.name)
        target.execute(select(func.setval(sequence, func.max(key))))
