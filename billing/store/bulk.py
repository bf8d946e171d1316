"""Moves many rows straight through the driver, several times faster than SQLAlchemy's rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, lru_cache
from itertools import groupby
from types import GenericAlias
from typing import Any

from msgspec.json import Decoder, decode
from sqlalchemy import (
    Boolean,
    ColumnElement,
    Connection,
    Date,
    Integer,
    Select,
    Table,
    case,
    cast,
    func,
    select,
)
from sqlalchemy.exc import DBAPIError

from billing.core.records import Record, fields_of

_ROWS_A_STATEMENT = 50
_WORTH_SAMPLING = 20_000
_READ_BOOL = {0: False, 1: True}


def insert_columns(
    connection: Connection, table: Table, columns: Mapping[str, Sequence[Any]]
) -> None:
    """Dates are given as ISO text. A `range` of ids must run on from the table's last."""
    sqlite = connection.dialect.name == "sqlite"
    if not sqlite and len(next(iter(columns.values()))) >= _ROWS_A_STATEMENT:
        copy_into(connection, table, list(columns), zip(*columns.values(), strict=True))
        return
    if sqlite and isinstance(columns.get("id"), range):  # It gives those same ids, with no search.
        columns = {name: values for name, values in columns.items() if name != "id"}
    literals = {name: _literal(values) for name, values in columns.items()}
    if all(literals.values()):
        literals = dict.fromkeys(literals)
    bound = [values for name, values in columns.items() if not literals[name]]
    flat: list[Any] = [None] * (len(bound) * len(bound[0]))
    for place, values in enumerate(bound):
        flat[place :: len(bound)] = values
    into = _named(connection, table, columns)
    row = f"({', '.join(each or ('?' if sqlite else '%s') for each in literals.values())})"
    size = _ROWS_A_STATEMENT * len(bound)
    groups = [tuple(flat[n : n + size]) for n in range(0, len(flat), size)]
    for length, alike in groupby(groups, len):
        rows = ", ".join([row] * (length // len(bound)))
        connection.exec_driver_sql(f"INSERT INTO {into} VALUES {rows}", [*alike])


def copy_into(
    connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """PostgreSQL's COPY. It fails with SQLAlchemy's errors, as any other statement does."""
    statement = f"COPY {_named(connection, table, columns)} FROM STDIN"
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except driver.Error as error:
        if lost := driver.broken:
            connection.invalidate(error)
        raise DBAPIError.instance(
            statement, None, error, driver.Error, connection_invalidated=lost
        ) from error


def note_growth(connection: Connection, table: Table, added: int) -> None:
    """Until PostgreSQL has sampled a load, it reads the whole table for each batch of contracts."""
    if added >= _WORTH_SAMPLING and connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE {table.name}")


def _named(connection: Connection, table: Table, columns: Iterable[str]) -> str:
    return f"{table.name} ({', '.join(map(connection.dialect.identifier_preparer.quote, columns))})"


def _literal(values: Sequence[Any]) -> str | None:
    """A number or blank that fills a long column is written in the statement, and not bound."""
    first = values[0]
    if len(values) < _ROWS_A_STATEMENT or not (isinstance(first, int) or first == ""):
        return None
    if first != values[-1] or values.count(first) < len(values):
        return None
    return "''" if first == "" else str(first)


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


def select_records(
    connection: Connection, query: Select[Any], record: type[Record], figures: Collection[str]
) -> tuple[list[Record], list[Sequence[Any]]]:
    """On SQLite: the leading columns as records, and beside them the other columns.

    The driver takes a lock for every value, so the rows come as one JSON text, which msgspec reads
    by the record's annotations. `figures` name the columns that hold a number as text.
    """
    width = len(fields_of(record))
    fields, others = query.selected_columns[:width], query.selected_columns[width:]
    row = func.json_array(*(_as_number(c) if c.name in figures else c for c in fields))
    # Before 3.44 an aggregate has no ORDER BY of its own, so SQLite honours its subquery's.
    rows = query.with_only_columns(row.label("row"), *(c.label(None) for c in others)).subquery()
    listed = select(func.group_concat(rows.c.row), *map(func.json_group_array, rows.c[1:]))
    records, *columns = connection.execute(listed).one()
    decoder = _decoder(GenericAlias(list, record))
    return decoder.decode(f"[{records or ''}]"), list(map(decode, columns))


def _as_number(text: ColumnElement[Any]) -> ColumnElement[Any]:
    """json() keeps every digit of a decimal, and a whole number is quicker without it."""
    return case((func.instr(text, "."), func.json(text)), else_=cast(text, Integer))


@cache
def _decoder(shape: GenericAlias) -> Decoder[list[Any]]:
    return Decoder(shape, float_hook=Fraction)
