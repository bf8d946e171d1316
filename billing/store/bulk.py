"""Moves many rows straight through the driver, several times faster than SQLAlchemy's rows."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from itertools import chain
from types import GenericAlias
from typing import Any

from msgspec.json import Decoder
from sqlalchemy import (
    Boolean,
    Column,
    Connection,
    Date,
    LargeBinary,
    Select,
    Table,
    cast,
    func,
    select,
)

_ROWS_A_STATEMENT = 50
_READ_AS: dict[type, Any] = {Date: date | None, Boolean: bool | None}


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
    rows: Sequence[Any]
    if connection.dialect.name == "sqlite":
        rows = _rows_through_json(connection, query)
    else:
        with connection.execute(query) as result:
            rows = result.cursor.fetchall()
    return list(zip(*rows, strict=True))


def _rows_through_json(connection: Connection, query: Select[Any]) -> list[tuple[Any, ...]]:
    """SQLite's driver takes a lock for every value, so the result is fetched as a single one.

    SQLite keeps a subquery's ORDER BY where an aggregate such as group_concat reads it.
    """
    columns = query.selected_columns
    rows = query.with_only_columns(func.json_array(*columns).label("row")).subquery()
    listed = connection.scalar(select(cast(func.group_concat(rows.c.row), LargeBinary)))
    types = tuple(_READ_AS.get(type(column.type), Any) for column in columns)
    return _decoder(types).decode(b"[%b]" % listed) if listed else []


@cache
def _decoder(types: tuple[Any, ...]) -> Decoder[list[tuple[Any, ...]]]:
    """Not strict, since SQLite holds a flag as 0 or 1."""
    return Decoder(GenericAlias(list, GenericAlias(tuple, types)), strict=False)
