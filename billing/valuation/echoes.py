"""Finds the rows that only repeat a corporate action, as a broker's 출고 and 입고 do.

Counted beside the action, they would double its shares and pass for flows.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from billing.core.money import Exact
from billing.valuation.account import TRANSFERS, Account, Trade, TradeKind
from billing.valuation.events import Applied
from billing.valuation.holdings import ledger_of
from billing.valuation.market import CHANGE_SHARES, Action, ActionKind, Market
from billing.valuation.refs import REAL_TRANSFER

NEAR = timedelta(days=45)  # Old shares leave, and new ones come, up to weeks from the ex-date.
_EARLY, _BEFORE_PAY_DATE = timedelta(days=5), timedelta(days=14)
_REPLACE_SHARES = (ActionKind.MERGER, ActionKind.SPLIT)


class _Leg(NamedTuple):
    """One row, or one day's transfers of a stock, as several accounts have."""

    rows: Sequence[Trade]
    date: date
    kind: TradeKind
    code: str
    shares_in: Exact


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


def may_arrive(action: Action, day: date) -> bool:
    """A year-end stock dividend comes at its `pay_date`, months after the ex-date."""
    if action.pay_date and -_BEFORE_PAY_DATE <= day - action.pay_date <= NEAR:
        return True
    return -_EARLY <= day - action.ex_date <= NEAR


def may_leave(action: Action, day: date) -> bool:
    is_near = abs(day - action.ex_date) <= NEAR or may_arrive(action, day)
    return action.kind in _REPLACE_SHARES and is_near


def _could_repeat(row: Trade, action: Action) -> bool:
    if row.code not in (action.code, action.new_code) or row.commission or row.tax:
        return False
    if row.kind in TRANSFERS:
        is_near = may_arrive(action, row.date) or may_leave(action, row.date)
        return is_near and not row.ref.startswith(REAL_TRANSFER)
    is_deal = row.kind in (TradeKind.BUY, TradeKind.SELL)
    return is_deal and action.kind is ActionKind.MERGER and row.date >= action.ex_date


def _echoes(
    account: Account, market: Market, action: Action, near: Sequence[Trade]
) -> Iterator[Trade]:
    """An 출고 before the ex-date is the action's only if the matching 입고 follows."""
    legs = list(_legs(near))
    early = [g for g in legs if g.kind is TradeKind.TRANSFER_OUT and g.date < action.ex_date]
    for left_out in [*early, None]:
        gone = set(map(id, left_out.rows if left_out else ()))
        trades = [trade for trade in account.trades if id(trade) not in gone]
        ledger = ledger_of(replace(account, trades=trades), market)
        ledger.advance(action.ex_date, action.ex_date)
        for applied in (each for each in ledger.applied if each.action == action):
            ins = [leg for leg in legs if _is_incoming(leg, applied)]
            outs = [leg for leg in legs if _is_outgoing(leg, applied)]
            if left_out and not (ins and left_out in outs):
                continue
            outs = [leg for leg in outs if leg is left_out or leg.date >= action.ex_date]
            yield from (row for leg in _one_pair(action, outs, ins) for row in leg.rows)
            return


def _legs(rows: Sequence[Trade]) -> Iterator[_Leg]:
    days: dict[tuple[date, TradeKind, str], list[Trade]] = defaultdict(list)
    for row in rows:
        yield _Leg([row], row.date, row.kind, row.code, row.shares_in)
        if row.kind in TRANSFERS:
            days[row.date, row.kind, row.code].append(row)
    for about, some in days.items():
        if len(some) > 1:
            yield _Leg(some, *about, sum(row.shares_in for row in some))


def _is_incoming(leg: _Leg, applied: Applied) -> bool:
    return (leg.code, leg.shares_in) == applied.received and may_arrive(applied.action, leg.date)


def _is_outgoing(leg: _Leg, applied: Applied) -> bool:
    action = applied.action
    return (leg.code, -leg.shares_in) == (action.code, applied.held) and may_leave(action, leg.date)


def _one_pair(action: Action, outs: Sequence[_Leg], ins: Sequence[_Leg]) -> list[_Leg]:
    """A sale and a purchase stand for a merger only together, and where they move no cash."""
    due = action.pay_date or action.ex_date
    ins = sorted(ins, key=lambda leg: abs(leg.date - due))
    moved = [[leg for leg in legs if leg.kind in TRANSFERS][:1] for legs in (outs, ins)]
    if moved[1] or (moved[0] and action.kind is ActionKind.MERGER):
        return [*moved[0], *moved[1]]
    pairs = (
        [sale, bought]
        for sale in outs
        for bought in ins
        if sale.date == bought.date and _gross(sale) == _gross(bought)
    )
    return next(pairs, [])


def _gross(leg: _Leg) -> Exact:
    return sum(row.quantity * row.price for row in leg.rows)
