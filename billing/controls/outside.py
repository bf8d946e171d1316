"""Sets the book beside an outside figure: a reported value, or a broker's balance."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from billing.controls.checkup import BrokerBalance, Checkup, OutsideFigure
from billing.controls.flags import figures
from billing.core.errors import Blocked
from billing.core.money import WON, Exact, Won, in_clients_favour
from billing.core.text import Text
from billing.fees.analysis.movement import cash_moved
from billing.valuation.account import ReportedValue, TradeKind, debited
from billing.valuation.asset_classes import AssetClass
from billing.valuation.holdings import ledger_of
from billing.valuation.refs import account_tag
from billing.valuation.result import DIVIDENDS, Asset, AssetKind, Valuation

RECENT = timedelta(days=31)
_MOST_TRIED = 40  # Figures on days that have no closes are passed over.


class Comparison(NamedTuple):
    """`ours` and `theirs` cover the same things: all of the account, or its cash or shares."""

    figure: OutsideFigure
    ours: Won
    theirs: Won
    worth: Won
    agrees: bool

    @property
    def date(self) -> date:
        return self.figure.date

    @property
    def gap(self) -> Won:
        return self.theirs - self.ours

    @property
    def has_cash(self) -> bool:
        return isinstance(self.figure, ReportedValue) or self.figure.cash is not None

    @property
    def has_shares(self) -> bool:
        return isinstance(self.figure, ReportedValue) or self.figure.holdings is not None

    @property
    def source(self) -> Text:
        if isinstance(self.figure, ReportedValue):
            return Text("the reported value")
        if not self.has_shares:
            return Text("the broker's cash balance")
        return Text("the broker's balance") if self.has_cash else Text("the broker's holdings")

    @property
    def figures(self) -> str:
        return figures(self.date, self.theirs, self.ours)

    @property
    def finding(self) -> Text:
        return Text(
            "On {day}, {source} is {theirs} won, but trades and closes give {ours} won. "
            "The difference is {gap} won.",
            day=self.date,
            source=self.source,
            theirs=self.theirs,
            ours=self.ours,
            gap=abs(self.gap),
        )


def latest(checkup: Checkup) -> Iterator[Comparison]:
    """The latest figure for the whole account, and any since that cover only a part of it."""
    covered: set[tuple[bool, bool]] = set()
    whole_on = date.min
    for figure in reversed(checkup.outside_figures[-_MOST_TRIED:]):
        if figure.date < whole_on:
            return
        if found := compare(checkup, figure):
            parts = (found.has_cash, found.has_shares)
            if parts not in covered or figure.date == whole_on:
                yield found
            covered.add(parts)
            whole_on = figure.date if all(parts) else whole_on


def compare(checkup: Checkup, figure: OutsideFigure) -> Comparison | None:
    """As the broker would see the account. None where a price is missing."""
    day = figure.date
    paid_out = debited(checkup.account.own_fee_debits, day)
    if isinstance(figure, BrokerBalance) and figure.holdings is None:
        ledger = ledger_of(checkup.account, checkup.case.market)
        ledger.advance(day, day)
        cash = ledger.cash(day) - paid_out
        if figure.settlement_days is None:
            return _nearest(checkup, figure, figure.cash or 0, cash)
        lags = {figure.settlement_days, *figure.days_by_account.values()}
        try:
            settled = [cash - ledger.parked - _unsettled(checkup, figure, days) for days in lags]
        except Blocked:
            return None
        return _nearest(checkup, figure, figure.cash or 0, *map(in_clients_favour, sorted(settled)))
    if not (valuation := checkup.value_on(day)):
        return None
    cash, securities, dividends, _ = valuation.parts
    cash -= paid_out
    if isinstance(figure, ReportedValue):
        without = cash + securities
        return _nearest(checkup, figure, figure.value, without, without + dividends)
    more = _more_shares(checkup, valuation, figure.holdings or {})
    if more is None:
        return None
    if figure.cash is None:
        return _nearest(checkup, figure, securities + more, securities)
    return _nearest(checkup, figure, figure.cash + securities + more, cash + securities)


def _unsettled(checkup: Checkup, balance: BrokerBalance, days: int) -> Exact:
    """What trades will still move. An allotment is paid at once, from its deposit.

    A trade that does not say its account takes `days` to settle.
    """
    days_back = checkup.case.market.calendar.days_back
    unknown = days_back(balance.date, days)
    since = {tag: days_back(balance.date, n) for tag, n in balance.days_by_account.items()}
    recent = [
        trade
        for trade in checkup.account.trades
        if since.get(account_tag(trade), unknown) < trade.date <= balance.date
    ]
    allotted = {(t.date, t.code) for t in recent if t.kind is TradeKind.IPO_REFUND}
    instrument = checkup.case.market.instrument
    return sum(
        cash_moved(checkup.case, trade)
        for trade in recent
        if trade.kind in (TradeKind.BUY, TradeKind.SELL)
        and instrument(trade.code, trade.date).currency == WON
        and (trade.date, trade.code) not in allotted
    )


def _nearest(checkup: Checkup, figure: OutsideFigure, theirs: Won, *ours: Won) -> Comparison:
    nearest = min(ours, key=lambda each: abs(theirs - each))
    worth = checkup.worth(figure.date)
    return Comparison(figure, nearest, theirs, worth, checkup.rules.allows(theirs - nearest, worth))


def _is_cash(asset: Asset) -> bool:
    """Foreign cash, which a list of holdings leaves out."""
    return bool(asset.basis and asset.basis.asset_class == AssetClass.CURRENCY)


def _more_shares(checkup: Checkup, valuation: Valuation, theirs: Mapping[str, Exact]) -> Won | None:
    """What the broker's shares are worth beyond ours, at our prices."""
    listed = (a for a in valuation.assets if a.kind not in (*DIVIDENDS, AssetKind.RIGHTS))
    ours = {asset.code: asset for asset in listed if asset.quantity and not _is_cash(asset)}
    more: Exact = 0
    for code in ours.keys() | theirs.keys():
        quantity = theirs.get(code, 0)
        if asset := ours.get(code):
            more += (quantity - asset.quantity) * Fraction(asset.value) / asset.quantity
        elif quantity:
            close = checkup.case.market.closes.get(code, {}).get(valuation.priced_on)
            if not close or checkup.account.rulebook:
                return None
            more += quantity * close
    return in_clients_favour(more)
