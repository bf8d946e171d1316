"""Where the month end stands, for one person."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from billing.core.text import Text
from billing.services.base.name_search import matcher
from billing.services.base.office import Office
from billing.services.invoicing import approvals
from billing.services.invoicing.drafts import Proposal, State, open_in
from billing.store.tables import drafts


@dataclass(frozen=True)
class Standing:
    """A month end's progress. The two-person rule leaves `approvable` drafts to this person."""

    drafts: list[Proposal]
    blocked: list[Proposal]
    approvable: list[Proposal]
    through: date
    self_approval: bool
    has_payee: bool

    def in_state(self, state: str) -> list[Proposal]:
        return [draft for draft in self.drafts if draft.state == state]

    def shown(self, view: str, words: str = "") -> list[Proposal]:
        """Those that need a closer look come first."""
        wanted, matches = VIEWS[view][1], matcher(words)
        found = (draft for draft in self.drafts if wanted(draft) and matches(draft.contract))
        return sorted(found, key=lambda d: (d.state is not State.CHANGED, not d.concerns))


VIEWS: dict[str, tuple[Text, Callable[[Proposal], bool]]] = {
    "all": (Text("All drafts"), lambda draft: True),
    "flagged": (Text("With flags"), lambda draft: bool(draft.concerns)),
    "waiting": (State.WAITING.label, lambda draft: draft.state is State.WAITING),
    "approved": (State.APPROVED.label, lambda draft: draft.state is State.APPROVED),
    "held": (State.HELD.label, lambda draft: draft.state is State.HELD),
    "changed": (State.CHANGED.label, lambda draft: draft.state is State.CHANGED),
}


def standing(office: Office) -> Standing:
    with office.read() as reader:
        found, alone = open_in(reader), drafts.self_approval(reader.connection)
        has_payee = bool(reader.firm.bank_account)
    under_way = (d.date for d in found if d.state not in (State.HELD, State.BLOCKED))
    return Standing(
        [draft for draft in found if draft.state is not State.BLOCKED],
        [draft for draft in found if draft.state is State.BLOCKED],
        approvals.approvable(found, office.actor, alone),
        max(under_way, default=office.today),
        alone,
        has_payee,
    )
