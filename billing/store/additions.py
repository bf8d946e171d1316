"""What has been added to the book since an earlier look. Rows are only added, in order of id."""

from typing import NamedTuple, TypeAlias

from sqlalchemy import Connection, Table, func, select

from billing.store import kinds
from billing.store.facts import WITHDRAWN
from billing.store.invoices import INVOICES

Marks: TypeAlias = dict[Table, int]

_BY_CONTRACT = (*(kind.table for kind in kinds.CONTRACT_KINDS), INVOICES)
_SHARED = (*kinds.MARKET_KINDS, *kinds.RULEBOOK_KINDS)
_BY_CODE = tuple(kind.table for kind in _SHARED if kind.subject)
_BY_RULEBOOK = tuple(kind.table for kind in kinds.RULEBOOK_KINDS if not kind.subject)
_BOOK_WIDE = (kinds.CALENDAR.table, WITHDRAWN)


class Additions(NamedTuple):
    """With `book_wide`, any contract may be affected, and with `ruled`, any under a rulebook."""

    contracts: set[str]
    codes: set[str]
    book_wide: bool
    ruled: bool


def marks(connection: Connection) -> Marks:
    """The last row of each table that fees and balances depend on."""
    tables = (*_BY_CONTRACT, *_BY_CODE, *_BOOK_WIDE, *_BY_RULEBOOK)
    last = connection.execute(select(*(select(func.max(t.c.id)).scalar_subquery() for t in tables)))
    return {table: row_id or 0 for table, row_id in zip(tables, last.one(), strict=True)}


def between(connection: Connection, then: Marks, now: Marks) -> Additions:
    def subjects(tables: tuple[Table, ...], column: str) -> set[str]:
        return {
            subject
            for table in tables
            if now[table] != then[table]
            for subject in connection.scalars(
                select(table.c[column]).where(table.c.id > then[table])
            )
        }

    moved = (any(now[t] != then[t] for t in tables) for tables in (_BOOK_WIDE, _BY_RULEBOOK))
    return Additions(subjects(_BY_CONTRACT, "contract_id"), subjects(_BY_CODE, "code"), *moved)
