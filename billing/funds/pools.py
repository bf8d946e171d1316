"""Assets that several funds manage together. Each fund's share is kept in units of the pool."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked
from billing.core.money import Exact
from billing.core.text import Text
from billing.funds.books import Portfolio
from billing.funds.figures import ZERO
from billing.funds.instructions import EventKind


class Pools:
    """Assets that funds share. `reported` is a pool's value before that day's payments."""

    def __init__(self, reported: Callable[[str, date], Exact]) -> None:
        self._reported = reported
        self._units: dict[str, dict[str, Fraction]] = defaultdict(dict)
        self._unit_prices: dict[tuple[str, date], Fraction] = {}

    def share_of(self, fund_id: str, day: date) -> Fraction:
        held = ((pool, units.get(fund_id)) for pool, units in self._units.items())
        return sum((units * self._unit_price(pool, day) for pool, units in held if units), ZERO)

    def move(self, fund: Portfolio, day: date) -> None:
        own = fund.fund.fund_id
        for event in fund.due(day, EventKind.POOL_IN, EventKind.POOL_OUT):
            amount = event.amount if event.action is EventKind.POOL_IN else -event.amount
            units = self._units[event.target].get(own, ZERO) + amount / self._unit_price(
                event.target, day
            )
            if units < 0:
                reason = Text(
                    "On {day} the fund takes more out of {pool} than its share.",
                    day=day,
                    pool=event.target,
                )
                raise Blocked([reason])
            self._units[event.target][own] = units
            fund.cash -= amount

    def _unit_price(self, pool: str, day: date) -> Fraction:
        if (pool, day) not in self._unit_prices:
            units = sum(self._units[pool].values())
            self._unit_prices[pool, day] = (
                Fraction(self._reported(pool, day)) / units if units else Fraction(1)
            )
        return self._unit_prices[pool, day]
