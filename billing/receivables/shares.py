"""Who is paid a share of a contract's fees."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Rate
from billing.core.text import Choice, Text


class PayeeRole(Choice):
    INTRODUCER = "introducer", Text("Introducer")
    MANAGER = "manager", Text("Account manager")


class PayoutShare(NamedTuple):
    """A payee's share of each kind of fee that is collected from `shares_from` on."""

    contract_id: str
    payee: str
    payee_role: PayeeRole
    base_payout_rate: Rate = Fraction(0)
    performance_payout_rate: Rate = Fraction(0)
    termination_payout_rate: Rate = Fraction(0)
    shares_from: date | None = None

    @property
    def rates(self) -> tuple[Rate, Rate, Rate]:
        """Of the base, performance and termination fees."""
        return self.base_payout_rate, self.performance_payout_rate, self.termination_payout_rate


def in_force(shares: Iterable[PayoutShare], day: date) -> list[PayoutShare]:
    """Each payee's latest by that day. Of two from one day, the later in `shares` counts."""
    begun = (each for each in shares if (each.shares_from or day) <= day)
    in_order = sorted(begun, key=lambda each: each.shares_from or date.min)
    return list({each.payee: each for each in in_order}.values())
