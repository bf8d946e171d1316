"""Sets a day's new purchases or sales of a stock against those that another export gave.

A journal has one row for the day so far, where a ledger has one a fill.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from billing.core.money import Exact
from billing.readers.ledgers.records import Movement
from billing.services.brokers.entered import Entered
from billing.services.brokers.items import Item
from billing.valuation.account import Trade, TradeKind
from billing.valuation.refs import account_tag

_MOST_PRICE_RATIO = 2  # Between two fills of one day.


class Overlap(NamedTuple):
    """`new` rows come of `items`, and are of the same day, stock and side as the `stored`."""

    stored: Sequence[Trade]
    items: Sequence[Item]
    new: Sequence[Trade]

    @property
    def repeated(self) -> Sequence[Trade]:
        """The first of the new rows, if they come to the same as the stored."""
        firsts = (self.new[:count] for count in range(len(self.new), 0, -1))
        return next((rows for rows in firsts if _totals(rows) == _totals(self.stored)), ())

    @property
    def is_outdated(self) -> bool:
        """Whether a day's total is from before the last of the stored fills."""
        return _is_one_more_fill(self.new, self.stored)

    @property
    def rest(self) -> Movement | None:
        """What a day's total has beyond the stored fills, if that can be a fill."""
        if len(self.items) > 1 or not _is_one_more_fill(self.stored, self.new):
            return None
        total, (quantity, gross) = self.items[0].movement, _totals(self.stored)
        return total._replace(
            quantity=total.quantity - quantity,
            gross=total.gross - gross,
            commission=max(0, total.commission - sum(row.commission for row in self.stored)),
            tax=max(0, total.tax - sum(row.tax for row in self.stored)),
            cash=0,
        )


def overlaps(new: Iterable[tuple[Item, Sequence[Trade]]], entered: Entered) -> Iterator[Overlap]:
    days: dict[Hashable, list[tuple[Item, Trade]]] = defaultdict(list)
    for item, rows in new:
        for row in rows:
            if row.kind in (TradeKind.BUY, TradeKind.SELL):
                days[row.date, row.kind, row.code, account_tag(row)].append((item, row))
    for pairs in days.values():
        if stored := entered.of_the_day(pairs[0][1]):
            items = dict.fromkeys(item for item, _ in pairs)
            yield Overlap(stored, list(items), [row for _, row in pairs])


def _is_one_more_fill(part: Sequence[Trade], whole: Sequence[Trade]) -> bool:
    (quantity, gross), (all_shares, all_gross) = _totals(part), _totals(whole)
    # The two prices, each multiplied by both quantities.
    prices = (all_gross - gross) * quantity, gross * (all_shares - quantity)
    return quantity < all_shares and max(prices) <= min(prices) * _MOST_PRICE_RATIO


def _totals(trades: Sequence[Trade]) -> tuple[Exact, Exact]:
    return sum(t.quantity for t in trades), sum(t.quantity * t.price for t in trades)
