"""Drafts put forward for approval, what was decided on each, and the firm's approval rule."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, LargeBinary, Row, Select, exists, func, select
from sqlmodel import Field

from billing.store.facts import chunks
from billing.store.history import HISTORY, Entry
from billing.store.models import Sealed, big, table_of
from billing.store.tables.invoices import INVOICES


class DraftRow(Sealed, table=True):
    """A stored draft.

    A contract's latest row is its draft, until it gets an invoice above `after_invoice`. `lines` is
    JSON. `content` is what a reviewer reads beside them: frozen JSON, deflated. `doubts` are those
    of its `concerns` that are no mere notes. A draft from before the controls has no `backing`.
    """

    __tablename__ = "drafts"
    contract_id: str = Field(index=True)
    date: dt.date
    after_invoice: int = big()
    state: str
    total: int = big()
    lines: str
    concerns: str
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)
    doubts: str
    backing: str


class DecisionRow(Sealed, table=True):
    """A draft's latest decision replaces the state that it started in."""

    __tablename__ = "draft_decisions"
    draft_id: int = big(foreign_key="drafts.id", index=True)
    state: str
    note: str


class ApprovalRuleRow(Sealed, table=True):
    __tablename__ = "approval_rules"
    self_approval: bool


DRAFTS = table_of(DraftRow)
DECISIONS = table_of(DecisionRow)
RULES = table_of(ApprovalRuleRow)
STATE = func.coalesce(DECISIONS.c.state, DRAFTS.c.state)
_DRAFTED, _DECIDED = HISTORY.alias("drafted"), HISTORY.alias("decided")
_BILLED = exists().where(
    INVOICES.c.contract_id == DRAFTS.c.contract_id, INVOICES.c.id > DRAFTS.c.after_invoice
)
HOLD, RELEASE = "hold", "release"  # Actions of the history.


class Hold(NamedTuple):
    placed_by: str
    reason: str


def standing(connection: Connection, *only: ColumnElement[bool]) -> Sequence[Row[Any]]:
    """Each contract's draft, without its content, in order of contract."""
    query = (
        _standing(
            *DRAFTS.c["id", "contract_id", "date", "total", "lines", "concerns", "sha256"],
            *DRAFTS.c["entry_id", "doubts", "backing"],
            STATE.label("state"),
            _DRAFTED.c.actor.label("drafted_by"),
            func.coalesce(_DECIDED.c.actor, "").label("decided_by"),
            func.coalesce(DECISIONS.c.note, "").label("note"),
        )
        .join(_DRAFTED, _DRAFTED.c.id == DRAFTS.c.entry_id)
        .outerjoin(_DECIDED, _DECIDED.c.id == DECISIONS.c.entry_id)
    )
    return sorted(connection.execute(query.where(*only)), key=lambda row: row.contract_id)


def holds(connection: Connection) -> dict[str, Hold]:
    """By contract. A hold stands until it is released or billed, whatever becomes of its draft."""
    query = (
        select(DRAFTS.c.contract_id, HISTORY.c.action, HISTORY.c.actor, DECISIONS.c.note)
        .join_from(HISTORY, DECISIONS, DECISIONS.c.entry_id == HISTORY.c.id)
        .join(DRAFTS, DRAFTS.c.id == DECISIONS.c.draft_id)
        .where(HISTORY.c.action.in_((HOLD, RELEASE)), ~_BILLED)
        .order_by(DECISIONS.c.id)
    )
    latest = {row.contract_id: row for row in connection.execute(query)}
    return {each: Hold(row.actor, row.note) for each, row in latest.items() if row.action == HOLD}


def in_state(state: str) -> ColumnElement[bool]:
    return STATE.in_([state])


def contracts_in_state(connection: Connection, state: str) -> Sequence[str]:
    return connection.scalars(_standing(DRAFTS.c.contract_id).where(in_state(state))).all()


def contents(connection: Connection, ids: Collection[int]) -> dict[int, bytes]:
    query = select(DRAFTS.c.id, DRAFTS.c.content)
    return {
        row.id: row.content
        for some in chunks(ids)
        for row in connection.execute(query.where(DRAFTS.c.id.in_(some)))
    }


def decide(entry: Entry, state: str, notes: dict[int, str]) -> None:
    """`notes` has a note, often empty, for each draft's id."""
    columns: dict[str, Sequence[Any]] = {
        "draft_id": list(notes),
        "state": [state] * len(notes),
        "note": list(notes.values()),
    }
    entry.add(DECISIONS, columns)


def trail(connection: Connection, contract_id: str, note: str) -> list[tuple[str, str, str]]:
    """State, actor and time of each step of the contract's draft that was closed with this note."""
    draft = connection.execute(
        select(DRAFTS.c.id, DRAFTS.c.state, HISTORY.c.actor, HISTORY.c.at)
        .join(DECISIONS, DECISIONS.c.draft_id == DRAFTS.c.id)
        .join(HISTORY, HISTORY.c.id == DRAFTS.c.entry_id)
        .where(DRAFTS.c.contract_id == contract_id)
        .where(DECISIONS.c.state == "issued", DECISIONS.c.note == note)
    ).first()
    if draft is None:
        return []
    decisions = connection.execute(
        select(DECISIONS.c.state, HISTORY.c.actor, HISTORY.c.at)
        .join(HISTORY, HISTORY.c.id == DECISIONS.c.entry_id)
        .where(DECISIONS.c.draft_id == draft.id)
        .order_by(DECISIONS.c.id)
    )
    return [(row.state, row.actor, row.at) for row in (draft, *decisions)]


def last_invoice(connection: Connection) -> int:
    return connection.scalar(select(func.max(INVOICES.c.id))) or 0


def self_approval(connection: Connection) -> bool:
    return bool(connection.scalar(select(RULES.c.self_approval).order_by(RULES.c.id.desc())))


def _standing(*columns: ColumnElement[Any]) -> Select[Any]:
    rivals, decisions = DRAFTS.alias(), DECISIONS.alias()
    latest = select(func.max(rivals.c.id)).group_by(rivals.c.contract_id)
    decision = select(func.max(decisions.c.id)).where(decisions.c.draft_id == DRAFTS.c.id)
    return (
        select(*columns)
        .select_from(DRAFTS)
        .outerjoin(DECISIONS, DECISIONS.c.id == decision.correlate(DRAFTS).scalar_subquery())
        .where(DRAFTS.c.id.in_(latest), ~_BILLED, STATE != "dropped")
    )
