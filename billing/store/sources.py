"""Where facts came from, and the withdrawal of a whole import.

A source holds the rows that it added and the rows that it repeated. A row goes only when no
source that still stands holds it, so overlapping exports can be withdrawn in any order.
"""

import json
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select
from sqlmodel import Field

from billing.store.facts import WITHDRAWN, chunks
from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class SourceRow(Sealed, table=True):
    """A sheet or form that facts came from. `holds` is the id ranges of all that it listed."""

    __tablename__ = "sources"
    name: str
    table_name: str
    fingerprint: str = Field(index=True)
    holds: str


class WithdrawnSource(Sealed, table=True):
    __tablename__ = "withdrawn_sources"
    source_id: int = big(foreign_key="sources.id", unique=True)


SOURCES = table_of(SourceRow)
_WITHDRAWN_SOURCES = table_of(WithdrawnSource)


class Source(NamedTuple):
    id: int
    entry_id: int
    name: str
    table_name: str
    holds: str

    @property
    def fact_ids(self) -> set[int]:
        return {n for start, stop in json.loads(self.holds) for n in range(start, stop)}


def add_source(
    entry: Entry, name: str, table: str, fingerprint: str, holds: Iterable[int | range]
) -> int:
    runs: list[list[int]] = []
    for ids in holds:
        start, stop = (ids, ids + 1) if isinstance(ids, int) else (ids.start, ids.stop)
        if runs and runs[-1][1] == start:
            runs[-1][1] = stop
        elif start < stop:
            runs.append([start, stop])
    return entry.add_one(
        SOURCES, name=name, table_name=table, fingerprint=fingerprint, holds=json.dumps(runs)
    )


def imported_before(connection: Connection, fingerprint: str) -> Source | None:
    return next(iter(_standing(connection, SOURCES.c.fingerprint == fingerprint)), None)


def sources_of(connection: Connection, entry_id: int) -> list[Source]:
    return _standing(connection, SOURCES.c.entry_id == entry_id)


def source_names(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    query = select(SOURCES.c.id, SOURCES.c.name)
    return {
        row.id: row.name
        for some in chunks(ids)
        for row in connection.execute(query.where(SOURCES.c.id.in_(some)))
    }


def withdraw_sources(entry: Entry, sources: Collection[Source]) -> dict[str, set[int]]:
    """Returns the ids of the rows that went with them, by table."""
    entry.add(_WITHDRAWN_SOURCES, {"source_id": [source.id for source in sources]})
    gone: dict[str, set[int]] = {}
    for source in sources:
        gone.setdefault(source.table_name, set()).update(source.fact_ids)
    for table, ids in gone.items():
        for other in _standing(entry.connection, SOURCES.c.table_name == table):
            ids -= other.fact_ids
        entry.add(WITHDRAWN, {"table_name": [table] * len(ids), "fact_id": sorted(ids)})
    return gone


def _standing(connection: Connection, condition: ColumnElement[bool]) -> list[Source]:
    query = (
        select(*(SOURCES.c[name] for name in Source._fields))
        .where(condition, SOURCES.c.id.not_in(select(_WITHDRAWN_SOURCES.c.source_id)))
        .order_by(SOURCES.c.id)
    )
    return [Source(*row) for row in connection.execute(query)]
