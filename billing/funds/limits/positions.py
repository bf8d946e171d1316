"""What the limits are checked against, and what a check finds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from billing.core.errors import Blocked
from billing.core.money import Exact
from billing.core.text import Choice, Text, Value
from billing.funds.instructions import Event
from billing.funds.terms import Fund
from billing.valuation.market import Instrument, Market
from billing.valuation.ruled.currencies import conversion


class IssuerType(Choice):
    COMPANY = "company", Text("Company or bank")
    SOVEREIGN = "sovereign", Text("Government or public body")
    COVERED = "covered", Text("Covered bond")
    COMMODITY = "commodity", Text("Commodity")
    INDEX = "index", Text("Index, rate or currency")


class Right(Choice):
    CALL = "call", Text("Call")
    PUT = "put", Text("Put")


class Issue(NamedTuple):
    """What the limits need to know of a security. `in_issue` is the quantity that exists."""

    code: str
    issuer: str
    issuer_type: IssuerType
    issuer_group: str = ""
    listed: bool | None = None
    in_issue: Exact = 0
    option_type: Right | None = None
    strike: Exact = 0


class Position(NamedTuple):
    instrument: Instrument
    quantity: Exact
    price: Exact | None
    value: Exact
    cost: Exact


@dataclass(frozen=True)
class Holdings:
    """Amounts are in the fund's currency. `events` are those up to the day."""

    fund: Fund
    day: date
    net_assets: Fraction
    cash: Exact
    positions: Sequence[Position]
    issues: Mapping[str, Issue]
    events: Sequence[Event]
    market: Market

    def of(self, classes: Iterable[str]) -> list[Position]:
        wanted = set(classes)
        return [each for each in self.positions if each.instrument.asset_class in wanted]

    def issue(self, code: str) -> Issue:
        if code not in self.issues:
            raise Blocked(
                [Text("{name} has no row in the table of issuers.", name=self.market.name_of(code))]
            )
        return self.issues[code]

    def lacks(self, code: str, what: Text) -> Blocked:
        return Blocked(
            [Text("{name} lacks a value: {what}.", name=self.market.name_of(code), what=what)]
        )

    def in_base(self, amount: Exact, instrument: Instrument) -> Exact:
        return (
            amount
            * conversion(self.market, instrument.currency, self.fund.base_currency, self.day).rate
        )

    def weighed(
        self, subject: Value, amount: Exact, percent: int, strict: bool = False
    ) -> "Reading":
        return Reading(subject, amount / self.net_assets, Fraction(percent, 100), strict=strict)


class Reading(NamedTuple):
    """A `floor` is breached from below. A figure at its limit passes, unless that is `strict`."""

    subject: Value
    measured: Fraction
    limit: Fraction
    floor: bool = False
    strict: bool = False

    @property
    def is_breach(self) -> bool:
        return self.excess >= 0 if self.strict else self.excess > 0

    @property
    def excess(self) -> Fraction:
        return self.limit - self.measured if self.floor else self.measured - self.limit


Check: TypeAlias = Callable[[Holdings], Iterator[Reading]]
