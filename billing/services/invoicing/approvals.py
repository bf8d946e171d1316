"""One person drafts, another approves, and only then is a bill issued.

Callers check the permission: DRAFT to draft, hold and release; APPROVE to approve and issue.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.base.reasons import reason_given
from billing.services.invoicing import bills, freshness
from billing.services.invoicing.bills import Bill, Detail
from billing.services.invoicing.drafts import (
    Proposal,
    State,
    open_in,
    review_data,
    row_for_bill,
    row_for_blocked,
)
from billing.store.facts import chunks
from billing.store.history import Entry
from billing.store.structure import refuse_damage
from billing.store.tables import drafts

_OUTDATED = Text("The book has changed since this was drafted. Draft it again.")
_ONE_BY_ONE = Text("This draft carries a doubt. Open it, and approve it by itself.")


class Drafted(NamedTuple):
    """What a drafting run did. `unchanged` drafts were there already, and keep their approval."""

    new: int
    unchanged: int
    blocked: int


class Issued(NamedTuple):
    """What an issuing run did. `sent_back` are approved drafts whose facts have changed since."""

    bills: list[Bill]
    sent_back: list[Proposal]


def draft(
    office: Office, through: date, ids: Sequence[str] = (), progress: Progress = no_progress
) -> Drafted:
    """Put forward what these contracts owe, or all that the office sees, in place of old drafts."""
    bills.refuse_future(office, through)
    run = bills.Run()
    # Worked out before the lock is taken. Issuing works it out again, so none can go out stale.
    with office.read() as reader:
        chosen, after = set(reader.select(ids)), drafts.last_invoice(reader.connection)
        flagged = Detail(flags=True)
        found = bills.drafted(reader, through, ids, flagged, review_data, run, progress)
        rows = [row_for_bill(*each) for batch in found for each in batch]
        rows += map(row_for_blocked, run.blocked)
    with office.change() as entry:
        standing = _open_for(whole_book(entry), ids)
        old = {each: draft for each, draft in standing.items() if each in chosen}
        fresh = [row for row in rows if not _repeats(old.get(row["contract_id"]), through, row)]
        _put_forward(entry, fresh, through, after)
        gone = old.keys() - {row["contract_id"] for row in rows}
        drafts.decide(entry, State.DROPPED.value, {old[each].id: "" for each in sorted(gone)})
        new = sum(row["state"] != State.BLOCKED for row in fresh)
        if not entry.is_empty:
            entry.commit("draft", {"through": str(through), "drafts": new})
    return Drafted(new, len(rows) - len(run.blocked) - new, len(run.blocked))


def approve(office: Office, draft_ids: Collection[int], *, in_bulk: bool = False) -> int:
    """All of them or none. Returns how many. `in_bulk` refuses any that carries a doubt."""
    with office.change() as entry:
        chosen = _chosen(office, entry, draft_ids, State.WAITING)
        own = any(each.drafted_by == office.actor for each in chosen)
        if own and not drafts.self_approval(entry.connection):
            raise Refused(Text("You drafted this, so someone else must approve it."))
        changed = freshness.outdated(office.reader(entry), chosen)
        refusals = [
            (each, _OUTDATED if each.id in changed else _ONE_BY_ONE)
            for each in chosen
            if each.id in changed or (in_bulk and each.doubts)
        ]
        if refusals:
            raise Refused(*(_refusal(*each) for each in refusals))
        drafts.decide(entry, State.APPROVED.value, {each.id: "" for each in chosen})
        entry.commit("approve", {"drafts": len(chosen), "own": own})
        return len(chosen)


def _refusal(refused: Proposal, why: Text) -> Problem:
    contract = refused.contract
    told = arithmetic(
        "{client} ({id}): {why}", client=contract.client_name, id=contract.contract_id, why=why
    )
    return Problem(told, found=str(refused.id))


def approvable(found: Sequence[Proposal], actor: str, self_approval: bool) -> list[Proposal]:
    waiting = (each for each in found if each.state is State.WAITING)
    return [each for each in waiting if self_approval or each.drafted_by != actor]


def hold(office: Office, draft_id: int, reason: str) -> None:
    """Keep it from being approved or issued, even if drafted again, until it is released."""
    reason = reason_given(reason, "reason")
    with office.change() as entry:
        (held,) = _chosen(office, entry, [draft_id], State.WAITING, State.APPROVED)
        drafts.decide(entry, State.HELD.value, {held.id: reason})
        entry.commit(drafts.HOLD, {"contract": held.contract.contract_id, "reason": reason})


def release(office: Office, draft_id: int) -> None:
    """It then awaits approval, whatever it had before."""
    with office.change() as entry:
        (held,) = _chosen(office, entry, [draft_id], State.HELD)
        if not held.may_be_released_by(office):
            reason = Text(
                "{user} held this back. Ask an approver or an administrator to release it.",
                user=held.held_by,
            )
            raise Refused(reason)
        drafts.decide(entry, State.WAITING.value, {held.id: ""})
        entry.commit(drafts.RELEASE, {"contract": held.contract.contract_id})


def approved_contracts(office: Office) -> list[str]:
    with office.read() as reader:
        approved = drafts.contracts_in_state(reader.connection, State.APPROVED.value)
        return sorted(set(approved) & set(reader.select()))


def issue_approved(
    office: Office, progress: Progress = no_progress, ids: Sequence[str] = ()
) -> Issued:
    """Issue each approved draft that today's facts still give, with no new doubt."""
    with office.change() as entry:
        refuse_damage(entry.connection)
        reader = office.reader(entry)
        approved = _open_for(reader, ids, drafts.in_state(State.APPROVED.value))
        issued = _issue_unchanged(office, entry, approved, progress)
        numbers = {
            approved[bill.contract.contract_id].id: invoice_label(bill.number or 0)
            for bill in issued
        }
        sent_back = [each for each in approved.values() if each.id not in numbers]
        drafts.decide(entry, State.ISSUED.value, numbers)
        drafts.decide(entry, State.CHANGED.value, {each.id: "" for each in sent_back})
        if issued:
            through = str(issued[-1].date)
            entry.commit(
                "issue", {"through": through, "first": issued[0].number, "last": issued[-1].number}
            )
        elif sent_back:
            entry.commit("send_back", {"drafts": len(sent_back)})
    return Issued(issued, sent_back)


