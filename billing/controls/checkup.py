"""One contract as the controls see it, with the figures that several of them need."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from billing.controls.flags import Rules
from billing.core.errors import Blocked
from billing.core.money import Exact, Won
from billing.core.period import DAY, Period
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Contract, Dossier
from billing.fees.owed import Owed
from billing.fees.settlement import Settlement
from billing.receivables.payments import FEE_MOVEMENTS
from billing.valuation.account import Account, ReportedValue, Source, debited
from billing.valuation.entitlements import Entitlement
from billing.valuation.holdings import ledger_of, value_holdings
from billing.valuation.result import Valuation

LOOK_BACK = timedelta(days=30)


class BrokerBalance(NamedTuple):
    """A broker's list of an account's shares by code, and its cash. Either may be None.

    With `settlement_days` it is a ledger's running balance: settled cash, and none that is parked.
    `days_by_account` has them for each of several accounts.
    """

    date: date
    holdings: Mapping[str, Exact] | None
    cash: Won | None
    settlement_days: int | None = None
    days_by_account: Mapping[str, int] = {}


OutsideFigure = ReportedValue | BrokerBalance


@dataclass
class Checkup:
    """One contract as of `through`. `owed` is its draft's, if it has one.

    `replay_once` fills in the cash at each month end, and what is `held` and due on the last day.
    """

    book: Book
    case: Case
    through: date
    rules: Rules
    balances: Sequence[BrokerBalance] = ()
    owed: Owed | None = None
    cash: dict[date, Won] = field(default_factory=dict)
    foreign_cash: dict[date, dict[str, Exact]] = field(default_factory=dict)
    held: Sequence[str] = ()
    dividends_due: Sequence[Entitlement] = ()
    _values: dict[date, Valuation | None] = field(default_factory=dict)

    @property
    def contract(self) -> Contract:
        return self.case.contract

    @property
    def settlement(self) -> Settlement | None:
        return self.owed.settlement if self.owed else None

    @property
    def account(self) -> Account:
        return self.case.account

    @property
    def dossier(self) -> Dossier:
        return self.book.dossiers[self.contract.contract_id]

    @property
    def terms(self) -> list[Dossier]:
        return self.book.terms_of_account(self.contract.contract_id)

    @property
    def last_day(self) -> date:
        return min(self.through, self.case.ending.date)

    @property
    def from_holdings(self) -> bool:
        return self.account.source is Source.HOLDINGS

    @property
    def has_trades(self) -> bool:
        return any(trade.kind not in FEE_MOVEMENTS for trade in self.account.trades)

    def in_term(self, day: date) -> bool:
        """On the day of a renewal, the old term still has the account."""
        started = day > self.account.earlier_terms_end and day >= self.contract.start_date
        return started and day <= self.case.ending.date

    @cached_property
    def outside_figures(self) -> list[OutsideFigure]:
        """What others say that an account valued from holdings is worth, oldest first."""
        if not self.from_holdings:
            return []
        every: list[OutsideFigure] = [*self.balances, *self.account.reports]
        return sorted((each for each in every if self.in_term(each.date)), key=lambda f: f.date)

    @property
    def monthly_figures(self) -> list[OutsideFigure]:
        """The last of each month, since a robo-adviser reports every day."""
        return list({each.date.replace(day=1): each for each in self.outside_figures}.values())

    def value_on(self, day: date) -> Valuation | None:
        if self.settlement and day == self.case.ending.date:
            return self.settlement.performance.valuation
        if day not in self._values:
            self._values[day] = None
            with suppress(Blocked):
                self._values[day] = self.case.value_on(day)
        return self._values[day]

    def worth(self, day: date) -> Won:
        """The value that a tolerance is a share of. Without closes, the money paid in."""
        if valuation := self.value_on(day):
            return valuation.amount
        account = self.account
        return account.deposit + sum(flow.amount for flow in account.flows if flow.date <= day)

    def replay_once(self) -> None:
        """One pass over the trades, which also values the days that the doubts ask for."""
        last = self.last_day
        if not self.from_holdings or last < self.contract.start_date:
            return
        months = Period(self.contract.start_date, last + DAY).by_calendar(1)
        ends = {month.last for month in months}
        wanted = {each.date for each in self.monthly_figures}
        if self.settlement:
            wanted = (wanted | {last - LOOK_BACK}) - {last}
        ledger, calendar = ledger_of(self.account, self.case.market), self.case.market.calendar
        for day in sorted(ends | wanted):
            ledger.advance(day, calendar.on_or_before(day))
            if day in wanted and day not in self._values:
                self._values[day] = None
                with suppress(Blocked):
                    self._values[day] = value_holdings(ledger, day)
            if day in ends:
                self.cash[day] = ledger.cash(day) - debited(self.account.own_fee_debits, day)
                self.foreign_cash[day] = dict(ledger.foreign_cash)
            if day == last:
                self.dividends_due = list(ledger.dividends)
                self.held = [code for code, each in ledger.positions.items() if each.quantity]
