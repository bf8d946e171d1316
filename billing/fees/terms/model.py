"""What a firm and a client can agree. The defaults are those of the built-in policy."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from billing.core.money import NO_VAT, VAT_RATE, Rate, Won
from billing.core.text import Choice, Text
from billing.valuation.account import Source

ROUNDING_UNITS = (1, 10, 100, 1000, 10_000)
FOR_EVER = 9999  # More terms than any account has, for a loss that never expires.


class ClientType(Choice):
    RETAIL = "retail", Text("Retail investor")
    PROFESSIONAL = "professional", Text("Professional investor")


class Service(Choice):
    DISCRETIONARY = "discretionary", Text("Discretionary")
    ADVISORY = "advisory", Text("Advisory")


class Product(Choice):
    STANDARD = "standard", Text("Standard")
    IPO = "ipo", Text("IPO product")


class Timing(Choice):
    ADVANCE = "advance", Text("In advance")
    ARREARS = "arrears", Text("In arrears")


class Cycle(Choice):
    TERM = "term", Text("Whole term")
    HALF_YEAR = "half_year", Text("Half-yearly")
    QUARTER = "quarter", Text("Quarterly")
    MONTH = "month", Text("Monthly")

    @property
    def months(self) -> int | None:
        return _MONTHS.get(self)


_MONTHS = {Cycle.HALF_YEAR: 6, Cycle.QUARTER: 3, Cycle.MONTH: 1}


class Proration(Choice):
    DAYS = "days", Text("By the day, over 365")
    CYCLE = "cycle", Text("Equal for each cycle")


class Basis(Choice):
    CONTRACT_AMOUNT = "contract_amount", Text("Contract amount")
    NET_ASSETS = "net_assets", Text("Net assets")


class DayCount(Choice):
    ONE_END = "one_end", Text("End date not counted")
    BOTH_ENDS = "both_ends", Text("Both ends counted")


class TerminationMode(Choice):
    ADDITIONAL = "additional", Text("On top of the performance fee")
    INSTEAD = "instead", Text("In place of the performance fee")


class TerminationBasis(Choice):
    PERFORMANCE_FEE = "performance_fee", Text("Performance fee")
    REFUND = "refund", Text("Base fee refunded")


class IndexBasis(Choice):
    AVERAGE = "average", Text("On the average contract amount")
    FLOWS = "flows", Text("On each sum, from its own date")


class TierMode(Choice):
    MARGINAL = "marginal", Text("Each band at its own rate")
    WHOLE = "whole", Text("The whole amount at one rate")


class Payer(Choice):
    ACCOUNT = "account", Text("Debited from the account")
    CLIENT = "client", Text("Paid by the client")


class Band(NamedTuple):
    """A rate that applies from `floor` (won, or whole months) up to the next band's floor."""

    floor: int
    rate: Rate


Bands: TypeAlias = tuple[Band, ...]


def band_for(bands: Bands, size: int) -> Band:
    return next(band for band in reversed(bands) if band.floor <= size)


@dataclass(frozen=True, slots=True)
class Terms:
    hurdle_rate: Rate
    performance_rate: Rate
    client_type: ClientType = ClientType.RETAIL
    service: Service = Service.DISCRETIONARY
    product: Product = Product.STANDARD
    base_rate: Rate = Fraction(0)
    base_timing: Timing = Timing.ADVANCE
    base_cycle: Cycle = Cycle.TERM
    base_basis: Basis = Basis.CONTRACT_AMOUNT
    day_count: DayCount = DayCount.ONE_END
    termination_rate: Rate = Fraction(1, 2)
    termination_mode: TerminationMode = TerminationMode.ADDITIONAL
    rounding_unit: Won = 1
    valuation_source: Source = Source.HOLDINGS
    dividend_tax_rate: Rate = Fraction(154, 1000)
    fees_paid_from: Payer = Payer.ACCOUNT
    hurdle_index: str | None = None
    performance_cap_rate: Rate | None = None
    loss_carry_forward: int = 0
    base_tiers: Bands = ()
    tier_mode: TierMode = TierMode.MARGINAL
    minimum_fee: Won = 0
    settle_on_decrease: bool = False
    termination_schedule: Bands = ()
    rulebook: str | None = None
    plan: str | None = None
    proration: Proration = Proration.DAYS
    termination_basis: TerminationBasis = TerminationBasis.PERFORMANCE_FEE
    minimum_return: Rate | None = None
    index_basis: IndexBasis = IndexBasis.AVERAGE
    excluded_assets: str | None = None
    due_rule: str | None = None
    auto_renew: bool = False

    @property
    def has_base_fee(self) -> bool:
        return bool(self.base_rate or self.base_tiers or self.minimum_fee)

    @property
    def termination_rates(self) -> list[Rate]:
        return [band.rate for band in self.termination_schedule] or [self.termination_rate]

    @property
    def has_termination_fee(self) -> bool:
        """Even at 0%, one that replaces the performance fee changes the bill."""
        instead = self.termination_mode is TerminationMode.INSTEAD
        arises = self.has_base_fee if self.terminates_on_refund else bool(self.performance_rate)
        return arises and (any(self.termination_rates) or instead)

    @property
    def terminates_on_refund(self) -> bool:
        return self.termination_basis is TerminationBasis.REFUND

    @property
    def vat_rate(self) -> Rate:
        return VAT_RATE if self.service is Service.ADVISORY else NO_VAT
