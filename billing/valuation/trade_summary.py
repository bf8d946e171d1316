"""A quick look at an account's trades, which spares most accounts a replay at import."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import groupby
from operator import attrgetter

from billing.core.money import Exact
from billing.core.records import Compact
from billing.valuation.account import SHARES_MOVED, Trade, TradeKind
from billing.valuation.market import ActionKind, Market

_NEED_A_REPLAY = (TradeKind.SELL_RIGHTS, TradeKind.SWEEP_OUT)
_MAY_SHRINK = (ActionKind.SPLIT, ActionKind.MERGER)


class TradeSummary(Compact, frozen=True):
    """The dates and stocks of an account's trades, which are enough to rule out an oversale.

    Only trades that part with no more shares than they brought in, and nothing else, have one.
    """

    first: date
    last: date
    codes: tuple[str, ...]

    def is_sound(self, start: date, end: date, market: Market) -> bool:
        """They lie within these days, and a `Ledger` would find no oversale among them."""
        split = any(action.kind in _MAY_SHRINK for action in market.actions_of(self.codes))
        return start <= self.first and self.last <= end and not split


def trade_summaries(trades: Iterable[Trade]) -> dict[str, TradeSummary]:
    """By contract, for those that have one. It takes all of a contract's trades, in entry order."""
    grouped: dict[str, list[Trade]] = defaultdict(list)
    for contract_id, run in groupby(trades, attrgetter("contract_id")):
        grouped[contract_id] += run
    return {each: found for each, own in grouped.items() if (found := _summary(own))}


def _summary(trades: list[Trade]) -> TradeSummary | None:
    trades.sort(key=attrgetter("date"))
    held: dict[str, Exact] = defaultdict(int)
    for trade in trades:
        if sign := SHARES_MOVED.get(trade.kind):
            left = held[trade.code] = held[trade.code] + sign * trade.quantity
            if left < 0:
                return None
        elif trade.kind in _NEED_A_REPLAY:
            return None
    return TradeSummary(trades[0].date, trades[-1].date, tuple(held))
