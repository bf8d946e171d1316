"""Moves many rows straight through the driver, several times faster than SQLAlchemy's rows."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from itertools import groupby
from types import GenericAlias
from typing import Any

from msgspec.json import Decoder
from sqlalchemy import (
    Boolean,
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
    literals = {name: _literal(values) for name, values in columns.items()}
    bound = [values for name, values in columns.items() if not literals[name]]
    flat: list[Any] = [None] * (len(bound) * len(bound[0]))
    for place, values in enumerate(bound):
        flat[place :: len(bound)] = values
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, columns))
    row = f"({', '.join(each or ('?' if sqlite else '%s') for each in literals.values())})"
    size = _ROWS_A_STATEMENT * len(bound)
    groups = [tuple(flat[n : n + size]) for n in range(0, len(flat), size)]
    for length, alike in groupby(groups, len):
        rows = ", ".join([row] * (length // len(bound)))
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES {rows}", [*alike])


def _literal(values: Sequence[Any]) -> str:
    """A number or blank that fills a long column is written in the statement, and not bound."""
    first = values[0]
    if len(values) < _ROWS_A_STATEMENT or values.count(first) < len(values):
        return ""
    return str(first) if isinstance(first, int) else "''" if first == "" else ""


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
