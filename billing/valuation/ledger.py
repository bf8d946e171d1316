"""Replays an account's trades and corporate actions, forwards only."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache
from math import floor
from operator import attrgetter
from typing import NamedTuple, cast

from msgspec import Struct

from billing.core.errors import Blocked, NotHeld
from billing.core.money import Exact, Won, in_clients_favour
from billing.core.text import Text
from billing.valuation.account import Account, Trade, TradeKind, debited, transfer_value
from billing.valuation.market import Action, ActionKind, Market

_DATE, _CODE = attrgetter("date"), attrgetter("code")


class Position(Struct, gc=False):
    quantity: int = 0
    cost: Exact = 0


@dataclass(slots=True)
class Entitlement:
    """A dividend on `quantity` shares, or `quantity` rights, that is not cash or stock yet."""

    action: Action
    quantity: int


class Oversale(NamedTuple):
    trade: Trade
    held: int

    @property
    def reason(self) -> Text:
        return NotHeld(
            "On {day}, {quantity} of {code} leave the account but only {held} are held. "
            "Enter the missing purchase, transfer or corporate action, or correct the quantity.",
            day=self.trade.date,
            quantity=self.trade.quantity,
            code=self.trade.code,
            held=self.held,
        )


class Ledger:
    """A replay of trades. `trading_cash` is what they did to cash, without deposits or flows."""

    def __init__(self, account: Account, market: Market) -> None:
        self.account = account
        self.market = market
        self.trading_cash: Exact = 0
        self.realised: Exact = 0
        self.positions: dict[str, Position] = defaultdict(Position)
        self.dividends: list[Entitlement] = []
        self.rights: list[Entitlement] = []
        self.oversales: list[Oversale] = []
        self.missing: list[Text] = []
        self._apply = _appliers(cast(type, type(self)))
        self._trades, self._applied = account.trades, 0
        self._actions = deque(market.actions_of(map(_CODE, account.trades)))

    def advance(self, through: date, priced_on: date) -> None:
        """Apply trades up to `through`, and actions that the closes of `priced_on` reflect."""
        actions, apply, first = self._actions, self._apply, self._applied
        self._applied = bisect_right(self._trades, through, first, key=_DATE)
        for trade in self._trades[first : self._applied]:
            if actions and actions[0].ex_date <= trade.date:
                self._go_ex(trade.date)
            apply[trade.kind](self, trade)
        self._go_ex(priced_on)
        self._lapse_rights(through)

    def cash(self, day: date) -> Won:
        """Cash on the day advanced to, before this term's own closing fees are debited."""
        account = self.account
        paid_in = account.deposit + sum(flow.amount for flow in account.flows if flow.date <= day)
        earlier_fees = debited(account.earlier_fee_debits, day)
        return in_clients_favour(paid_in + self.trading_cash - earlier_fees)

    def dividends_to_come(self, code: str) -> list[Won]:
        """That stock's dividend cash rows that are dated later, oldest first."""
        later = self._trades[self._applied :]
        return [t.amount for t in later if t.kind is TradeKind.DIVIDEND and t.code == code]

    def _go_ex(self, through: date) -> None:
        entitled: dict[tuple[str, date], int] = {}
        while self._actions and self._actions[0].ex_date <= through:
            action = self._actions.popleft()
            position = self.positions[action.code]
            # Actions that share an ex-date all start from the same holding.
            held = entitled.setdefault((action.code, action.ex_date), position.quantity)
            if not held:
                continue
            shares = floor(held * action.ratio)
            match action.kind:
                case ActionKind.DIVIDEND:
                    self.dividends.append(Entitlement(action, held))
                case ActionKind.BONUS:
                    position.quantity += shares
                case ActionKind.SPLIT:
                    position.quantity += shares - held
                case ActionKind.RIGHTS:
                    self.rights.append(Entitlement(action, shares))

    def _buy(self, trade: Trade) -> None:
        quantity, position = trade.quantity, self.positions[trade.code]
        paid = quantity * trade.price + trade.commission + trade.tax
        self.trading_cash -= paid
        position.quantity += quantity
        position.cost += paid

    def _sell(self, trade: Trade) -> None:
        proceeds = trade.quantity * trade.price - trade.commission - trade.tax
        self._receive(trade, proceeds, self._take_out(trade))

    def _subscribe(self, trade: Trade) -> None:
        self._use_rights(trade)
        self._buy(trade)

    def _sell_rights(self, trade: Trade) -> None:
        held = self._use_rights(trade)
        if held < trade.quantity:
            self.oversales.append(Oversale(trade, held))
        self._receive(trade, trade.quantity * trade.price - trade.commission - trade.tax)

    def _transfer_in(self, trade: Trade) -> None:
        position = self.positions[trade.code]
        position.quantity += trade.quantity
        self.trading_cash -= trade.commission + trade.tax
        try:
            position.cost += transfer_value(trade, self.account, self.market)
        except Blocked as blocked:
            self.missing += blocked.reasons

    def _transfer_out(self, trade: Trade) -> None:
        self._take_out(trade)
        self.trading_cash -= trade.commission + trade.tax

    def _dividend(self, trade: Trade) -> None:
        oldest = next((due for due in self.dividends if due.action.code == trade.code), None)
        if oldest:
            self.dividends.remove(oldest)
        self._receive(trade, trade.amount)

    def _interest(self, trade: Trade) -> None:
        self._receive(trade, trade.amount)

    def _fee(self, trade: Trade) -> None:
        self.trading_cash -= trade.amount

    def _fee_refund(self, trade: Trade) -> None:
        self.trading_cash += trade.amount

    def _receive(self, trade: Trade, cash: Exact, cost: Exact = 0) -> None:
        self.trading_cash += cash
        if trade.date > self.account.earlier_terms_end:
            self.realised += cash - cost

    def _take_out(self, trade: Trade) -> Exact:
        """Remove shares at their moving-average cost, and return that cost."""
        quantity, position = trade.quantity, self.positions[trade.code]
        if quantity > position.quantity:
            self.oversales.append(Oversale(trade, position.quantity))
            return 0
        cost = position.cost * quantity // position.quantity
        position.quantity -= quantity
        position.cost -= cost
        return cost

    def _use_rights(self, trade: Trade) -> int:
        self._lapse_rights(trade.date)
        used = 0
        for rights in self.rights:
            if rights.action.code == trade.code:
                taken = min(rights.quantity, trade.quantity - used)
                rights.quantity -= taken
                used += taken
        return used

    def _lapse_rights(self, day: date) -> None:
        self.rights = [r for r in self.rights if r.quantity and day <= (r.action.pay_date or day)]


@cache
def _appliers(ledger: type) -> dict[TradeKind, Callable[[Ledger, Trade], None]]:
    """By name, so that a subclass can apply a kind in its own way."""
    kinds = set(TradeKind) - {TradeKind.CLOSING_FEE}  # An account keeps those apart.
    return {kind: getattr(ledger, f"_{kind.value}") for kind in kinds}
