"""A contract, the events that change it, and the dates that follow from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from billing.core.lines import Invoice, LineKind
from billing.core.money import Rate, Won
from billing.core.period import DAY, Period
from billing.core.records import Compact
from billing.core.text import Choice, Text
from billing.fees.terms.model import DayCount, Terms
from billing.receivables.payments import Payment
from billing.valuation.account import Flow, ReportedValue, Source, Trade, TradeKind

_FOLLOW_AN_ENDING = {TradeKind.DIVIDEND, TradeKind.FEE, TradeKind.CLOSING_FEE, TradeKind.FEE_REFUND}


class Contract(NamedTuple):
    """One term. `initial_amount` is None where a renewal takes it from the term before.

    Whatever accrued on or before `billed_through` was billed by the firm's earlier system.
    """

    contract_id: str
    client_name: str
    start_date: date
    maturity_date: date
    initial_amount: Won | None
    terms: Terms
    renews: str = ""
    household: str = ""
    manager: str = ""
    custodian: str = ""
    account_number: str = ""
    policy_date: date | None = None
    terms_reason: str = ""
    billed_through: date | None = None

    def before_the_move(self, day: date) -> bool:
        """Whether the day still belongs to the firm's earlier system."""
        return self.billed_through is not None and day <= self.billed_through

    def opens_with(self, flow: Flow) -> bool:
        """Whether the flow is exactly the initial amount, on the start date."""
        return flow.date == self.start_date and flow.amount == self.initial_amount != 0

    def valued_from(self, source: Source) -> "Contract":
        return self._replace(terms=replace(self.terms, valuation_source=source))

    def counted_days(self, end_date: date) -> Period:
        """운용일수, had the contract ended on `end_date`."""
        both_ends = self.terms.day_count is DayCount.BOTH_ENDS
        return Period(self.start_date, end_date + DAY if both_ends else end_date)


class Reason(Choice):
    MATURITY = "maturity", Text("Maturity")
    EARLY = "early", Text("Early termination")
    RESCISSION = "rescission", Text("Rescission")
    FIRM = "firm", Text("Ended by the firm")
    DEATH = "death", Text("Death of the client")
    UNLAWFUL = "unlawful", Text("Unlawful contract")
    COOLING_OFF = "cooling_off", Text("Cooling-off")


class Termination(Compact, frozen=True):
    contract_id: str
    date: date
    reason: Reason


class Amendment(NamedTuple):
    """A new flat base rate from `date` on."""

    contract_id: str
    date: date
    base_rate: Rate
    reason: str = ""


def amended_terms(terms: Terms, amendments: Iterable[Amendment]) -> Terms:
    """With the base rate of the latest of these amendments."""
    latest = max(amendments, key=lambda amendment: amendment.date, default=None)
    return replace(terms, base_rate=latest.base_rate, base_tiers=()) if latest else terms


class Fee(Choice):
    BASE = "base_fee", Text("Base fee")
    PERFORMANCE = "performance_fee", Text("Performance fee")
    TERMINATION = "termination_fee", Text("Termination fee")


KINDS_OF = {
    Fee.BASE: (LineKind.BASE_FEE, LineKind.BASE_REFUND),
    Fee.PERFORMANCE: (LineKind.PERFORMANCE_FEE,),
    Fee.TERMINATION: (LineKind.TERMINATION_FEE,),
}


class PastBill(NamedTuple):
    """A line that the firm billed before it moved in. A refund is negative."""

    contract_id: str
    billed_on: date
    item: LineKind
    billed: Won
    ref: str = ""


class Waiver(NamedTuple):
    """The firm gives up this much of a fee, before VAT."""

    contract_id: str
    date: date
    fee: Fee
    amount: Won
    reason: str
    approver: str


@dataclass(slots=True)
class Dossier:
    """A contract and every fact entered under its id, in the order of entry."""

    contract: Contract
    termination: Termination | None = None
    flows: list[Flow] = field(default_factory=list)
    trades: list[Trade] = field(default_factory=list)
    reports: list[ReportedValue] = field(default_factory=list)
    amendments: list[Amendment] = field(default_factory=list)
    waivers: list[Waiver] = field(default_factory=list)
    past_bills: list[PastBill] = field(default_factory=list)
    withdrawn: bool = False
    payments: list[Payment] = field(default_factory=list)
    invoices: Sequence[Invoice] = ()  # Only those that a row may pay closing fees of.
    stand_in: date | None = None  # As `Account` has it.

    @property
    def ending(self) -> Termination:
        return ending_of(self.contract, self.termination)

    def rows_after_the_end(self) -> list[Flow | Trade]:
        """Flows and trades that come too late. Fee debits and dividends are expected then."""
        end_date = self.ending.date
        trades = [t for t in self.trades if t.date > end_date and t.kind not in _FOLLOW_AN_ENDING]
        return [*(flow for flow in self.flows if flow.date > end_date), *trades]

    def runs_on(self, day: date) -> bool:
        """The start and end dates are included."""
        return not self.withdrawn and self.contract.start_date <= day <= self.ending.date


def ending_of(contract: Contract, termination: Termination | None) -> Termination:
    """How a contract ends. A termination dated on maturity is a maturity, whatever its reason."""
    if termination and termination.date < contract.maturity_date:
        return termination
    return Termination(contract.contract_id, contract.maturity_date, Reason.MATURITY)
