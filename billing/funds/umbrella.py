"""Runs an umbrella's funds day by day: value, accrue, distribute, price, deal.

Nothing is stored. A fund that lacks a fact stops on that day, and says what it lacks.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import partial

from billing.core.errors import Blocked
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.funds import admission, dealing, distributions, price_errors, pricing
from billing.funds.books import Portfolio, dealing_day
from billing.funds.charges import spread_of
from billing.funds.endings import target_of
from billing.funds.figures import CENTS, ZERO, half_up, share_out
from billing.funds.instructions import Event, EventKind, Order
from billing.funds.pools import Pools
from billing.funds.pricing import Accrued
from billing.funds.records import Deal, Price, Status

_NOTHING_ACCRUED = Accrued({}, ZERO, 0)


class Umbrella:
    """Funds priced together. `shared` costs belong to none, and are in the first one's currency."""

    def __init__(self, funds: Sequence[Portfolio], shared: Sequence[Event], pools: Pools) -> None:
        self.funds = {each.fund.fund_id: each for each in funds}
        self._shared, self._pools = deque(sorted(shared, key=lambda cost: cost.date)), pools
        self._orders = {
            each: deque(sorted(each.orders, key=partial(_day_of, each))) for each in funds
        }

    def run(self, through: date) -> None:
        launches = [
            book.terms.launch_date for each in self.funds.values() for book in each.classes.values()
        ]
        for day in Period(min(launches, default=through), through + DAY).each_day():
            self._share_costs(day)
            self._run_day(day)
        for fund in self.funds.values():
            if fund.blocked:
                later = (order for order in self._orders[fund] if order.date <= through)
                admission.hold_all(fund, later, fund.blocked[0])
            fund.deals += (
                Deal(order, order.date, order.class_id, Status.HELD, reason=reason)
                for order, reason in fund.waiting
            )

    def _run_day(self, day: date) -> None:
        """In turns, since the floor on distributions and a merger look across funds."""
        accrued: dict[Portfolio, dict[str, Accrued]] = {}
        for fund in filter(partial(self._is_priced, day), self.funds.values()):
            with _stopping(fund):
                distributions.settle_old_payouts(fund, day)
                fund.spreads += (
                    spread_of(cost, cost.amount) for cost in fund.due(day, EventKind.COST)
                )
                accrued[fund] = pricing.revalue(
                    fund, day, self._pools.share_of(fund.fund.fund_id, day)
                )
        priced: dict[Portfolio, tuple[dict[str, Fraction], bool]] = {}
        for fund in accrued:
            with _stopping(fund):
                distributions.distribute(fund, day, partial(self._in_euros, day))
                price_errors.compensate(fund, day)
                self._pools.move(fund, day)
                priced[fund] = self._price_and_deal(fund, day)
        for fund in priced:
            with _stopping(fund):
                self._end_classes(fund, day, priced)
        for fund, (prices, swung) in priced.items():
            for name, price in prices.items():
                book = fund.classes[name]
                after = (
                    book.register.shares,
                    book.net_assets,
                    book.changes,
                    *accrued[fund].get(name, _NOTHING_ACCRUED),
                )
                fund.prices.append(Price(day, name, price, book.price, swung, *after))
                book.changes = {}
            fund.priced_on, fund.cash_on[day] = day, fund.cash

    def _is_priced(self, day: date, fund: Portfolio) -> bool:
        if fund.blocked or not fund.calendar.is_open(day):
            return False
        if fund.is_suspended(day):
            admission.hold_all(fund, self._take_orders(fund, day))
            return False
        if fund.classes and all(book.closed for book in fund.classes.values()):
            admission.admit(fund, day, self._take_orders(fund, day), {})
        return any(b.terms.launch_date <= day and not b.closed for b in fund.classes.values())

    def _price_and_deal(self, fund: Portfolio, day: date) -> tuple[dict[str, Fraction], bool]:
        exact, places = pricing.exact_prices(fund, day), fund.fund.price_places
        published = {
            name: fund.published[day, name] for name in exact if (day, name) in fund.published
        }
        # Once a day is published, its orders are sized and dealt at that price for good.
        known = {name: half_up(price, places) for name, price in exact.items()}
        if min(known.values()) <= 0:
            raise Blocked(
                [
                    Text(
                        "The fund's net assets on {day} are not above zero. Check its value.",
                        day=day,
                    )
                ]
            )
        sized_at = known if fund.fund.swing_rate else known | published
        admitted = admission.admit(fund, day, self._take_orders(fund, day), sized_at)
        admitted = admission.through_the_gate(fund, day, admitted, sized_at)
        factor = Fraction(1)
        if fund.fund.swing_rate:
            factor = pricing.swing(fund, admission.net_inflow(fund, admitted, sized_at))
        prices = {
            name: half_up(price * (factor if fund.classes[name].register.shares else 1), places)
            for name, price in exact.items()
        }
        for name, price in (prices | published).items():
            fund.classes[name].price = price
        dealing.deal(fund, day, admitted)
        return prices, factor != 1

    def _take_orders(self, fund: Portfolio, day: date) -> list[Order]:
        """Those that waited, then the day's own."""
        orders, queue = [order for order, _ in fund.waiting], self._orders[fund]
        fund.waiting = []
        while queue and _day_of(fund, queue[0]) <= day:
            orders.append(queue.popleft())
        return orders

    def _end_classes(
        self, fund: Portfolio, day: date, priced: dict[Portfolio, tuple[dict[str, Fraction], bool]]
    ) -> None:
        for event in fund.due(day, EventKind.LIQUIDATE, EventKind.MERGE, EventKind.SPLIT):
            ending = [
                b
                for name, b in fund.classes.items()
                if event.class_id in ("", name) and not b.closed
            ]
            for book in ending:
                if event.action is EventKind.LIQUIDATE:
                    dealing.liquidate(fund, book, day, event)
                    continue
                fund_id, class_id = target_of(event)
                into = self.funds.get(fund_id)
                if not into or into not in priced or class_id not in priced[into][0]:
                    raise Blocked(
                        [
                            Text(
                                "{name} has no price on {day}, the day of the merger or split.",
                                name=event.target,
                                day=day,
                            )
                        ]
                    )
                if into.classes[class_id] is not book:
                    dealing.merge((fund, book), (into, into.classes[class_id]), day, event)

    def _share_costs(self, day: date) -> None:
        """By the net assets of the last price, once any fund has some."""
        live = [fund for fund in self.funds.values() if fund.net_assets > 0]
        currency = next(iter(self.funds.values())).fund.base_currency
        while live and self._shared and self._shared[0].date <= day:
            cost = self._shared.popleft()._replace(date=day)
            try:
                self._require_all_priced()
                rates = {fund: fund.rate(fund.fund.base_currency, currency, day) for fund in live}
            except Blocked as blocked:
                for fund in live:
                    fund.blocked = fund.blocked or blocked.reasons
                return
            weights = {fund: fund.net_assets * rates[fund] for fund in live}
            for fund, part in share_out(half_up(cost.amount, CENTS), weights).items():
                fund.spreads.append(spread_of(cost, part / rates[fund]))

    def _in_euros(self, day: date) -> Fraction:
        self._require_all_priced()
        funds = self.funds.values()
        return sum((f.net_assets * f.rate(f.fund.base_currency, "EUR", day) for f in funds), ZERO)

    def _require_all_priced(self) -> None:
        for name, fund in self.funds.items():
            if fund.blocked:
                raise Blocked(
                    [
                        Text(
                            "{fund}, in the same umbrella, is blocked: {why}",
                            fund=name,
                            why=fund.blocked[0],
                        )
                    ]
                )


def _day_of(fund: Portfolio, order: Order) -> date:
    return dealing_day(order, fund.fund, fund.calendar)


@contextmanager
def _stopping(fund: Portfolio) -> Iterator[None]:
    try:
        yield
    except Blocked as blocked:
        fund.blocked = blocked.reasons
