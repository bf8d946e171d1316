"""Where the month end stands, for one person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from billing.controls.review import Backing
from billing.core.money import Won
from billing.core.text import Text
from billing.services.base.name_search import matcher
from billing.services.base.office import Office
from billing.services.invoicing import approvals, freshness
from billing.services.invoicing.drafts import Proposal, State, open_in
from billing.store.tables import drafts

_MOST_CHECKED_AT_ONCE = 200


@dataclass(frozen=True)
class Standing:
    """A month end's progress. The two-person rule leaves `approvable` drafts to this person."""

    drafts: list[Proposal]
    blocked: list[Proposal]
    approvable: list[Proposal]
    through: date
    self_approval: bool
    has_payee: bool
    is_checked: bool

    def in_state(self, state: str) -> list[Proposal]:
        return [draft for draft in self.drafts if draft.state == state]

    def shown(self, view: str, words: str = "") -> list[Proposal]:
        """Those that need a closer look come first."""
        wanted, matches = VIEWS[view][1], matcher(words)
        found = (draft for draft in self.drafts if wanted(draft) and matches(draft.contract))
        return sorted(found, key=lambda d: (d.state != State.CHANGED, not d.doubts, not d.concerns))

    @property
    def by_backing(self) -> dict[Backing, Won]:
        """What the drafts come to, by what stands behind the values that they rest on."""
        totals = dict.fromkeys(Backing, 0)
        for draft in self.drafts:
            if draft.backing and draft.state is not State.CHANGED:
                totals[draft.backing] += draft.total
        return {backing: total for backing, total in totals.items() if total}


VIEWS: dict[str, tuple[Text, Callable[[Proposal], bool]]] = {
    "all": (Text("All drafts"), lambda draft: True),
    "flagged": (Text("With flags"), lambda draft: bool(draft.concerns)),
    "doubted": (Text("With doubts"), lambda draft: bool(draft.doubts)),
    "waiting": (State.WAITING.label, lambda draft: draft.state is State.WAITING),
    "approved": (State.APPROVED.label, lambda draft: draft.state is State.APPROVED),
    "held": (State.HELD.label, lambda draft: draft.state is State.HELD),
    "changed": (State.CHANGED.label, lambda draft: draft.state is State.CHANGED),
}


def standing(office: Office) -> Standing:
    """If few drafts may have changed, those that have are marked. See `checked` for the others."""
    with office.read() as reader:
        found, alone = open_in(reader), drafts.self_approval(reader.connection)
        has_payee = bool(reader.firm.bank_account)
        if is_checked := len(freshness.may_have_changed(reader, found)) <= _MOST_CHECKED_AT_ONCE:
            found = freshness.checked(reader, found)
    under_way = (d.date for d in found if d.state not in (State.HELD, State.BLOCKED))
    return Standing(
        [draft for draft in found if draft.state is not State.BLOCKED],
        [draft for draft in found if draft.state is State.BLOCKED],
        approvals.approvable(found, office.actor, alone),
        max(under_way, default=office.today),
        alone,
        has_payee,
        is_checked,
    )


def checked(office: Office, some: Sequence[Proposal]) -> list[Proposal]:
    """With those that the book no longer gives marked as changed."""
    with office.read() as reader:
        return freshness.checked(reader, some)
