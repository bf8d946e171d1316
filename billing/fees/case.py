"""Everything that one contract's fees depend on, gathered in one value."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from billing.core.money import Won
from billing.core.period import Period
from billing.core.records import Compact
from billing.core.working import NO_WORKING, Working
from billing.fees.contract import Amendment, Contract, Reason, Termination, Waiver, ending_of
from billing.fees.paid import NOTHING_OWING, Owing
from billing.fees.terms.model import Terms
from billing.valuation.account import Account
from billing.valuation.market import Market
from billing.valuation.result import Valuation
from billing.valuation.value import value_on


class Loss(NamedTuple):
    """What is left of an earlier term's loss, `age` terms after it arose."""

    contract_id: str
    amount: Won
    age: int


class Stretch(Compact, frozen=True):
    period: Period
    amount: Won


def _alone(_: date) -> Sequence[Stretch]:
    return ()


class Case(Struct, frozen=True):
    """All that one term's fees rest on. `carried` explains what a renewal took over.

    `household` gives the other members' amounts up to a day, where tiers go by their sum.
    """

    contract: Contract
    ending: Termination
    opening_amount: Won
    account: Account
    market: Market
    amendments: Sequence[Amendment] = ()
    waivers: Sequence[Waiver] = ()
    losses: tuple[Loss, ...] = ()
    carried: Working = NO_WORKING
    owing: Owing = NOTHING_OWING
    household: Callable[[date], Sequence[Stretch]] = _alone

    @property
    def terms(self) -> Terms:
        return self.contract.terms

    @property
    def counted(self) -> Period:
        return self.contract.counted_days(self.ending.date)

    @property
    def whole_term(self) -> Period:
        """The counted days had the contract run to maturity."""
        return self.contract.counted_days(self.contract.maturity_date)

    def value_on(self, day: date) -> Valuation:
        return value_on(self.account, self.market, day)

    def ended_on(self, day: date, reason: Reason) -> "Case":
        """The same facts, had the contract ended that way."""
        termination = Termination(self.contract.contract_id, day, reason)
        return replace(self, ending=ending_of(self.contract, termination))
