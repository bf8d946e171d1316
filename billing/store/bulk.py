"""Moves many rows straight through the driver, several times faster than SQLAlchemy's rows."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Any

from sqlalchemy import Boolean, Column, Connection, Date, Select, Table

_ROWS_A_STATEMENT = 50
_READ_BOOL = {0: False, 1: True}


def insert_columns(
    connection: Connection, table: Table, columns: Mapping[str, Sequence[Any]]
) -> None:
    """Dates are given as ISO text."""
    sqlite = connection.dialect.name == "sqlite"
    # SQLite's driver takes a slow path for every bool.
    values = [
        list(map(int, each)) if sqlite and _is_flag(table.c[name]) else each
        for name, each in columns.items()
    ]
    flat = tuple(chain.from_iterable(zip(*values, strict=True)))
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, columns))
    row = f"({', '.join(['?' if sqlite else '%s'] * len(values))})"
    size = _ROWS_A_STATEMENT * len(values)
    whole = len(flat) - len(flat) % size
    for groups in ([flat[n : n + size] for n in range(0, whole, size)], [flat[whole:]]):
        if groups and groups[0]:
            rows = ", ".join([row] * (len(groups[0]) // len(values)))
            connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES {rows}", groups)


def _is_flag(column: Column[Any]) -> bool:
    return isinstance(column.type, Boolean) and not column.nullable


def select_columns(connection: Connection, query: Select[Any]) -> list[Sequence[Any]]:
    """The result column by column, or nothing where it has no row."""
    with connection.execute(query) as result:
        columns: list[Sequence[Any]] = list(zip(*result.cursor.fetchall(), strict=True))
    if columns and connection.dialect.name == "sqlite":
        for place, column in enumerate(query.selected_columns):
            if isinstance(column.type, Date | Boolean):
                read = _read_date if isinstance(column.type, Date) else _READ_BOOL.get
                columns[place] = list(map(read, columns[place]))
    return columns


@lru_cache(maxsize=2**16)
def _read_date(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
