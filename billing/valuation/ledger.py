"""Replays an account's trades and corporate actions, forwards only."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from math import floor
from operator import attrgetter
from typing import NamedTuple, cast

from msgspec import Struct

from billing.core.errors import Blocked, NotHeld
from billing.core.money import (
    WON,
    Exact,
    Won,
    in_clients_favour,
    size,
    to_six_places,
    whole_if_it_is,
)
from billing.core.text import Text
from billing.valuation.account import Account, Restart, Trade, TradeKind, debited, transfer_value
from billing.valuation.entitlements import Entitlement, paid_by
from billing.valuation.events import Applied
from billing.valuation.market import Action, ActionKind, Market

_DATE, _CODE, _CURRENCY = attrgetter("date"), attrgetter("code"), attrgetter("currency")
_DUST = Fraction(1, 10**6)  # Brokers keep six decimals of a share.
_MOST_SWEEP_INTEREST = Fraction(1, 10)  # Of the most that was ever swept.


class Position(Struct, gc=False):
    quantity: Exact = 0
    cost: Exact = 0

    def covering(self, quantity: Exact) -> Exact:
        """The quantity, or all that is held where the two differ only by a broker's rounding."""
        return self.quantity if size(quantity - self.quantity) < _DUST else quantity


@dataclass(slots=True)
class Parked:
    """Money in sweeps or in subscription deposits, which is still cash."""

    amount: Exact = 0
    most: Exact = 0


