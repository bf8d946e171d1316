"""A fund's books while it is run: its classes, their registers, and what it owes."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from billing.core.calendar import Calendar
from billing.core.money import Exact
from billing.core.period import DAY
from billing.core.text import Text
from billing.funds.figures import ZERO
from billing.funds.instructions import Event, EventKind, Order
from billing.funds.records import Change, Deal, Payout, Price
from billing.funds.terms import Fund, ShareClass
from billing.valuation.market import Market
from billing.valuation.ruled.currencies import conversion

# A fund's own assets on a day, given the cash that its dealing and payments have brought in.
Assets: TypeAlias = Callable[[date, Fraction], Exact]


class Lot(NamedTuple):
    since: date
    shares: Fraction


class Register:
    """Who holds a class's shares, in lots with the oldest first."""

    def __init__(self) -> None:
        self._lots: dict[str, deque[Lot]] = defaultdict(deque)
        self.held: dict[str, Fraction] = {}
        self.shares = ZERO

    def issue(self, holder: str, lots: Iterable[Lot]) -> None:
        own = self._lots[holder]
        for lot in lots:
            place = len(own)
            while place and own[place - 1].since > lot.since:
                place -= 1
            own.insert(place, lot)
            self.held[holder] = self.held.get(holder, ZERO) + lot.shares
            self.shares += lot.shares

    def cancel(self, holder: str, shares: Fraction) -> list[Lot]:
        own, taken = self._lots[holder], []
        self.shares -= shares
        self.held[holder] -= shares
        if not self.held[holder]:
            del self.held[holder]
        while shares:
            since, size = own.popleft()
            if size > shares:
                own.appendleft(Lot(since, size - shares))
            taken.append(Lot(since, min(size, shares)))
            shares -= taken[-1].shares
        return taken


@dataclass(eq=False)
class ClassBook:
    """A class's `net_assets` in the fund's currency, and `price` in its own, which costs `rate`."""

    terms: ShareClass
    price: Fraction
    rate: Fraction = Fraction(1)
    net_assets: Fraction = ZERO
    register: Register = field(default_factory=Register)
    closed: bool = False
    changes: dict[Change, Fraction] = field(default_factory=dict)  # Since its last price.

    def add(self, change: Change, amount: Fraction) -> None:
        self.net_assets += amount
        self.changes[change] = self.changes.get(change, ZERO) + amount


class Spread(NamedTuple):
    """A cost that is charged day by day from `first` up to `stop`."""

    class_id: str
    amount: Exact
    first: date
    stop: date


@dataclass(eq=False)
class Portfolio:
    """A fund's unpaid fees, costs and distributions (`owed`), and the `cash` that dealing moved.

    `doubts` are each day's warnings. On the days that were `gated_unasked`, which an earlier ilim
    published, the gate needed no decision.
    """

    fund: Fund
    classes: dict[str, ClassBook]
    market: Market
    assets: Assets
    orders: list[Order]
    events: list[Event]
    published: Mapping[tuple[date, str], Fraction] = field(default_factory=dict)
    doubts: dict[date, list[Text]] = field(default_factory=dict)
    gated_unasked: Container[date] = ()
    owed: Fraction = ZERO
    cash: Fraction = ZERO
    priced_on: date | None = None
    spreads: list[Spread] = field(default_factory=list)
    waiting: list[tuple[Order, Text]] = field(default_factory=list)
    prices: list[Price] = field(default_factory=list)
    deals: list[Deal] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    cash_on: dict[date, Fraction] = field(default_factory=dict)
    blocked: list[Text] = field(default_factory=list)

    @property
    def calendar(self) -> Calendar:
        return self.market.calendar

    @property
    def net_assets(self) -> Fraction:
        return sum((each.net_assets for each in self.classes.values()), ZERO)

    def rate(self, currency: str, into: str, day: date) -> Fraction:
        rate, stale = conversion(self.market, currency, into, day)
        for doubt in stale:
            if doubt not in self.doubts.setdefault(day, []):
                self.doubts[day].append(doubt)
        return Fraction(rate)

    def due(self, day: date, *kinds: EventKind) -> list[Event]:
        """Those dated since the last price."""
        since = self.priced_on or date.min
        return [each for each in self.events if since < each.date <= day and each.action in kinds]

    def is_suspended(self, day: date, class_id: str = "") -> bool:
        """With no class, whether the whole fund is."""
        last = [
            each.action
            for each in self.events
            if each.action in (EventKind.SUSPEND, EventKind.RESUME)
            and each.class_id == class_id
            and each.date <= day
        ][-1:]
        return last == [EventKind.SUSPEND]


def dealing_day(order: Order, fund: Fund, calendar: Calendar) -> date:
    return calendar.on_or_after(order.date + DAY if order.time > fund.cut_off else order.date)


def business_days_on(calendar: Calendar, day: date, count: int) -> date:
    """Backwards where the count is negative."""
    for _ in range(abs(count)):
        day = calendar.on_or_after(day + DAY) if count > 0 else calendar.on_or_before(day - DAY)
    return day
