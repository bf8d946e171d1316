"""What goes with a policy version: its draft, its text as approved, and its disclosure."""

import datetime as dt
import json
import zlib
from typing import Any, NamedTuple

from sqlalchemy import Connection, LargeBinary, func, select
from sqlmodel import Field

from billing.store.history import HISTORY, Entry
from billing.store.models import Sealed, table_of
from billing.store.tables.invoices import intact, sha256


class PolicyDraftRow(Sealed, table=True):
    """A save of the policy form, as JSON. The latest row is the draft, or blank once closed."""

    __tablename__ = "policy_drafts"
    typed: str


class PolicyTextRow(Sealed, table=True):
    """An approved text. `content` is the document in each language: JSON, deflated."""

    __tablename__ = "policy_texts"
    effective: dt.date
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


class DisclosureRow(Sealed, table=True):
    """The latest row for a version and step stands."""

    __tablename__ = "policy_disclosures"
    effective: dt.date
    step: str
    done_on: dt.date
    done_by: str
    note: str


DRAFTS, TEXTS = table_of(PolicyDraftRow), table_of(PolicyTextRow)
DISCLOSURES = table_of(DisclosureRow)


class Stamp(NamedTuple):
    actor: str
    at: dt.datetime


class Disclosure(NamedTuple):
    done_on: dt.date
    done_by: str
    note: str


class StoredDraft(NamedTuple):
    """The policy form as last `typed`, if at all. `revision` moves with each save or closing."""

    revision: int
    typed: dict[str, str]
    saved: Stamp | None


def add_draft(entry: Entry, typed: dict[str, str]) -> None:
    entry.add_one(DRAFTS, typed=json.dumps(typed) if typed else "")


def latest_draft(connection: Connection) -> StoredDraft:
    query = select(DRAFTS, HISTORY.c.actor, HISTORY.c.at).order_by(DRAFTS.c.id.desc()).limit(1)
    row = connection.execute(query.join(HISTORY, HISTORY.c.id == DRAFTS.c.entry_id)).first()
    if row is None:
        return StoredDraft(0, {}, None)
    return StoredDraft(row.id, json.loads(row.typed or "{}"), _stamp(row))


def add_text(entry: Entry, effective: dt.date, text: dict[str, Any]) -> None:
    content = zlib.compress(json.dumps(text, ensure_ascii=False).encode())
    entry.add_one(TEXTS, effective=effective.isoformat(), sha256=sha256(content), content=content)


def text_of(connection: Connection, effective: dt.date) -> dict[str, Any]:
    query = select(TEXTS).where(TEXTS.c.effective == effective).order_by(TEXTS.c.id.desc())
    row = connection.execute(query.limit(1)).one()
    text: dict[str, Any] = json.loads(zlib.decompress(intact(row)))
    return text


def approvals(connection: Connection) -> dict[dt.date, Stamp]:
    query = select(TEXTS.c.effective, HISTORY.c.actor, HISTORY.c.at).order_by(TEXTS.c.id)
    rows = connection.execute(query.join(HISTORY, HISTORY.c.id == TEXTS.c.entry_id))
    return {row.effective: _stamp(row) for row in rows}


def add_disclosure(entry: Entry, effective: dt.date, step: str, done: Disclosure) -> None:
    values = done._asdict() | {"done_on": done.done_on.isoformat()}
    entry.add_one(DISCLOSURES, effective=effective.isoformat(), step=step, **values)


def disclosures(connection: Connection) -> dict[tuple[dt.date, str], Disclosure]:
    """A version that was taken back and approved again has to be disclosed again."""
    approved = select(func.max(TEXTS.c.entry_id)).where(
        TEXTS.c.effective == DISCLOSURES.c.effective
    )
    query = select(DISCLOSURES).where(DISCLOSURES.c.entry_id > approved.scalar_subquery())
    rows = connection.execute(query.order_by(DISCLOSURES.c.id))
    return {(r.effective, r.step): Disclosure(r.done_on, r.done_by, r.note) for r in rows}


def _stamp(row: Any) -> Stamp:
    return Stamp(row.actor, dt.datetime.fromisoformat(row.at))
