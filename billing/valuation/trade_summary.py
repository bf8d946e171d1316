"""A quick look at an account's trades, which spares most accounts a replay at import."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import groupby
from operator import attrgetter

from billing.core.records import Compact
from billing.valuation.account import Trade, TradeKind
from billing.valuation.market import ActionKind, Market

_SHARES_MOVED = {
    **dict.fromkeys((TradeKind.BUY, TradeKind.SUBSCRIBE, TradeKind.TRANSFER_IN), 1),
    **dict.fromkeys((TradeKind.SELL, TradeKind.TRANSFER_OUT), -1),
}


class TradeSummary(Compact, frozen=True):
    """The dates and stocks of an account's trades, which are enough to rule out an oversale.

    Only trades that never part with more shares than they brought in, and sell no rights, have one.
    """

    first: date
    last: date
    codes: tuple[str, ...]

    def is_sound(self, start: date, end: date, market: Market) -> bool:
        """They lie within these days, and a `Ledger` would find no oversale among them."""
        split = any(action.kind is ActionKind.SPLIT for action in market.actions_of(self.codes))
        return start <= self.first and self.last <= end and not split


def trade_summaries(trades: Iterable[Trade]) -> dict[str, TradeSummary]:
    """By contract, for those that have one. It takes all of a contract's trades, in entry order."""
    grouped: dict[str, list[Trade]] = defaultdict(list)
    for contract_id, run in groupby(trades, attrgetter("contract_id")):
        grouped[contract_id] += run
    return {each: found for each, own in grouped.items() if (found := _summary(own))}


def _summary(trades: list[Trade]) -> TradeSummary | None:
    trades.sort(key=attrgetter("date"))
    held: dict[str, int] = defaultdict(int)
    for trade in trades:
        if sign := _SHARES_MOVED.get(trade.kind):
            left = held[trade.code] = held[trade.code] + sign * trade.quantity
            if left < 0:
                return None
        elif trade.kind is TradeKind.SELL_RIGHTS:
            return None
    return TradeSummary(trades[0].date, trades[-1].date, tuple(held))
