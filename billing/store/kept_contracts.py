"""Keeps every contract in memory, since nearly every request needs them all.

Rows are only added, so a later transaction reads just the contracts with newer rows. What a write
transaction sees is not kept, as it may yet be rolled back.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, Engine, Table, select

from billing.fees.contract import Contract
from billing.store import facts
from billing.store.bulk import select_columns
from billing.store.history import HISTORY
from billing.store.kinds import CONTRACTS


class LastRow(NamedTuple):
    """A table's last row. Its entry has no hash until it is committed."""

    row: int = 0
    entry: int = 0
    hash: str | None = ""


class Kept(NamedTuple):
    """Shared between threads, so never changed. `gone` are the ids of withdrawn contracts."""

    contracts: dict[str, Contract]
    gone: set[str]
    last_contract: LastRow
    last_withdrawal: LastRow


_KEPT: WeakKeyDictionary[Engine, Kept] = WeakKeyDictionary()


def all_contracts(connection: Connection) -> Kept:
    last, withdrawal = last_row(connection, CONTRACTS.table), last_row(connection, facts.WITHDRAWN)
    kept = _KEPT.get(connection.engine)
    if kept and (kept.last_contract, kept.last_withdrawal) == (last, withdrawal):
        return kept
    if not kept or kept.last_withdrawal != withdrawal or not _sees(connection, kept.last_contract):
        kept = Kept({}, set(), LastRow(), withdrawal)
    since = kept.last_contract.row
    if since:
        changed = _named_after(connection, since)
        found = facts.current(connection, CONTRACTS, changed)
    else:
        found = facts.current(connection, CONTRACTS)
        changed = set() if len(found) == last.row else _named_after(connection, 0)
    standing = {contract.contract_id: contract for contract in found}
    contracts = kept.contracts | standing
    for each in changed - standing.keys():
        contracts.pop(each, None)
    now = Kept(contracts, (kept.gone | changed) - standing.keys(), last, withdrawal)
    if None not in (last.hash, withdrawal.hash):
        _KEPT[connection.engine] = now
    return now


def _named_after(connection: Connection, row: int) -> set[str]:
    table = CONTRACTS.table
    newer = select(table.c.contract_id).where(table.c.id > row)
    return set().union(*select_columns(connection, newer))


def last_row(connection: Connection, table: Table) -> LastRow:
    query = (
        select(table.c.id, table.c.entry_id, HISTORY.c.hash)
        .outerjoin(HISTORY, HISTORY.c.id == table.c.entry_id)
        .order_by(table.c.id.desc())
        .limit(1)
    )
    return LastRow(*connection.execute(query).first() or ())


def _sees(connection: Connection, last: LastRow) -> bool:
    """False in a transaction that began earlier, or after a backup was restored."""
    return bool(
        connection.scalar(select(HISTORY.c.hash).where(HISTORY.c.id == last.entry)) == last.hash
    )
