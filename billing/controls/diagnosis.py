"""Searches the usual slips for the one that explains a gap between the book and an outside figure.

Each guess knows what mending it would add to the book, so no account is replayed. The best is
the one that leaves the least of the gap, where a rarer slip has to fit better than a common one.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import chain, pairwise

from billing.controls import typos
from billing.controls.checkup import Checkup
from billing.controls.flags import Change, Slip, SlipKind
from billing.controls.outside import Comparison, compare
from billing.controls.typos import Guess, retyped, shown
from billing.core.money import Exact, size
from billing.core.text import Text, Value
from billing.fees.contract import Dossier
from billing.receivables.payments import FEE_MOVEMENTS
from billing.valuation.account import PAID_OUT, ReportedValue, Source, Trade, TradeKind
from billing.valuation.market import Action, ActionKind, Market, Price
from billing.valuation.result import DIVIDENDS, Asset, AssetKind

_SPLITS = (
    *map(Fraction, (2, 3, 4, 5, 10, 20, 25, 50, 100)),
    *(Fraction(1, n) for n in (2, 3, 4, 5, 10, 20)),
    Fraction(3, 2),
)
_NEAR = timedelta(days=62)  # How far a date is usually mistyped.
_MOST_TRADES = 2000
_CASH_ROWS = {TradeKind.DIVIDEND, TradeKind.INTEREST, TradeKind.EXPENSE, *FEE_MOVEMENTS}
_OPPOSITE = {TradeKind.BUY: TradeKind.SELL, TradeKind.SELL: TradeKind.BUY}


def explain(checkup: Checkup, found: Comparison) -> Slip | None:
    if not checkup.has_trades and isinstance(found.figure, ReportedValue):
        return use_source(checkup.terms, Source.REPORTED)
    search = _Search(checkup, found)
    # What the tolerance allows for is a broker's costs, which are seldom more than half of it.
    allowed = min(abs(found.worth * checkup.rules.tolerance), Fraction(abs(found.gap), 2))
    step = max(allowed / 4, Fraction(abs(found.worth), 10_000))

    def misfit(guess: Guess) -> Exact:
        left = size(found.gap - guess.effect)
        return left + step * guess.rarity if left else Fraction(guess.rarity - 10, 10)

    fitting = (g for g in search.guesses(allowed) if size(found.gap - g.effect) <= allowed)
    best = min(fitting, key=misfit, default=None)
    return best.slip if best else None


def use_source(terms: Sequence[Dossier], source: Source) -> Slip:
    changes = tuple(Change(term.contract, term.contract.valued_from(source)) for term in terms)
    if source is Source.HOLDINGS:
        detail = Text("The contract will be valued from its trades and closes.")
    elif any(term.trades for term in terms):
        detail = Text("The contract will be valued at its reported values.")
    else:
        detail = Text("No trade is entered, so this contract should probably use reported values.")
    return Slip(SlipKind.SOURCE, detail, changes)


def trade_named(trade: Trade, market: Market) -> Text:
    return Text(
        "The trade of {day} ({kind}, {name})",
        day=trade.date,
        kind=trade.kind,
        name=market.name_of(trade.code) or trade.amount,
    )


def close_that_day(trade: Trade, market: Market) -> Exact | None:
    return market.closes.get(trade.code, {}).get(trade.date)


def is_far(price: Exact, close: Exact, share: Fraction) -> bool:
    return size(price - close) * share.denominator > close * share.numerator


class _Search:
    """The guesses for one gap. A slip lies after the last figure that agreed, if any did."""

    def __init__(self, checkup: Checkup, found: Comparison) -> None:
        self._checkup, self._found, self._market = checkup, found, checkup.case.market
        self._day = found.date
        earlier = (compare(checkup, f) for f in checkup.monthly_figures if f.date < found.date)
        agreed = [each.date for each in earlier if each and each.agrees and each.has_shares]
        self._since = max(agreed, default=date.min)
        valuation = checkup.value_on(found.date)
        assets = valuation.assets if valuation and found.has_shares else ()
        self._held = [a for a in assets if a.kind not in (*DIVIDENDS, AssetKind.RIGHTS)]
        self._priced_on = self._market.calendar.on_or_before(found.date)

    def guesses(self, allowed: Exact) -> Iterator[Guess]:
        in_cash = chain(self._flows(allowed), self._opening()) if self._found.has_cash else ()
        yield from chain(in_cash, self._the_figure())
        if not self._checkup.account.rulebook:  # Under one, quantity × price is not money.
            yield from self._trades()
            if isinstance(self._found.figure, ReportedValue):  # A balance is at our own closes.
                yield from chain.from_iterable(map(self._closes, self._held))
            yield from chain.from_iterable(map(self._actions, self._held))

    def _flows(self, allowed: Exact) -> Iterator[Guess]:
        every, day, gap = self._checkup.account.flows, self._day, self._found.gap
        yield from typos.about_flows([f for f in every if self._since < f.date <= day], every)
        for flow in every:
            if day < flow.date <= day + _NEAR:
                yield Guess(flow.amount, 1, typos.misdated(flow))
            elif day - _NEAR < flow.date <= day < self._checkup.outside_figures[-1].date:
                yield Guess(-flow.amount, 1, typos.misdated(flow))
        # Any gap could be a flow, so only a round one counts, and an exact one counts for more.
        amount = typos.roundest(gap, allowed)
        if not amount % (1_000_000 if amount != gap else 10_000):
            yield Guess(amount, 4 if amount == gap else 5, typos.missing_flow(amount))

    def _opening(self) -> Iterator[Guess]:
        first = self._checkup.terms[0].contract
        if self._since == date.min and (typed := first.initial_amount):
            what = Text("The initial amount")
            for kind, right in typos.meant(typed):
                yield Guess(right - typed, 3, retyped(kind, what, first, "initial_amount", right))

    def _the_figure(self) -> Iterator[Guess]:
        if isinstance(report := self._found.figure, ReportedValue):
            what = Text("The reported value of {day}", day=report.date)
            for kind, right in typos.meant(report.value):
                rarity = 1 if kind is SlipKind.UNIT else 3
                yield Guess(
                    report.value - right, rarity, retyped(kind, what, report, "value", right)
                )

    def _trades(self) -> Iterator[Guess]:
        trades = [t for t in self._checkup.account.trades if t.date <= self._day][-_MOST_TRADES:]
        counts = Counter(trade._replace(ref="") for trade in trades)
        for trade in reversed(trades):
            is_twin = counts[trade._replace(ref="")] > 1
            if trade.kind in _OPPOSITE:
                yield from self._deal(trade, is_twin)
            elif trade.kind in _CASH_ROWS and trade.date > self._since and self._found.has_cash:
                yield from self._cash_row(trade, is_twin)

    def _deal(self, trade: Trade, is_twin: bool) -> Iterator[Guess]:
        """A wrong quantity shows only as the stock moves, so it can lie before an agreed figure."""
        what, way = trade_named(trade, self._market), 1 if trade.kind is TradeKind.BUY else -1
        paid = trade.price * self._found.has_cash
        if trade.date > self._since and paid:
            close = close_that_day(trade, self._market)
            price = Text("The price in {what}", what=what)
            is_odd = bool(close and is_far(trade.price, close, Fraction(1, 20)))
            rights = [*typos.meant(trade.price), *([(SlipKind.PRICE, close)] if close else [])]
            for kind, right in rights if is_odd or not close else ():
                if not (close and is_far(right, close, Fraction(1, 10))):
                    rarity = (kind is SlipKind.PRICE) if close else 4
                    effect = way * trade.quantity * (trade.price - right)
                    yield Guess(effect, rarity, retyped(kind, price, trade, "price", right))
        if (worth := self._worth_now(trade)) is None:
            return
        each, costs = way * (worth - paid), (trade.commission + trade.tax) * self._found.has_cash
        made = each * trade.quantity - costs
        if is_twin:
            yield Guess(-made, 0, typos.doubled(what, trade))
        right_way = trade._replace(kind=_OPPOSITE[trade.kind])
        yield Guess(-2 * each * trade.quantity, 4, typos.turned(what, trade, right_way))
        yield Guess(-made, 4, typos.extra(what, trade))
        quantity = Text("The quantity in {what}", what=what)
        for kind, right in typos.meant(trade.quantity):
            if right <= 10 * trade.quantity:
                effect = each * (right - trade.quantity)
                yield Guess(effect, 4, retyped(kind, quantity, trade, "quantity", right))

    def _cash_row(self, trade: Trade, is_twin: bool) -> Iterator[Guess]:
        what, way = trade_named(trade, self._market), -1 if trade.kind in PAID_OUT else 1
        if is_twin:
            yield Guess(-way * trade.amount, 0, typos.doubled(what, trade))
        for kind, right in typos.meant(trade.amount):
            effect = way * (right - trade.amount)
            yield Guess(effect, 3, retyped(kind, what, trade, "amount", right))

    def _worth_now(self, trade: Trade) -> Exact | None:
        """Of one share as it was traded, with those that it has become since."""
        if not self._found.has_shares:
            return 0
        worth = self._market.closes.get(trade.code, {}).get(self._priced_on)
        for action in self._market.actions_of([trade.code]) if worth else ():
            if worth and trade.date < action.ex_date <= self._priced_on:
                worth *= action.shares_after
        return worth

    def _closes(self, asset: Asset) -> Iterator[Guess]:
        if asset.kind is not AssetKind.STOCK or not (close := asset.price):
            return
        row, series = Price(self._priced_on, asset.code, close), self._market.closes[asset.code]
        what = Text("The close of {name} on {day}", name=asset.name, day=row.date)
        before = series.get(max((day for day in series if day < row.date), default=date.min))
        has_jumped = bool(before and is_far(close, before, Fraction(3, 10)))
        for kind, right in typos.meant(close):
            if not before or size(right - before) < size(close - before):
                rarity = 0 if has_jumped else 3 if before else 4
                slip = retyped(kind, what, row, "close", right)
                yield Guess(asset.quantity * (right - close), rarity, slip)
        for action in self._market.actions_of([asset.code]):
            if action.ex_date > row.date and action.shares_after != 1:
                right = round(close * action.shares_after)
                detail = Text(
                    "{what} seems to be adjusted for a later action: {typed} for {right}.",
                    what=what,
                    typed=shown(close),
                    right=shown(right),
                )
                slip = Slip(SlipKind.PRICE, detail, (Change(row, row._replace(close=right)),))
                yield Guess(asset.quantity * (right - close), 0, slip)
        repeated = [d for d in series if row.date - _NEAR < d < row.date and series[d] == close]
        if repeated and abs(self._found.gap) * 10 <= asset.value * 3:
            detail = Text(
                "{what} is that of {day} again, and may be stale.", what=what, day=max(repeated)
            )
            # It fits any gap, so it is put a won off: an exact fit of another kind comes first.
            yield Guess(self._found.gap + 1, 3, Slip(SlipKind.PRICE, detail))

    def _actions(self, asset: Asset) -> Iterator[Guess]:
        """A missing split shows as a close that fell by its ratio from one day to the next."""
        series = self._market.closes.get(asset.code, {})
        days = sorted(day for day in series if day <= self._priced_on)
        trades = [t for t in self._checkup.account.trades if t.code == asset.code]
        known = {action.ex_date for action in self._market.actions_of([asset.code])}
        for eve, day in pairwise(days):
            if not is_far(series[day], series[eve], Fraction(3, 10)):
                continue
            held = sum(trade.shares_in for trade in trades if trade.date < day)
            fell_by = Fraction(series[eve]) / series[day]
            for ratio in () if any(eve < each <= day for each in known) else _SPLITS:
                if held > 0 and not is_far(fell_by, ratio, Fraction(3, 10)):
                    yield self._split(asset, held, ratio, eve, day)
        if len(days) < 2:  # With no history, only the size of the gap speaks.
            for ratio in _SPLITS:
                yield self._split(asset, asset.quantity, ratio, None, self._priced_on)

    def _split(
        self, asset: Asset, held: Exact, ratio: Fraction, eve: date | None, day: date
    ) -> Guess:
        about: dict[str, Value] = {"name": asset.name, "ratio": shown(round(ratio, 4)), "day": day}
        effect = held * (ratio - 1) * Fraction(asset.value) / asset.quantity
        if eve and self._market.calendar.on_or_before(day - timedelta(days=1)) == eve:
            detail = Text("A split of {name} on {day}, × {ratio}, seems to be missing.", **about)
            action = Action(asset.code, ActionKind.SPLIT, day, ratio=ratio)
            return Guess(effect, 0, Slip(SlipKind.ACTION, detail, (Change(None, action),)))
        detail = Text("A split of {name} by {day}, × {ratio}, may be missing.", **about)
        return Guess(effect, 1 if eve else 4, Slip(SlipKind.ACTION, detail))