class Oversale(NamedTuple):
    trade: Trade
    held: Exact

    @property
    def reason(self) -> Text:
        if self.trade.kind is TradeKind.SWEEP_OUT:
            return Text(
                "On {day}, {amount} comes out of sweeps that hold {held}. Enter what went in, or "
                "give the principal as its quantity.",
                day=self.trade.date,
                amount=self.trade.amount,
                held=self.held,
            )
        return NotHeld(
            "On {day}, {quantity} of {code} leave the account but only {held} are held. "
            "Enter the missing purchase, transfer or corporate action, or correct the quantity.",
            day=self.trade.date,
            quantity=to_six_places(self.trade.quantity),
            code=self.trade.code,
            held=to_six_places(self.held),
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
        self.foreign_cash: dict[str, Exact] = {}
        self.applied: list[Applied] = []
        self.oversales: list[Oversale] = []
        self.missing: list[Text] = []
        self._parked: dict[tuple[TradeKind, str], Parked] = defaultdict(Parked)
        self._apply = _appliers(cast(type, type(self)))
        self._trades, self._done = account.trades, 0
        self._restarts = deque(account.restarts)
        self._actions = deque(market.actions_of(market.with_successors(map(_CODE, account.trades))))

    def advance(self, through: date, priced_on: date) -> None:
        """Apply trades up to `through`, and actions that the closes of `priced_on` reflect."""
        while self._restarts and self._restarts[0].day < through:
            restart = self._restarts.popleft()
            self.advance(restart.day, self.market.calendar.on_or_before(restart.day))
            self._restart(restart)
        actions, apply, first = self._actions, self._apply, self._done
        self._done = bisect_right(self._trades, through, first, key=_DATE)
        trades = self._trades[first : self._done]
        if not self.account.rulebook and any(map(_CURRENCY, trades)):
            foreign = [trade for trade in trades if trade.currency not in ("", WON)]
            self.missing += map(_needs_a_rulebook, foreign[:1])
        for trade in trades:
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

    @property
    def parked(self) -> Exact:
        """The part of the cash that a broker's running balance leaves out."""
        own = self.account.currency
        return sum(each.amount for (_, currency), each in self._parked.items() if currency == own)

    def cash_to_come(self, due: Entitlement) -> Trade | None:
        """The later row that will replace it."""
        left = self.dividends + [
            Entitlement(action, self.positions[action.code].quantity, (action.code,))
            for action in self._actions
            if action.kind is ActionKind.MERGER and action.amount and action.code in due.codes
        ]
        for trade in self._trades[self._done :]:
            if trade.kind is TradeKind.DIVIDEND:
                if (paid := paid_by(trade, left, self._rate_into)) is due:
                    return trade
                left = [each for each in left if each is not paid]
        return None

    def _rate_into(self, action: Action, trade: Trade) -> Exact:
        """From the currency of the action's stock into the row's."""
        return 1

    def _restart(self, restart: Restart) -> None:
        for code, cost in restart.costs.items():
            if code in self.positions:
                self.positions[code].cost = cost
        for rights in self.rights:
            rights.cost = restart.rights.get(rights.action.code, 0)
        for due in self.dividends:
            due.counted = True

    def _go_ex(self, through: date) -> None:
        actions = self._actions
        while actions and (day := actions[0].ex_date) <= through:
            # Actions that share an ex-date all start from the same holdings.
            entitled = []
            while actions and actions[0].ex_date == day:
                position = self.positions[(action := actions.popleft()).code]
                if position.quantity:
                    entitled.append((action, position.quantity, position.cost))
            # A merger comes last, and takes along what the others left.
            for action, held, cost in sorted(
                entitled, key=lambda e: e[0].kind is ActionKind.MERGER
            ):
                self._take_action(action, held, cost)
            for action, _, _ in entitled:
                if not (position := self.positions[action.code]).quantity and position.cost:
                    self._carry(action, 0, position.cost)  # Less than a share was left.

    def _take_action(self, action: Action, held: Exact, cost: Exact) -> None:
        exact, position = held * action.ratio, self.positions[action.code]
        shares = floor(exact) if held.denominator == 1 else whole_if_it_is(exact)
        self.applied.append(Applied(action, held, shares))
        match action.kind:
            case ActionKind.DIVIDEND:
                self.dividends.append(Entitlement(action, held, (action.code,)))
            case ActionKind.BONUS:
                self._recount(action.code, shares)
            case ActionKind.SPLIT:
                self._recount(action.code, shares - held)
            case ActionKind.RIGHTS:
                self.rights.append(Entitlement(action, shares))
            case ActionKind.SPIN_OFF:
                self._carry(action, shares, floor(cost * (action.cost_share or 0)))
            case ActionKind.WRITE_DOWN:
                self._carry(action, 0, position.cost)
            case ActionKind.MERGER:
                bought_out = position.cost if action.amount and not shares else 0
                position.cost -= bought_out  # It is realised with the cash, when that comes.
                self._carry(action, shares, position.cost)
                self._recount(action.code, -position.quantity)
                if action.amount:
                    self.dividends.append(Entitlement(action, held, (action.code,), bought_out))
                for due in self.dividends:
                    due.codes += (action.new_code,) if action.code in due.codes else ()

    def _recount(self, code: str, more: Exact) -> None:
        self.positions[code].quantity += more

    def _carry(self, action: Action, shares: Exact, cost: Exact) -> None:
        """Move cost to an action's new shares. With none to take it, it is a realised loss."""
        self.positions[action.code].cost -= cost
        if shares:
            position = self.positions[action.new_code]
            position.quantity += shares
            position.cost += cost
        elif action.ex_date > self.account.earlier_terms_end:
            self.realised -= cost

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
        _, cost = self._use_rights(trade)
        self._buy(trade)
        self.positions[trade.code].cost += cost

    def _sell_rights(self, trade: Trade) -> None:
        held, cost = self._use_rights(trade)
        if held < trade.quantity:
            self.oversales.append(Oversale(trade, held))
        self._receive(trade, trade.quantity * trade.price - trade.commission - trade.tax, cost)

    def _transfer_in(self, trade: Trade) -> None:
        position = self.positions[trade.code]
        position.quantity += trade.quantity
        self._move(trade, -trade.commission - trade.tax)
        try:
            position.cost += transfer_value(trade, self.account, self.market)
        except Blocked as blocked:
            self.missing += blocked.reasons

    def _transfer_out(self, trade: Trade) -> None:
        self._take_out(trade)
        self._move(trade, -trade.commission - trade.tax)

    def _dividend(self, trade: Trade) -> None:
        if due := paid_by(trade, self.dividends, self._rate_into):
            self.dividends.remove(due)
        if due and due.counted:
            self._move(trade, trade.amount)
        else:
            self._receive(trade, trade.amount, due.cost if due else 0)

    def _interest(self, trade: Trade) -> None:
        self._receive(trade, trade.amount)

    def _expense(self, trade: Trade) -> None:
        self._receive(trade, -trade.amount)

    def _sweep_in(self, trade: Trade) -> None:
        parked = self._parked_in(trade.kind, trade)
        parked.amount += trade.amount
        parked.most = max(parked.most, parked.amount)

    def _sweep_out(self, trade: Trade) -> None:
        """With no principal given, what comes out is principal for as long as any is left."""
        parked = self._parked_in(TradeKind.SWEEP_IN, trade)
        principal = trade.quantity or min(trade.amount, parked.amount)
        if not trade.quantity and trade.amount - principal > parked.most * _MOST_SWEEP_INTEREST:
            self.oversales.append(Oversale(trade, parked.amount))
            return
        parked.amount = max(0, parked.amount - principal)
        self._receive(trade, trade.amount - principal)

    _ipo_deposit = _sweep_in

    def _ipo_refund(self, trade: Trade) -> None:
        parked = self._parked_in(TradeKind.IPO_DEPOSIT, trade)
        parked.amount = max(0, parked.amount - trade.amount)

    def _parked_in(self, kind: TradeKind, trade: Trade) -> Parked:
        return self._parked[kind, trade.currency or self.account.currency]

    def _fee(self, trade: Trade) -> None:
        self.trading_cash -= trade.amount

    def _fee_refund(self, trade: Trade) -> None:
        self.trading_cash += trade.amount

    def _move(self, trade: Trade, cash: Exact) -> Exact:
        """Add a row's money to the cash, and return its worth in the account's currency."""
        self.trading_cash += cash
        return cash

    def _receive(self, trade: Trade, cash: Exact, cost: Exact = 0) -> None:
        worth = self._move(trade, cash)
        if trade.date > self.account.earlier_terms_end:
            self.realised += worth - cost

    def _take_out(self, trade: Trade) -> Exact:
        """Remove shares at their moving-average cost, and return that cost."""
        quantity, position = trade.quantity, self.positions[trade.code]
        if type(position.quantity) is not int:
            quantity = position.covering(quantity)
        if quantity > position.quantity:
            self.oversales.append(Oversale(trade, position.quantity))
            return 0
        cost = position.cost * quantity // position.quantity
        position.quantity -= quantity
        position.cost -= cost
        return cost

    def _use_rights(self, trade: Trade) -> tuple[Exact, Exact]:
        """How many were there to use, and their cost."""
        self._lapse_rights(trade.date)
        used: Exact = 0
        cost: Exact = 0
        for rights in self.rights:
            if rights.action.code == trade.code:
                taken = min(rights.quantity, trade.quantity - used)
                rights.quantity -= taken
                used, cost = used + taken, cost + taken * rights.cost
        return used, cost

    def _lapse_rights(self, day: date) -> None:
        self.rights = [r for r in self.rights if r.quantity and day <= (r.action.pay_date or day)]


def _needs_a_rulebook(trade: Trade) -> Text:
    return Text(
        "The row of {day} is in {currency}, which closes alone cannot value. Give this contract "
        "a rulebook, or use reported values.",
        day=trade.date,
        currency=trade.currency,
    )


@cache
def _appliers(ledger: type) -> dict[TradeKind, Callable[[Ledger, Trade], None]]:
    """By name, so that a subclass can apply a kind in its own way."""
    kinds = set(TradeKind) - {TradeKind.CLOSING_FEE}  # An account keeps those apart.
    return {kind: getattr(ledger, f"_{kind.value}") for kind in kinds}
