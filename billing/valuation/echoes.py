"""Finds the rows that only repeat a corporate action, as a broker's 출고 and 입고 do.

Counted beside the action, they would double its shares and pass for flows.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from billing.valuation.account import TRANSFERS, Account, Trade, TradeKind
from billing.valuation.events import Applied
from billing.valuation.holdings import ledger_of
from billing.valuation.market import CHANGE_SHARES, Action, ActionKind, Market

NEAR = timedelta(days=45)  # Old shares leave, and new ones come, up to weeks from the ex-date.
_REPLACE_SHARES = (ActionKind.MERGER, ActionKind.SPLIT)


def without_echoes(account: Account, market: Market, *, has_transfers: bool) -> Account:
    if not has_transfers and not market.has_successors:
        return account
    codes = market.with_successors(trade.code for trade in account.trades)
    for action in market.actions_of(codes):
        if action.kind in CHANGE_SHARES and (has_transfers or action.new_code):
            near = [row for row in account.trades if _could_repeat(row, action)]
            if near and (echoes := {id(row) for row in _echoes(account, market, action, near)}):
                kept = [trade for trade in account.trades if id(trade) not in echoes]
                account = replace(account, trades=kept)
    return account


def is_incoming_leg(applied: Applied, day: date, code: str, quantity: object) -> bool:
    ex_date = applied.action.ex_date
    return (code, quantity) == applied.received and -timedelta(days=5) <= day - ex_date <= NEAR


def is_outgoing_leg(applied: Applied, day: date, code: str, quantity: object) -> bool:
    action = applied.action
    is_whole = action.kind in _REPLACE_SHARES and (code, quantity) == (action.code, applied.held)
    return is_whole and abs(day - action.ex_date) <= NEAR


def _could_repeat(row: Trade, action: Action) -> bool:
    if row.code not in (action.code, action.new_code) or row.commission or row.tax:
        return False
    if row.kind in TRANSFERS:
        return abs(row.date - action.ex_date) <= NEAR
    is_deal = row.kind in (TradeKind.BUY, TradeKind.SELL)
    return is_deal and action.kind is ActionKind.MERGER and row.date >= action.ex_date


def _echoes(
    account: Account, market: Market, action: Action, near: Sequence[Trade]
) -> Iterator[Trade]:
    """An 출고 before the ex-date is the action's only if the matching 입고 follows."""
    early = [r for r in near if r.kind is TradeKind.TRANSFER_OUT and r.date < action.ex_date]
    for left_out in [*early, None]:
        trades = [trade for trade in account.trades if trade is not left_out]
        ledger = ledger_of(replace(account, trades=trades), market)
        ledger.advance(action.ex_date, action.ex_date)
        for applied in (each for each in ledger.applied if each.action == action):
            ins = [r for r in near if r.shares_in > 0 and is_incoming_leg(applied, *_leg(r))]
            outs = [r for r in near if r.shares_in < 0 and is_outgoing_leg(applied, *_leg(r))]
            if left_out and not (ins and left_out in outs):
                continue
            outs = [row for row in outs if row is left_out or row.date >= action.ex_date]
            yield from _one_pair(action, outs, ins)
            return


def _one_pair(action: Action, outs: Sequence[Trade], ins: Sequence[Trade]) -> list[Trade]:
    """A sale and a purchase stand for a merger only together, and where they move no cash."""
    moved = [[row for row in rows if row.kind in TRANSFERS][:1] for rows in (outs, ins)]
    if moved[1] or (moved[0] and action.kind is ActionKind.MERGER):
        return [*moved[0], *moved[1]]
    pairs = (
        [sale, bought]
        for sale in outs
        for bought in ins
        if sale.date == bought.date and sale.quantity * sale.price == bought.quantity * bought.price
    )
    return next(pairs, [])


def _leg(row: Trade) -> tuple[date, str, object]:
    return row.date, row.code, row.quantity
