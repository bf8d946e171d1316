"""The ledger of an account under a rulebook: multipliers, currencies, lots and short positions.

A foreign trade settles in the account's own currency at that day's rate, until the account first
buys the foreign currency. From then on it settles in that cash.
"""

from collections import defaultdict
from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked
from billing.core.money import Exact
from billing.core.period import DAY
from billing.valuation.account import Account, Trade, transfer_value
from billing.valuation.asset_classes import DERIVATIVES, AssetClass
from billing.valuation.ledger import Ledger, Oversale
from billing.valuation.market import Instrument, Market
from billing.valuation.ruled.interest import accrued_interest
from billing.valuation.ruled.marks import Lot
from billing.valuation.ruled.pricing import conversion

CUT_OFF = "19:00"


class RuledLedger(Ledger):
    """A future's `cost` is what it was opened at, in its own currency; no cash moved for it."""

    def __init__(self, account: Account, market: Market) -> None:
        super().__init__(account, market)
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        self.foreign_cash: dict[str, Exact] = {}
        self._trades = sorted(map(self._booked, account.trades), key=lambda t: t.date)

    def _booked(self, trade: Trade) -> Trade:
        """A foreign trade that is reported after 19:00 belongs to the next business day."""
        if trade.received_at <= CUT_OFF or self._instrument(trade).currency == "KRW":
            return trade
        return trade._replace(date=self.market.calendar.on_or_after(trade.date + DAY))

    def _buy(self, trade: Trade) -> None:
        self._deal(trade, trade.quantity)

    def _sell(self, trade: Trade) -> None:
        self._deal(trade, -trade.quantity)

    def _transfer_in(self, trade: Trade) -> None:
        position = self.positions[trade.code]
        position.quantity += trade.quantity
        self.trading_cash -= trade.commission + trade.tax
        try:
            value = transfer_value(trade, self.account, self.market)
        except Blocked as blocked:
            self.missing += blocked.reasons
            return
        position.cost += value
        instrument = self._instrument(trade)
        size = trade.quantity * instrument.unit * self._rate(instrument.currency, trade.date)
        price = trade.price or Fraction(value) / size
        self.lots[trade.code].append(Lot(trade.date, trade.quantity, price))

    def _take_out(self, trade: Trade) -> Exact:
        self._shrink_lots(trade.code, trade.quantity)
        return super()._take_out(trade)

    def _deal(self, trade: Trade, quantity: int) -> None:
        instrument, costs = self._instrument(trade), trade.commission + trade.tax
        self.trading_cash -= costs
        if instrument.asset_class == AssetClass.CURRENCY:
            self.trading_cash -= quantity * trade.price
            self.foreign_cash[trade.code] = self.foreign_cash.get(trade.code, 0) + quantity
            return
        position, each = self.positions[trade.code], paid_for_one(instrument, trade)
        if instrument.asset_class not in DERIVATIVES and position.quantity + quantity < 0:
            self.oversales.append(Oversale(trade, position.quantity))
            return
        # The part of the trade that closes what is held, with the holding's sign.
        closed = 0
        if position.quantity * quantity < 0:
            closed = -quantity if abs(quantity) < abs(position.quantity) else position.quantity
        released = Fraction(position.cost * closed, position.quantity) if closed else 0
        opened, rate = quantity + closed, self._rate(instrument.currency, trade.date)
        if instrument.asset_class == AssetClass.FUTURE:
            gain = closed * each - released
            self._pay(instrument.currency, -gain, rate)
            position.cost += opened * each - released
            profit = gain * rate - costs
        else:
            self._pay(instrument.currency, quantity * each, rate)
            position.cost += opened * each * rate - released + (0 if closed else costs)
            profit = closed * each * rate - released - costs if closed else 0
        position.quantity += quantity
        self.realised += profit if trade.date > self.account.earlier_terms_end else 0
        if quantity > 0:
            self.lots[trade.code].append(Lot(trade.date, quantity, trade.price))
        else:
            self._shrink_lots(trade.code, -quantity)

    def _pay(self, currency: str, amount: Exact, rate: Exact) -> None:
        if currency in self.foreign_cash:
            self.foreign_cash[currency] -= amount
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


def paid_for_one(instrument: Instrument, trade: Trade) -> Exact:
    accrued: Exact = 0
    if instrument.clean_price and instrument.maturity_date:
        accrued = accrued_interest(instrument, instrument.maturity_date, trade.date)
    return trade.price * instrument.unit + accrued
