"""How an account moved over a month or a quarter: opening value + flows + result = closing."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.money import Exact, Rate, Won
from billing.core.period import DAY, Period
from billing.fees.agreed.decreases import course_of
from billing.fees.agreed.index_hurdle import index_return
from billing.fees.amounts import net_flows
from billing.fees.analysis.returns import time_weighted_from
from billing.fees.case import Case
from billing.fees.paid import TAKEN_AS_PAID
from billing.fees.performance import hurdle_return
from billing.valuation.account import PAID_OUT, TRANSFERS, Source, Trade, TradeKind
from billing.valuation.asset_classes import AssetClass
from billing.valuation.result import Valuation
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.ledger import paid_for_one
from billing.valuation.value import value_each

_PURCHASES = (TradeKind.BUY, TradeKind.SUBSCRIBE)
_SALES = (TradeKind.SELL, TradeKind.SELL_RIGHTS)


@dataclass(frozen=True, slots=True)
class Movement:
    """How a value moved since the close of `eve`, or with None, since the contract's start."""

    eve: date | None
    opening: Won
    flows: list[tuple[date, Won]]
    closing: Valuation

    @property
    def increases(self) -> Won:
        return sum(amount for _, amount in self.flows if amount > 0)

    @property
    def decreases(self) -> Won:
        return sum(amount for _, amount in self.flows if amount < 0)

    @property
    def result(self) -> Won:
        return self.closing.amount - self.opening - self.increases - self.decreases


class Yardsticks(NamedTuple):
    """A movement's returns, and what they are held against. None is annualised."""

    standard: Rate | None
    time_weighted: Rate | None
    hurdle: Rate
    on_index: Rate | None


class Turnover(NamedTuple):
    purchases: Exact
    sales: Exact
    average_value: Fraction

    @property
    def rate(self) -> Rate | None:
        traded = Fraction(self.purchases + self.sales, 2)
        return traded / self.average_value if self.average_value > 0 else None


def days_run(case: Case, period: Period) -> Period:
    """The part of the period from the start date to the end date, both included."""
    return Period(
        max(period.start, case.contract.start_date), min(period.stop, case.ending.date + DAY)
    )


def movement_in(case: Case, period: Period) -> Movement:
    first, last = (days := days_run(case, period)).start, days.last
    eve = _opening_day(case, first)
    values = value_each(case.account, case.market, filter(None, (eve, last)))
    flows = case.account.flows_between(eve or case.account.earlier_terms_end, last, case.market)
    opening = values[eve].amount if eve else case.opening_amount
    return Movement(eve, opening, sorted(flows), values[last])


def yardsticks(case: Case, eve: date | None, opening: Won, closing: Valuation) -> Yardsticks:
    """From the end of `eve`, or from the contract's start where that is None."""
    contract, start, last = case.contract, case.contract.start_date, closing.day
    counted = Period(
        contract.counted_days(eve).stop if eve else start, contract.counted_days(last).stop
    )
    daily_sum = course_of(case, last).amounts.daily_sum(counted)
    flows = {day: flow for day, flow in net_flows(case, last).items() if day > (eve or date.min)}
    opening += flows.pop(start, 0)
    result = closing.amount - opening - sum(flows.values())
    on_index = index_return(case, eve or start, last)
    return Yardsticks(
        Fraction(result * counted.days, daily_sum) if daily_sum else None,
        time_weighted_from(case, opening, flows, closing)[0],
        hurdle_return(case.terms.hurdle_rate, counted.days) + (on_index or 0),
        on_index,
    )


def trades_in(case: Case, period: Period) -> list[Trade]:
    """Closing fees too, which no valuation of their own term sees."""
    account, days = case.account, days_run(case, period)
    rows = (*account.trades, *account.earlier_fee_debits, *account.own_fee_debits)
    own = (row for row in rows if days.covers(row.date) and row.date > account.earlier_terms_end)
    return sorted((row for row in own if row.ref != TAKEN_AS_PAID), key=lambda trade: trade.date)


def amount_of(case: Case, trade: Trade) -> Exact:
    """Before costs, in won. Only a future's result is cash, so it counts for nothing."""
    if not case.account.rulebook:
        return trade.quantity * trade.price
    held = case.market.instrument(trade.code, trade.date)
    if held.asset_class in (AssetClass.FUTURE, AssetClass.CURRENCY):
        is_cash = held.asset_class == AssetClass.CURRENCY
        return money_of(case, trade, trade.quantity * trade.price) if is_cash else 0
    rate = conversion(case.market, held.currency, case.account.currency, trade.date).rate
    return trade.quantity * paid_for_one(held, trade) * rate


def cash_moved(case: Case, trade: Trade) -> Exact:
    """Into the account, or out of it where negative."""
    gross, costs = amount_of(case, trade), money_of(case, trade, trade.commission + trade.tax)
    if trade.kind in _PURCHASES:
        return -gross - costs
    if trade.kind in _SALES:
        return gross - costs
    if trade.kind in TRANSFERS:
        return -costs
    return money_of(case, trade, -trade.amount if trade.kind in PAID_OUT else trade.amount)


def money_of(case: Case, trade: Trade, money: Exact) -> Exact:
    """Money in the row's currency, at its day's rate."""
    if not money or not trade.currency:
        return money
    return money * conversion(case.market, trade.currency, case.account.currency, trade.date).rate


def turnover_in(case: Case, period: Period) -> Turnover:
    """The average is of the value on each day that the exchange was open."""
    days, trades = days_run(case, period), trades_in(case, period)
    open_days = list(filter(case.market.calendar.is_open, days.each_day())) or [days.last]
    try:
        values = value_each(case.account, case.market, open_days)
    except Blocked as blocked:
        raise Blocked(blocked.reasons[:5]) from None  # A quarter can lack hundreds of closes.
    return Turnover(
        sum(amount_of(case, t) for t in trades if t.kind in _PURCHASES),
        sum(amount_of(case, t) for t in trades if t.kind in _SALES),
        Fraction(sum(value.amount for value in values.values()), len(values)),
    )


def _opening_day(case: Case, first: date) -> date | None:
    """The day before. Where the custodian reported nothing for it, the last day that it did."""
    start, eve = case.contract.start_date, first - DAY
    if eve < start:
        return None
    if case.account.source is not Source.REPORTED:
        return eve
    latest = max((r.date for r in case.account.reports if start <= r.date <= eve), default=None)
    return eve if latest and latest >= case.market.calendar.on_or_before(eve) else latest
