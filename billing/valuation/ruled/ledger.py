"""The ledger of an account under a rulebook: multipliers, currencies, lots and short positions.

A row with a currency moves that currency's cash. Any other foreign trade settles in the account's
own currency at that day's rate, until the account first buys the foreign one, and then in that.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from billing.core.errors import Blocked
from billing.core.money import WON, Exact, size, whole_if_it_is
from billing.core.period import DAY
from billing.core.text import Text
from billing.valuation.account import Account, Trade, transfer_value
from billing.valuation.asset_classes import DEBT, DERIVATIVES, AssetClass
from billing.valuation.ledger import Ledger, Oversale
from billing.valuation.market import Action, Instrument, Market
from billing.valuation.ruled.closes import is_foreign_close_before
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.interest import accrued_interest
from billing.valuation.ruled.marks import Interest, Lot, Mark, Question
from billing.valuation.ruled.pricing import mark_by
from billing.valuation.ruled.rulebooks import rulebook_named

CUT_OFF = "19:00"
_LONGEST_WAIT = timedelta(days=10)  # Of an action for its close. After that the close is adjusted.


class RuledLedger(Ledger):
    """A future's `cost` is what it was opened at, in its own currency; no cash moved for it."""

    def __init__(self, account: Account, market: Market) -> None:
        super().__init__(account, market)
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        self._interest_paid: list[Interest] = []
        self._bought_currencies: set[str] = set()
        self._trades = sorted(map(self._booked, account.trades), key=lambda t: t.date)

    def advance(self, through: date, priced_on: date) -> None:
        """A foreign action waits for the close that reflects it, unless its shares are traded."""
        waiting = list(self._waiting(through, priced_on))
        for action in waiting:
            self._actions.remove(action)
        super().advance(through, priced_on)
        self._actions.extendleft(reversed(waiting))

    def gone_ex(self, code: str) -> list[Action]:
        return [each for each in self.market.actions_of([code]) if each not in self._actions]

    def mark(self, code: str, day: date) -> tuple[Question, Mark, Text]:
        market, account = self.market, self.account
        instrument, lots = market.instrument(code, day), self.lots[code]
        asked = Question(instrument, lots, market, day, account.holder, self._interest_paid)
        return asked, *mark_by(rulebook_named(account.rulebook, market.evidence.own_rules), asked)

    def _waiting(self, through: date, priced_on: date) -> Iterator[Action]:
        for action in self._actions:
            if action.ex_date > through:
                return
            is_foreign = self.market.instrument(action.code, action.ex_date).currency != WON
            if not is_foreign or priced_on - action.ex_date > _LONGEST_WAIT:
                continue
            first, last = (
                bisect_right(self._trades, day, key=lambda trade: trade.date)
                for day in (action.ex_date - DAY, through)
            )
            traded = {trade.code for trade in self._trades[first:last]} - {""}
            if traded.isdisjoint((action.code, action.new_code)):
                with suppress(Blocked):
                    if is_foreign_close_before(*self.mark(action.code, priced_on)[:2], action):
                        yield action

    def _interest(self, trade: Trade) -> None:
        self._interest_paid.append(Interest(trade.date, trade.code, trade.amount))
        super()._interest(trade)

    def _recount(self, code: str, more: Exact) -> None:
        if held := self.positions[code].quantity:
            self.lots[code] = _scaled(self.lots[code], 1 + Fraction(more) / held, 1)
        super()._recount(code, more)

    def _carry(self, action: Action, shares: Exact, cost: Exact) -> None:
        old, lots = self.positions[action.code], self.lots[action.code]
        if shares and old.quantity:
            part = Fraction(cost) / old.cost if old.cost else 0
            self.lots[action.new_code] += _scaled(lots, Fraction(shares) / old.quantity, part)
            self.lots[action.code] = _scaled(lots, 1, 1 - part)
        elif shares:  # A reduction of the same day took the old shares, and their lots.
            new = self.market.instrument(action.new_code, action.ex_date)
            units = shares * new.unit * self._rate(new.currency, action.ex_date)
            self.lots[action.new_code].append(Lot(action.ex_date, shares, Fraction(cost) / units))
        super()._carry(action, shares, cost)

    def _rate_into(self, action: Action, trade: Trade) -> Exact:
        own = self.market.instrument(action.code, action.ex_date).currency
        if own == (paid_in := trade.currency or self.account.currency):
            return 1
        return Fraction(self._rate(own, trade.date)) / self._rate(paid_in, trade.date)

    def _move(self, trade: Trade, cash: Exact) -> Exact:
        if trade.currency in ("", self.account.currency):
            return super()._move(trade, cash)
        if not cash:
            return 0
        self._add_cash(trade.currency, cash)
        return cash * self._rate(trade.currency, trade.date)

    def _add_cash(self, currency: str, amount: Exact) -> None:
        self.foreign_cash[currency] = whole_if_it_is(self.foreign_cash.get(currency, 0) + amount)

    def _booked(self, trade: Trade) -> Trade:
        """A foreign trade that is reported after 19:00 belongs to the next business day."""
        if trade.received_at <= CUT_OFF or self._instrument(trade).currency == WON:
            return trade
        return trade._replace(date=self.market.calendar.on_or_after(trade.date + DAY))

    def _buy(self, trade: Trade) -> None:
        self._deal(trade, trade.quantity)

    def _sell(self, trade: Trade) -> None:
        self._deal(trade, -trade.quantity)

    def _transfer_in(self, trade: Trade) -> None:
        position = self.positions[trade.code]
        position.quantity += trade.quantity
        self._move(trade, -trade.commission - trade.tax)
        try:
            value = transfer_value(trade, self.account, self.market)
        except Blocked as blocked:
            self.missing += blocked.reasons
            return
        position.cost += value
        self._require_unit(instrument := self._instrument(trade))
        units = trade.quantity * instrument.unit * self._rate(instrument.currency, trade.date)
        price = trade.price or Fraction(value) / units
        self.lots[trade.code].append(Lot(trade.date, trade.quantity, price))

    def _take_out(self, trade: Trade) -> Exact:
        self._shrink_lots(trade.code, trade.quantity)
        return super()._take_out(trade)

    def _deal(self, trade: Trade, quantity: Exact) -> None:
        instrument = self._instrument(trade)
        costs = -self._move(trade, -trade.commission - trade.tax)
        if instrument.asset_class == AssetClass.CURRENCY:
            self._move(trade, -quantity * trade.price)
            self._add_cash(trade.code, quantity)
            self._bought_currencies |= {trade.code} if quantity > 0 else set()
            return
        if trade.currency not in ("", instrument.currency):
            self.missing.append(_other_currency(trade, instrument, self.market))
        self._require_unit(instrument)
        position, each = self.positions[trade.code], paid_for_one(instrument, trade)
        quantity = -position.covering(-quantity)
        if instrument.asset_class not in DERIVATIVES and position.quantity + quantity < 0:
            self.oversales.append(Oversale(trade, position.quantity))
            return
        # The part of the trade that closes what is held, with the holding's sign.
        closed: Exact = 0
        if position.quantity * quantity < 0:
            closed = -quantity if size(quantity) < size(position.quantity) else position.quantity
        released = Fraction(position.cost * closed, position.quantity) if closed else 0
        opened, rate = quantity + closed, self._rate(instrument.currency, trade.date)
        if instrument.asset_class == AssetClass.FUTURE:
            gain = closed * each - released
            self._pay(trade, instrument.currency, -gain, rate)
            position.cost += opened * each - released
            profit = gain * rate - costs
        else:
            self._pay(trade, instrument.currency, quantity * each, rate)
            position.cost += opened * each * rate - released + (0 if closed else costs)
            profit = closed * each * rate - released - costs if closed else 0
        position.quantity += quantity
        self.realised += profit if trade.date > self.account.earlier_terms_end else 0
        if quantity > 0:
            self.lots[trade.code].append(Lot(trade.date, quantity, trade.price))
        else:
            self._shrink_lots(trade.code, -quantity)

    def _require_unit(self, instrument: Instrument) -> None:
        """Korean debt is quoted per 10,000 of face, but foreign debt in more ways than one."""
        if (
            instrument.asset_class in DEBT
            and instrument.currency != WON
            and not instrument.multiplier
        ):
            reason = Text(
                "{name} is foreign debt, so it needs its multiplier among the instruments: "
                "0.01 if it is priced per 100 of face.",
                name=self.market.name_of(instrument.code),
            )
            self.missing += [reason] * (reason not in self.missing)

    def _pay(self, trade: Trade, currency: str, amount: Exact, rate: Exact) -> None:
        if trade.currency == currency != self.account.currency:
            # A ledger's price is its cash ÷ its quantity, to twelve places.
            self._add_cash(currency, -round(Fraction(amount), 6))
        elif currency in self._bought_currencies:
            self._add_cash(currency, -amount)
        else:
            self.trading_cash -= amount * rate

    def _rate(self, currency: str, day: date) -> Exact:
        """Quantities can still be followed without one, so a missing rate blocks only a value."""
        try:
            return conversion(self.market, currency, self.account.currency, day).rate
        except Blocked as blocked:
            self.missing += blocked.reasons
            return 1

    def _shrink_lots(self, code: str, quantity: Exact) -> None:
        lots = self.lots[code]
        while lots and quantity > 0:
            taken = min(quantity, lots[0].quantity)
            quantity -= taken
            lots[:1] = (
                [lots[0]._replace(quantity=left)] if (left := lots[0].quantity - taken) else []
            )

    def _instrument(self, trade: Trade) -> Instrument:
        return self.market.instrument(trade.code, trade.date)


def _scaled(lots: list[Lot], factor: Exact, part: Exact) -> list[Lot]:
    """With `factor` times the shares, for `part` of the cost."""
    each = Fraction(part) / factor if factor else 0
    return [Lot(lot.date, lot.quantity * factor, lot.price * each) for lot in lots if factor]


def _other_currency(trade: Trade, instrument: Instrument, market: Market) -> Text:
    return Text(
        "The trade of {day} is in {currency}, but {name} is priced in {own}. Correct the row, or "
        "give the stock its currency among the instruments.",
        day=trade.date,
        currency=trade.currency,
        name=market.name_of(trade.code),
        own=instrument.currency,
    )


def paid_for_one(instrument: Instrument, trade: Trade) -> Exact:
    accrued: Exact = 0
    if instrument.clean_price and instrument.maturity_date:
        accrued = accrued_interest(instrument, instrument.maturity_date, trade.date)
    return trade.price * instrument.unit + accrued
