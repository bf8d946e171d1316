"""How the valuation committee decides."""

from typing import NamedTuple

from billing.core.text import Choice, Text


class Vote(Choice):
    FOR = "for", Text("In favour")
    AGAINST = "against", Text("Against")
    ABSTAIN = "abstain", Text("Abstains")


class Outcome(Choice):
    PASSED = "passed", Text("Passed")
    REJECTED = "rejected", Text("Rejected")
    NO_QUORUM = "no_quorum", Text("No quorum")


class Ballot(NamedTuple):
    """A committee's vote. `votes` are those of the members present, the `chair`'s among them."""

    members: int
    votes: list[Vote]
    chair: Vote | None

    def outcome(self, *, quorum: bool) -> Outcome:
        """With a `quorum` (2017), most members attend and most of those present agree.

        Without one (2019), more are for than against. Either way the chair breaks a tie.
        """
        present, ayes, noes = len(self.votes), *map(self.votes.count, (Vote.FOR, Vote.AGAINST))
        if not present or (quorum and 2 * present <= self.members):
            return Outcome.NO_QUORUM
        if ayes == noes:
            return Outcome.PASSED if self.chair is Vote.FOR else Outcome.REJECTED
        carried = 2 * ayes > present if quorum else ayes > noes
        return Outcome.PASSED if carried else Outcome.REJECTED
