"""A fund's own assets: the total that is reported, or its holdings by its rulebook."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.controls.contradictions import fund_tie_out
from billing.controls.flags import Acceptance, Flag, Rules
from billing.core.errors import Blocked, NoValue
from billing.core.money import Exact
from billing.core.text import Text
from billing.funds.terms import Fund
from billing.valuation.account import Account, Source, Trade
from billing.valuation.holdings import ledger_of, value_holdings
from billing.valuation.market import Action, Market
from billing.valuation.result import Asset


def reported(values: Mapping[date, Exact], name: str, day: date) -> Exact:
    if day not in values:
        raise Blocked(
            [NoValue("{name} has no reported value for {day}. Enter it.", name=name, day=day)]
        )
    return values[day]


class Checked:
    """A fund's reported assets, held against its trades on each day that is not yet published.

    `gaps` gathers the contradictions. One that is not accepted blocks, unless `past_gaps`.
    """

    def __init__(
        self,
        reported: Callable[[date, Fraction], Exact],
        holdings: "Holdings",
        rules: Rules,
        accepted: Sequence[Acceptance],
        published: Collection[date],
        past_gaps: bool,
    ) -> None:
        self._reported, self._holdings, self._rules = reported, holdings, rules
        self._accepted = {each.figures: each for each in accepted}
        self._published, self._past_gaps = published, past_gaps
        self.gaps: list[Flag] = []

    def total(self, day: date, dealt_cash: Fraction) -> Exact:
        theirs = ours = self._reported(day, dealt_cash)
        if day not in self._published:
            with suppress(Blocked):
                ours = self._holdings.total(day, dealt_cash)
        if not self._rules.allows(theirs - ours, ours):
            flag = fund_tie_out(day, theirs, ours)
            if acceptance := self._accepted.get(flag.figures):
                flag = flag.accepted_by(acceptance)
            self.gaps.append(flag)
            if not (acceptance or self._past_gaps):
                raise Blocked([flag.as_reason])
        return theirs


def account_of(fund: Fund, trades: Sequence[Trade]) -> Account:
    return Account(
        Source.HOLDINGS,
        Fraction(0),
        0,
        trades=sorted(trades, key=lambda trade: trade.date),
        rulebook=fund.rulebook,
        holder=fund.fund_id,
        currency=fund.base_currency,
    )


class Estimate(NamedTuple):
    """A dividend as it was booked `until` the day on which its final figure was disclosed."""

    action: Action
    until: date


class Holdings:
    """Ask for days in order. `doubts` gathers each day's warnings."""

    def __init__(
        self,
        fund: Fund,
        trades: Sequence[Trade],
        market: Market,
        estimates: Iterable[Estimate] = (),
    ) -> None:
        self.doubts: dict[date, list[Text]] = {}
        self._estimates = {each.action[:3]: each for each in estimates}
        self.latest: tuple[Sequence[Asset], Exact] = ((), 0)
        self._account = account_of(fund, trades)
        self._ledger = ledger_of(self._account, market)

    def on(self, day: date, dealt_cash: Exact) -> tuple[Sequence[Asset], Exact]:
        """Its assets and its cash. A deal in kind counts as cash, which its securities use up."""
        flows = self._account.flows_between(date.min, day, self._ledger.market)
        outside = dealt_cash - sum(value for _, value in flows)
        valuation = value_holdings(self._ledger, day, outside, self._as_known)
        if valuation.warnings:
            self.doubts[day] = list(dict.fromkeys([*self.doubts.get(day, ()), *valuation.warnings]))
        self.latest = valuation.assets, outside + self._ledger.trading_cash
        return self.latest

    def total(self, day: date, dealt_cash: Exact) -> Exact:
        assets, cash = self.on(day, dealt_cash)
        return cash + sum(asset.value for asset in assets)

    def _as_known(self, action: Action, day: date) -> Action:
        estimate = self._estimates.get(action[:3])
        return estimate.action if estimate and day < estimate.until else action
