"""Drafts as they are stored and reviewed. `approvals` moves them from state to state."""

import json
import zlib
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement

from billing.controls.flags import ALWAYS_NOTES, Concern, Flag, Level
from billing.controls.review import Backing
from billing.core.lines import Invoice, Line, LineKind
from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.core.working import Working
from billing.fees.bill import Draft
from billing.fees.contract import Contract
from billing.language import Language
from billing.services.base import frozen
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.invoicing.bills import Bill, BlockedContract
from billing.services.invoicing.snapshots import working_from, working_parts
from billing.store.tables import drafts, invoices


class State(Choice):
    WAITING = "waiting", Text("Awaiting approval")
    APPROVED = "approved", Text("Approved for issue")
    HELD = "held", Text("Held back")
    CHANGED = "changed", Text("Facts changed")
    BLOCKED = "blocked", Text("Cannot be billed")
    ISSUED = "issued", Text("Bill issued")
    DROPPED = "dropped", Text("Nothing to bill")


class Proposal(NamedTuple):
    """A stored draft. It never changes: other figures make another draft, with another id."""

    id: int
    contract: Contract
    date: date
    state: State
    total: Won
    concerns: tuple[Concern, ...]
    drafted_by: str
    decided_by: str
    note: str
    stored_lines: str
    sha256: str
    entry_id: int
    doubts: tuple[Concern, ...]
    backing: Backing | None  # None in a draft from before the controls.
    held_by: str

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(
            Line(LineKind(kind), date.fromisoformat(day), *figures)
            for kind, day, *figures in json.loads(self.stored_lines)
        )

    def may_be_released_by(self, office: Office) -> bool:
        """An account manager releases only their own holds."""
        return office.manager is None or self.held_by == office.actor


class Review(NamedTuple):
    """What a reviewer reads beside a draft. `reasons` say why a contract is blocked."""

    draft: Proposal
    last: Invoice | None
    flags: list[Flag]
    changes: list[Text]
    workings: list[Working]
    reasons: list[Text]
    evidence: Text | None


def open_drafts(office: Office) -> list[Proposal]:
    """In order of contract. Blocked contracts are among them, with no lines."""
    with office.read() as reader:
        return open_in(reader)


def open_in(reader: BookReader, *only: ColumnElement[bool]) -> list[Proposal]:
    visible, rows = set(reader.select()), drafts.standing(reader.connection, *only)
    any_held = any(row.state == State.HELD for row in rows)
    holds = drafts.holds(reader.connection) if any_held else {}
    return [
        Proposal(
            row.id,
            reader.contract(row.contract_id),
            row.date,
            State(row.state),
            row.total,
            tuple(map(Concern, row.concerns.split())),
            row.drafted_by,
            row.decided_by,
            row.note,
            row.lines,
            row.sha256,
            row.entry_id,
            _doubts(row.doubts if row.backing else row.concerns, is_old=not row.backing),
            Backing(row.backing) if row.backing else None,
            holds[row.contract_id].placed_by if row.contract_id in holds else "",
        )
        for row in rows
        if row.contract_id in visible
    ]


def _doubts(names: str, is_old: bool) -> tuple[Concern, ...]:
    concerns = map(Concern, names.split())
    return tuple(each for each in concerns if not (is_old and each in ALWAYS_NOTES))


def reviews(office: Office, some: Sequence[Proposal]) -> list[Review]:
    with office.database.read() as connection:
        contents = drafts.contents(connection, [draft.id for draft in some])
        issued = invoices.issued(connection, [draft.contract.contract_id for draft in some])
    last = {invoice.contract_id: invoice for invoice in issued}
    found = []
    for draft in some:
        data, _ = frozen.loads(zlib.decompress(contents[draft.id]), Language.ENGLISH)
        found.append(
            Review(
                draft,
                last.get(draft.contract.contract_id),
                [_flag(*stored) for stored in data.get("flags", ())],
                data.get("changes", []),
                [working_from(*parts) for parts in data.get("workings", ())],
                data.get("reasons", []),
                data.get("evidence"),
            )
        )
    return found


def _flag(concern: str, detail: Text, level: str = "") -> Flag:
    usual = Level.NOTE if concern in ALWAYS_NOTES else Level.DOUBT
    return Flag(Concern(concern), detail, Level(level or usual))


def review_data(draft: Draft, bill: Bill) -> bytes:
    return _deflated(
        {
            "flags": [(flag.concern.value, flag.detail, flag.level.value) for flag in bill.flags],
            "changes": bill.changes,
            "workings": list(map(working_parts, draft.workings)),
            "evidence": bill.evidence,
        }
    )


def row_for_bill(bill: Bill, content: bytes) -> dict[str, Any]:
    return {
        "contract_id": bill.contract.contract_id,
        "state": State.WAITING.value,
        "total": bill.total,
        "lines": json.dumps(list(map(tuple, bill.lines)), default=str),
        "concerns": " ".join(dict.fromkeys(flag.concern.value for flag in bill.flags)),
        "doubts": " ".join(dict.fromkeys(flag.concern.value for flag in bill.doubts)),
        "backing": bill.backing.value,
        **_sealed(content),
    }


def row_for_blocked(held: BlockedContract) -> dict[str, Any]:
    return {
        "contract_id": held.contract.contract_id,
        "state": State.BLOCKED.value,
        "total": 0,
        "lines": "[]",
        **dict.fromkeys(("concerns", "doubts", "backing"), ""),
        **_sealed(_deflated({"reasons": held.reasons})),
    }


def _deflated(data: dict[str, Any]) -> bytes:
    """Drafts are compared by these bytes, which zlib makes alike whatever the processor."""
    return zlib.compress(frozen.dumps(data), 1)


def _sealed(content: bytes) -> dict[str, Any]:
    return {"sha256": invoices.sha256(content), "content": content}
