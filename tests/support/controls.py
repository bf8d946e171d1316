"""Runs the controls on a story from `contracts.py`, with no database."""

from dataclasses import dataclass, field

from billing.controls.flags import Rules
from billing.controls.peers import Peers
from billing.controls.review import review
from billing.fees.terms.policy import BUILT_IN, Policy
from tests.support.contracts import day


@dataclass
class Beside:
    """The `Records` that the controls read, the same for every contract."""

    rules: Rules = field(default_factory=Rules)
    peers: Peers = field(default_factory=lambda: Peers(()))
    balanced: tuple = ()
    accepted: tuple = ()
    paid: tuple = ()
    standard: Policy = BUILT_IN

    def balances(self, _):
        return self.balanced

    def acceptances(self, _):
        return self.accepted

    def payments(self, _):
        return self.paid

    def style(self, _):
        return ""

    def at_the_move(self, _):
        return None

    def policy(self, _):
        return self.standard

    def broker_flags(self, _):
        return ()


def reviewed(story, through=None, after=(), **records):
    through = day(through) or story.dossier.ending.date
    return review(story.book, Beside(**records), story.id, through, after)


def found(story, through=None, after=(), **records):
    """Each flag by its concern."""
    flags = reviewed(story, through, after, **records).flags
    return {flag.concern.value: flag for flag in flags}
