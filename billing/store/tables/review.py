"""What brokers' and banks' files leave behind: review items, decisions, stock names and balances.

Each row is held by a source, as a fact is, so it goes when its history entry is withdrawn.
"""

import datetime as dt
import hashlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, select
from sqlmodel import Field

from billing.store import sources
from billing.store.facts import WITHDRAWN, chunks
from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class ItemRow(Sealed, table=True):
    """A statement's record, as JSON. `key` is the same in every export that lists it."""

    __tablename__ = "review_items"
    key: str = Field(index=True)
    contract_id: str
    doubt: str
    source: str
    movement: str


class ItemDecisionRow(Sealed, table=True):
    """An answer to a review item. `claim` names its row of the book, so no other item takes it."""

    __tablename__ = "review_decisions"
    key: str = Field(index=True)
    outcome: str
    claim: str = Field(index=True)


class StockNameRow(Sealed, table=True):
    __tablename__ = "stock_names"
    name: str
    code: str


class BalanceRow(Sealed, table=True):
    """A broker's balance. `holdings` is JSON. A part that the file did not cover is null.

    One with `settlement_days` is a ledger's last running balance. `account` tells a contract's
    accounts apart, and is blank where the file named none.
    """

    __tablename__ = "broker_balances"
    contract_id: str = Field(index=True)
    date: dt.date
    holdings: str | None
    cash: int | None = big()
    account: str
    settlement_days: int | None


class LedgerTypeRow(Sealed, table=True):
    """What a person decided that one of a broker's transaction types means."""

    __tablename__ = "ledger_types"
    broker: str
    word: str
    meaning: str


class TaughtProfileRow(Sealed, table=True):
    """A profile as TOML. The latest row with a name stands for it, and a blank one forgets it."""

    __tablename__ = "taught_profiles"
    name: str
    definition: str


ITEMS = table_of(ItemRow)
DECISIONS = table_of(ItemDecisionRow)
STOCK_NAMES = table_of(StockNameRow)
BALANCES = table_of(BalanceRow)
TYPES = table_of(LedgerTypeRow)
PROFILES = table_of(TaughtProfileRow)
TABLE_NAMES = {table.name for table in (ITEMS, DECISIONS, STOCK_NAMES, BALANCES, TYPES)}


def add(
    entry: Entry,
    table: Table,
    source: str,
    rows: Sequence[Mapping[str, Any]],
    repeated: Collection[int] = (),
) -> None:
    """`repeated` are stored rows that this source lists too, and so keeps standing."""
    ids = entry.add(table, {name: [row[name] for row in rows] for name in rows[0]}) if rows else ()
    if holds := [*sorted(repeated), *ids]:
        fingerprint = hashlib.sha256(ascii((table.name, holds)).encode()).hexdigest()
        if not sources.imported_before(entry.connection, fingerprint):
            sources.add_source(entry, source, table.name, fingerprint, holds)


def having(
    connection: Connection, table: Table, column: str, values: Collection[str]
) -> list[Row[Any]]:
    """The rows that stand with one of these values, oldest first."""
    found = (
        row
        for some in chunks(values)
        for row in connection.execute(_standing(table).where(table.c[column].in_(some)))
    )
    return sorted(found, key=lambda row: row.id)


def open_items(connection: Connection, *only: ColumnElement[bool]) -> Sequence[Row[Any]]:
    decided = _standing(DECISIONS).with_only_columns(DECISIONS.c.key)
    query = _standing(ITEMS).where(ITEMS.c.key.not_in(decided), *only)
    return connection.execute(query.order_by(ITEMS.c.id)).all()


def stock_names(connection: Connection) -> dict[str, str]:
    rows = connection.execute(_standing(STOCK_NAMES).order_by(STOCK_NAMES.c.id))
    return {row.name: row.code for row in rows}


def ledger_types(connection: Connection) -> dict[tuple[str, str], str]:
    rows = connection.execute(_standing(TYPES).order_by(TYPES.c.id))
    return {(row.broker, row.word): row.meaning for row in rows}


def taught_profiles(connection: Connection) -> dict[str, Row[Any]]:
    """By name, the latest first."""
    latest: dict[str, Row[Any]] = {}
    for row in connection.execute(select(PROFILES).order_by(PROFILES.c.id.desc())):
        latest.setdefault(row.name, row)
    return {name: row for name, row in latest.items() if row.definition}


def contracts_with_balances(connection: Connection) -> set[str]:
    """From balance files, and not from ledgers."""
    query = _standing(BALANCES).with_only_columns(BALANCES.c.contract_id).distinct()
    return set(connection.scalars(query.where(BALANCES.c.settlement_days.is_(None))))


def _standing(table: Table) -> Select[Any]:
    withdrawn = select(WITHDRAWN.c.fact_id).where(WITHDRAWN.c.table_name == table.name)
    return select(table).where(table.c.id.not_in(withdrawn))
