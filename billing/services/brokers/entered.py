"""Tells which of a ledger's trades the book has already, from another export or by hand."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from billing.core.money import Exact
from billing.services.brokers.items import Item
from billing.services.brokers.trade_rows import likeness
from billing.valuation.account import Trade, TradeKind

_TAGGED = "account-"  # Starts the `ref` of a row from one of several accounts.


def on_account(rows: Sequence[Trade], item: Item) -> list[Trade]:
    ref = f"{_TAGGED}{item.account}-{item.key[:12]}"
    return [row._replace(ref=f"{ref}-{place}") for place, row in enumerate(rows)]


class Entered:
    """The stored trades that no record has been taken for yet."""

    def __init__(self, trades: Iterable[Trade]) -> None:
        self._left: dict[Hashable, list[Trade]] = defaultdict(list)
        for trade in trades:
            self._left[likeness(trade)].append(trade)

    def take(self, trade: Trade, twins: int = 0) -> Trade | None:
        """Two exports of one trade may split its costs differently, or one may have a `ref`."""
        alike = [each for each in self._left[likeness(trade)] if _may_share_an_account(each, trade)]
        if len(alike) <= twins:
            return None
        stored = trade if trade in alike else alike[0]
        self._left[likeness(trade)].remove(stored)
        return stored

    def in_other_fills(self, new: Iterable[Trade]) -> Iterator[tuple[list[Trade], list[Trade]]]:
        """Stored and new rows of one day and stock that come to the same.

        A journal has a row a day, where a ledger has one a fill.
        """
        days = _by_day(new)
        left = _by_day(trade for trades in self._left.values() for trade in trades) if days else {}
        for day in days.keys() & left.keys():
            stored = [each for each in left[day] if _may_share_an_account(each, days[day][0])]
            if _totals(stored) == _totals(days[day]):
                yield stored, days[day]


def _by_day(trades: Iterable[Trade]) -> dict[Hashable, list[Trade]]:
    found: dict[Hashable, list[Trade]] = defaultdict(list)
    for trade in trades:
        if trade.kind in (TradeKind.BUY, TradeKind.SELL):
            found[trade.date, trade.kind, trade.code].append(trade)
    return found


def _totals(trades: Sequence[Trade]) -> tuple[Exact, Exact]:
    return sum(t.quantity for t in trades), sum(t.quantity * t.price for t in trades)


def _may_share_an_account(one: Trade, other: Trade) -> bool:
    tags = {each.ref.split("-")[1] for each in (one, other) if each.ref.startswith(_TAGGED)}
    return len(tags) < 2
