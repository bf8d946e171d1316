"""Reads the database as it stood at an earlier history entry."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, event

from billing.store.database import Database
from billing.store.history import HISTORY
from billing.store.schema import sealed_tables

_WORD = re.compile(r"\w+")


@contextmanager
def read_as_of(database: Database, entry_id: int) -> Iterator[Connection]:
    """A read transaction that sees no sealed row added after that entry.

    Each query is given a WITH clause that shadows the tables it names, so no reader has to know.
    A query cannot have a WITH clause of its own.
    """
    entry_columns = {table.name: "entry_id" for table in sealed_tables()} | {HISTORY.name: "id"}
    # SQLite would take the bare name for the shadow itself, and PostgreSQL does not.
    schema = "main." if database.file else ""

    def shadowed(statement: str, parameters: Any, **_: Any) -> tuple[str, Any]:
        shadows = ", ".join(
            f"{name} AS (SELECT * FROM {schema}{name} WHERE {entry_columns[name]} <= {entry_id:d})"
            for name in sorted(entry_columns.keys() & _WORD.findall(statement))
        )
        return f"WITH {shadows} {statement}" if shadows else statement, parameters

    with database.read() as connection:
        event.listen(connection, "before_cursor_execute", shadowed, retval=True, named=True)
        yield connection
