"""Reads all that is stored about some contracts, a piece at a time.

Tables are found by their shape, so one that is added later is included without being named.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, and_, select

from billing.core.client import SECRETS
from billing.store import kinds
from billing.store.facts import WITHDRAWN, chunks
from billing.store.history import BULK_COLUMN, HISTORY
from billing.store.schema import sealed_tables
from billing.store.sources import SOURCES
from billing.store.tables.closings import CLOSINGS
from billing.store.tables.controls import RULES
from billing.store.tables.invoices import DOCUMENTS
from billing.store.tables.policies import DISCLOSURES

_PIECE = 2000
_LEFT_OUT = (BULK_COLUMN, *SECRETS)


def contract_tables() -> list[Table]:
    """Those whose rows name a contract, or a row that does."""
    return [t for t in sealed_tables() if "contract_id" in t.c or _parent(t) is not None]


def firm_tables() -> list[Table]:
    """Those that bear on every contract: the policy, the calendar and the firm's own documents."""
    facts = {kind.table for kind in kinds.KINDS.values() if kind.subject is None}
    own = {*contract_tables(), DOCUMENTS}
    return [
        table
        for table in sealed_tables()
        if table in (*facts, DISCLOSURES, RULES, CLOSINGS)
        or (BULK_COLUMN in table.c and table not in own)
    ]


def about(table: Table, ids: Collection[str]) -> Iterator[ColumnElement[bool]]:
    """Conditions that together pick the rows of these contracts."""
    link = None if "contract_id" in table.c else _parent(table)
    for some in chunks(ids):
        if link is None:
            yield table.c.contract_id.in_(some)
        else:
            column, parent = link
            yield column.in_(select(parent.c.id).where(parent.c.contract_id.in_(some)))


def rows_query(table: Table) -> Select[Any]:
    """Every column but a document's bytes. A fact also names its file, and any withdrawal."""
    query = select(*(c for c in table.c if c.name not in _LEFT_OUT)).order_by(table.c.id)
    if table.name not in kinds.KINDS:
        return query
    gone = and_(WITHDRAWN.c.fact_id == table.c.id, WITHDRAWN.c.table_name == table.name)
    joined = table.outerjoin(WITHDRAWN, gone).outerjoin(SOURCES, SOURCES.c.id == table.c.source_id)
    return query.select_from(joined).add_columns(
        SOURCES.c.name.label("source"), WITHDRAWN.c.entry_id.label("withdrawn_in")
    )


def pieces(
    connection: Connection, query: Select[Any], conditions: Iterable[Any], size: int = _PIECE
) -> Iterator[Sequence[Row[Any]]]:
    for condition in conditions:
        with connection.execute(query.where(condition).execution_options(yield_per=size)) as rows:
            yield from rows.partitions()


def history_pieces(connection: Connection, ids: Collection[int]) -> Iterator[Sequence[Row[Any]]]:
    conditions = (HISTORY.c.id.in_(some) for some in chunks(sorted(ids)))
    return pieces(connection, select(HISTORY).order_by(HISTORY.c.id), conditions, 200)


def _parent(table: Table) -> tuple[ColumnElement[Any], Table] | None:
    links = (
        (column, key.column.table)
        for column in table.c
        for key in column.foreign_keys
        if not column.nullable and "contract_id" in key.column.table.c
    )
    return next(links, None)
