"""Whether a stored draft is still what the book gives."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from billing.services.base.book_reader import BookReader
from billing.services.invoicing import bills
from billing.services.invoicing.bills import Bill, Detail
from billing.services.invoicing.drafts import Proposal, State
from billing.store import additions


def matches(draft: Proposal, bill: Bill) -> bool:
    """The same lines, and no doubt that its approver would not have seen.

    A draft with no `backing` was stored before there were doubts, and goes by its lines alone.
    """
    unseen = draft.backing and {flag.concern for flag in bill.doubts} - {*draft.doubts}
    return bill.lines == draft.lines and not unseen


def may_have_changed(reader: BookReader, drafts: Iterable[Proposal]) -> list[Proposal]:
    last_fact = additions.last_entry(reader.connection)
    live = (each for each in drafts if each.state in (State.WAITING, State.APPROVED))
    return [each for each in live if each.entry_id < last_fact or not each.backing]


def outdated(reader: BookReader, drafts: Iterable[Proposal]) -> set[int]:
    """The ids of those that no longer match. Each is drafted again to tell."""
    by_date: dict[date, dict[str, Proposal]] = defaultdict(dict)
    for each in may_have_changed(reader, drafts):
        by_date[each.date][each.contract.contract_id] = each
    found = set()
    for through, stored in by_date.items():
        run = bills.preview_in(reader, through, list(stored), Detail(flags=True))
        same = {
            b.contract.contract_id for b in run.bills if matches(stored[b.contract.contract_id], b)
        }
        found |= {draft.id for own, draft in stored.items() if own not in same}
    return found


def checked(reader: BookReader, drafts: Sequence[Proposal]) -> list[Proposal]:
    changed = outdated(reader, drafts)
    return [each._replace(state=State.CHANGED) if each.id in changed else each for each in drafts]