def awaiting_approval(office: Office) -> int:
    with office.read() as reader:
        waiting = drafts.contracts_in_state(reader.connection, State.WAITING.value)
        if not waiting:
            return 0
        return len(set(waiting) & set(reader.select()))


def self_approval_allowed(office: Office) -> bool:
    with office.database.read() as connection:
        return drafts.self_approval(connection)


def set_self_approval(office: Office, allowed: bool) -> None:
    """For a firm of one person. The history records each change."""
    with office.change() as entry:
        if drafts.self_approval(entry.connection) != allowed:
            entry.add_one(drafts.RULES, self_approval=allowed)
            entry.commit("self_approval", {"allowed": allowed})


def _open_for(
    reader: BookReader, ids: Sequence[str], *only: ColumnElement[bool]
) -> dict[str, Proposal]:
    """These contracts' drafts, or all if none is given."""
    lots = [[drafts.DRAFTS.c.contract_id.in_(some)] for some in chunks(ids)] or [[]]
    found = (each for lot in lots for each in open_in(reader, *lot, *only))
    return {each.contract.contract_id: each for each in found}


def _repeats(old: Proposal | None, through: date, row: dict[str, Any]) -> bool:
    if old is None or old.state is State.CHANGED:
        return False
    return (old.date, old.stored_lines, old.sha256) == (through, row["lines"], row["sha256"])


def _put_forward(entry: Entry, rows: list[dict[str, Any]], through: date, after: int) -> None:
    if not rows:
        return
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    shared: dict[str, list[Any]] = {
        "date": [str(through)] * len(rows),
        "after_invoice": [after] * len(rows),
    }
    ids = entry.add(drafts.DRAFTS, columns | shared)
    holds = drafts.holds(entry.connection)
    carried = {
        new: holds[row["contract_id"]].reason
        for new, row in zip(ids, rows, strict=True)
        if row["state"] == State.WAITING and row["contract_id"] in holds
    }
    drafts.decide(entry, State.HELD.value, carried)


def _issue_unchanged(
    office: Office, entry: Entry, approved: dict[str, Proposal], progress: Progress
) -> list[Bill]:
    by_date: dict[date, list[str]] = defaultdict(list)
    for contract_id, each in approved.items():
        by_date[each.date].append(contract_id)

    def as_approved(bill: Bill) -> bool:
        return freshness.matches(approved[bill.contract.contract_id], bill)

    issued = []
    # No doubt can have arisen unless a fact has been added.
    detail = Detail(flags=bool(freshness.may_have_changed(office.reader(entry), approved.values())))
    for through, ids in sorted(by_date.items()):
        run = bills.issue_in(office, entry, through, ids, detail, progress, as_approved)
        issued += run.bills
    return issued


def _chosen(office: Office, entry: Entry, ids: Collection[int], *states: State) -> list[Proposal]:
    """Another manager's draft is refused exactly as one that does not exist."""
    if not ids:
        raise Refused(Text("Choose at least one draft."))
    reader = office.reader(entry)
    found = {each.id: each for each in open_in(reader) if each.state in states}
    if missing := sorted(set(ids) - found.keys()):
        reason = Text("That draft has been replaced or decided on. Review the drafts again.")
        raise Refused(Problem(reason, found=str(missing[0])))
    return [found[each] for each in sorted(set(ids))]
