"""Dates a subscription to a rights issue at its payment, weeks before the shares arrive."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from math import floor

from billing.core.money import Exact
from billing.readers.ledgers.records import Movement
from billing.services.brokers.items import Item
from billing.valuation.account import Trade, TradeKind
from billing.valuation.market import Action, ActionKind, Market

_RIGHTS_BECOME_SHARES = timedelta(days=120)


def rights_issue(market: Market, code: str, day: date) -> Action | None:
    """The latest that may be paid for, or give its shares, on that day."""
    issues = [
        action
        for action in market.actions_of([code])
        if action.kind is ActionKind.RIGHTS
        and action.ex_date <= day <= action.ex_date + _RIGHTS_BECOME_SHARES
    ]
    return issues[-1] if issues else None


def subscribed(issue: Action, trades: Sequence[Trade]) -> list[Trade]:
    last = issue.ex_date + _RIGHTS_BECOME_SHARES
    own = (t for t in trades if t.kind is TradeKind.SUBSCRIBE and t.code == issue.code)
    return [trade for trade in own if issue.ex_date <= trade.date <= last]


def paid_with(deposit: Trade, record: Movement, issue: Action, rights: Exact) -> Trade | None:
    """What is paid beyond the rights stays a deposit. None where the price cannot be told."""
    price = record.price or issue.amount
    if not record.price and record.quantity and not deposit.amount % record.quantity:
        price = deposit.amount // record.quantity
    if not price or deposit.amount % price:
        return None
    quantity = min(rights, deposit.amount // price)
    return Trade(
        deposit.contract_id, deposit.date, TradeKind.SUBSCRIBE, issue.code, quantity, price
    )


def applying(deposit: Trade, subscription: Trade) -> Trade:
    """The row that turns the deposit into the payment."""
    amount = min(deposit.amount, floor(subscription.quantity * subscription.price))
    return deposit._replace(kind=TradeKind.IPO_REFUND, code=subscription.code, amount=amount)


class Arrivals:
    """One file's shares of rights issues, against those that were paid for before they came."""

    def __init__(self) -> None:
        self._came: dict[tuple[str, Action], Exact] = defaultdict(int)
        self._awaited: dict[tuple[str, Action], tuple[Item, Exact]] = {}

    def unpaid(self, item: Item, issue: Action, trades: Sequence[Trade]) -> Movement:
        """The record without the shares that the book has. `trades` are its account's."""
        shares, key = item.movement, (item.account, issue)
        paid = sum(each.quantity for each in subscribed(issue, trades) if each.date < shares.date)
        covered = min(shares.quantity, max(0, paid - self._came[key]))
        self._came[key] += shares.quantity
        self._awaited[key] = item, paid - self._came[key]
        if not covered:
            return shares
        price = shares.price or Fraction(shares.gross) / shares.quantity
        return shares._replace(quantity=shares.quantity - covered, price=price, gross=0)

    @property
    def too_few(self) -> list[Item]:
        """The last record of each issue that gave fewer shares than were paid for."""
        return [item for item, awaited in self._awaited.values() if awaited > 0]
