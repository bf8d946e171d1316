"""What has been added to the book since an earlier look. Rows are only added, in order of id."""

from typing import NamedTuple, TypeAlias

from sqlalchemy import Connection, column, select, table

from billing.store import kinds
from billing.store.facts import WITHDRAWN
from billing.store.tables import controls, review
from billing.store.tables.invoices import INVOICES

Marks: TypeAlias = dict[str, int]

_BY_CONTRACT = (
    *(kind.name for kind in kinds.CONTRACT_KINDS),
    *(each.name for each in (INVOICES, controls.ACCEPTANCES, review.BALANCES, review.ITEMS)),
)
_SHARED = (*kinds.MARKET_KINDS, *kinds.RULEBOOK_KINDS)
_BY_CODE = tuple(kind.name for kind in _SHARED if kind.subject)
_BY_RULEBOOK = tuple(kind.name for kind in kinds.RULEBOOK_KINDS if not kind.subject)
_BOOK_WIDE = (kinds.CALENDAR.name, WITHDRAWN.name, controls.RULES.name, review.STOCK_NAMES.name)


class Additions(NamedTuple):
    """What new rows bear on: any contract if `book_wide`, and any under a rulebook if `ruled`."""

    contracts: set[str]
    codes: set[str]
    book_wide: bool
    ruled: bool


def marks(connection: Connection) -> Marks:
    """The last row of each table that fees and balances depend on."""
    tables = (*_BY_CONTRACT, *_BY_CODE, *_BOOK_WIDE, *_BY_RULEBOOK)
    each = ", ".join(f"(SELECT max(id) FROM {name})" for name in tables)
    last = connection.exec_driver_sql(f"SELECT {each}").one()
    return {name: row_id or 0 for name, row_id in zip(tables, last, strict=True)}


def last_entry(connection: Connection) -> int:
    """The latest history entry that added a fact which a draft could rest on."""
    tables = (*_BY_CONTRACT, *_BY_CODE, *_BOOK_WIDE, *_BY_RULEBOOK, review.DECISIONS.name)
    each = ", ".join(f"(SELECT entry_id FROM {t} ORDER BY id DESC LIMIT 1)" for t in tables)
    return max(entry or 0 for entry in connection.exec_driver_sql(f"SELECT {each}").one())


def between(connection: Connection, then: Marks, now: Marks) -> Additions:
    def subjects(tables: tuple[str, ...], subject: str) -> set[str]:
        queries = (
            select(table(name, column(subject))).where(column("id") > then[name])
            for name in tables
            if now[name] != then[name]
        )
        return {each for query in queries for each in connection.scalars(query)}

    moved = (any(now[t] != then[t] for t in tables) for tables in (_BOOK_WIDE, _BY_RULEBOOK))
    return Additions(subjects(_BY_CONTRACT, "contract_id"), subjects(_BY_CODE, "code"), *moved)
