"""The hash-chained history. Every stored row is written through an `Entry`, which seals it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, func, insert, select

from billing.core.errors import AlreadyRecorded
from billing.store.bulk import insert_columns
from billing.store.digests import RowDigest
from billing.store.models import HistoryEntry, Submission, table_of

HISTORY = table_of(HistoryEntry)
SUBMISSIONS = table_of(Submission)
MOVE_IN, FIRST_POLICY = "move_in", "first_policy"  # Actions that later entries depend on.
FIRST_HASH = "0" * 64
BULK_COLUMN = "content"  # Sealed through the `sha256` beside it.


class Recorded(NamedTuple):
    id: int
    at: datetime
    actor: str
    action: str
    detail: dict[str, Any]
    hash: str


class Entry:
    """One change in the making, inside a write transaction."""

    def __init__(
        self, connection: Connection, actor: str, at: datetime, once: str | None = None
    ) -> None:
        used = select(SUBMISSIONS.c.entry_id).where(SUBMISSIONS.c.key == once)
        if once and (earlier := connection.scalar(used)):
            raise AlreadyRecorded(earlier)
        self._once = once
        self.connection, self._actor, self._at = connection, actor, at
        last = connection.execute(
            select(HISTORY.c.id, HISTORY.c.hash).order_by(HISTORY.c.id.desc()).limit(1)
        ).first()
        self.id: int = last.id + 1 if last else 1
        self._previous_hash: str = last.hash if last else FIRST_HASH
        self._digests: dict[str, RowDigest] = {}
        self._next_ids: dict[str, int] = {}

    @property
    def is_empty(self) -> bool:
        return not self._digests

    def added_to(self, table_name: str) -> bool:
        return table_name in self._digests

    def next_id(self, table: Table) -> int:
        if table.name not in self._next_ids:
            last = self.connection.scalar(select(func.max(table.c.id)))
            self._next_ids[table.name] = (last or 0) + 1
        return self._next_ids[table.name]

    def add(self, table: Table, columns: Mapping[str, Sequence[Any]]) -> range:
        """Insert rows given column by column, dates as ISO text, and return their ids."""
        count = len(next(iter(columns.values())))
        ids = range(self.next_id(table), self.next_id(table) + count)
        if not count:
            return ids
        self._next_ids[table.name] = ids.stop
        every = {"id": ids, "entry_id": [self.id] * count, **columns}
        insert_columns(self.connection, table, every)
        sealed = (name for name in every if name != BULK_COLUMN)
        self._digests.setdefault(table.name, RowDigest.of(table, sealed)).update(every)
        return ids

    def add_one(self, table: Table, **values: Any) -> int:
        return self.add(table, {name: [value] for name, value in values.items()})[0]

    def commit(self, action: str, detail: Mapping[str, Any]) -> None:
        """Seal the rows, and keep them."""
        if self._once:
            self.add_one(SUBMISSIONS, key=self._once)
        manifest = {name: digest.summary for name, digest in self._digests.items()}
        row = {
            "id": self.id,
            "at": self._at.astimezone(UTC).isoformat(timespec="seconds"),
            "actor": self._actor,
            "action": action,
            "detail": json.dumps(detail, ensure_ascii=False),
            "manifest": json.dumps(manifest),
            "previous_hash": self._previous_hash,
        }
        self.connection.execute(insert(HISTORY), {**row, "hash": entry_hash(row)})
        self.connection.commit()


def entry_hash(row: Mapping[Any, Any]) -> str:
    return hashlib.sha256(hashed_text(row).encode()).hexdigest()


def hashed_text(row: Mapping[Any, Any]) -> str:
    names = ("id", "at", "actor", "action", "detail", "manifest", "previous_hash")
    return json.dumps([row[name] for name in names], default=str)


def head(connection: Connection) -> int:
    """The latest entry. Whatever was worked out from the book holds until this moves."""
    return connection.scalar(select(func.max(HISTORY.c.id))) or 0


def entries_of(connection: Connection, action: str) -> list[int]:
    query = select(HISTORY.c.id).where(HISTORY.c.action == action).order_by(HISTORY.c.id)
    return list(connection.scalars(query))


def latest_entries(connection: Connection, limit: int, before: int | None = None) -> list[Recorded]:
    query = select(HISTORY).order_by(HISTORY.c.id.desc()).limit(limit)
    rows = connection.execute(query if before is None else query.where(HISTORY.c.id < before))
    return [
        Recorded(
            r.id, datetime.fromisoformat(r.at), r.actor, r.action, json.loads(r.detail), r.hash
        )
        for r in rows
    ]
