"""Loads a fund with the others under its umbrella, and runs them."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import partial

from sqlalchemy import ColumnElement, Connection, Select, func, select

from billing.controls.flags import Flag
from billing.core.calendar import Calendar, Venue
from billing.core.errors import Problem, Refused
from billing.core.money import Exact
from billing.core.period import DAY
from billing.core.text import Text
from billing.funds import assets
from billing.funds.books import Assets, ClassBook, Portfolio
from billing.funds.instructions import Event, EventKind
from billing.funds.pools import Pools
from billing.funds.terms import Days, Fund
from billing.funds.umbrella import Umbrella
from billing.services.base.book_reader import BookReader
from billing.store import facts, kinds
from billing.store.tables import controls
from billing.store.tables.funds import PUBLISHED
from billing.valuation.account import Trade
from billing.valuation.market import ActionKind, Certainty

Published = dict[tuple[date, str], list[Fraction]]
_VENUES = {Days.LUXEMBOURG: Venue.LUXEMBOURG, Days.KOREA: Venue.BANK}


@dataclass(frozen=True)
class Run:
    """A fund's replay. `trades` are None if its assets are reported. `published` is by date."""

    portfolio: Portfolio
    through: date
    trades: list[Trade] | None
    published: Published
    gaps: list[Flag]
    holdings: assets.Holdings

    @property
    def fund(self) -> Fund:
        return self.portfolio.fund

    @property
    def is_provisional(self) -> bool:
        """Whether any price is still to be published or corrected."""
        return any(
            self.published.get((each.date, each.class_id), [])[-1:] != [each.worked_out]
            for each in self.portfolio.prices
        )

    @property
    def name(self) -> str:
        return f"{self.fund.name} ({self.fund.fund_id})" if self.fund.name else self.fund.fund_id


def calendar_of(reader: BookReader, fund: Fund) -> Calendar:
    return Calendar(_VENUES[fund.days], reader.overrides)


def load_prices_of(reader: BookReader, trades: Iterable[Trade]) -> None:
    reader.load_prices(reader.market.with_underlying(trade.code for trade in trades) - {""})


def published_prices(connection: Connection, fund_id: str) -> Published:
    found: Published = defaultdict(list)
    query = select(PUBLISHED).where(PUBLISHED.c.fund_id == fund_id).order_by(PUBLISHED.c.id)
    for row in connection.execute(query):
        found[row.date, row.class_id].append(Fraction(row.price))
    return dict(found)


def run_fund(reader: BookReader, fund_id: str, through: date, *, past_gaps: bool = False) -> Run:
    """With `past_gaps` a contradiction stops nothing, so that all of them can be listed."""
    if not (own := reader.funds.get(fund_id)):
        raise Refused(Problem(Text("There is no such fund."), found=fund_id))
    family = [
        each
        for _, each in sorted(reader.funds.items())
        if each is own or (own.umbrella and each.umbrella == own.umbrella)
    ]
    events: list[Event] = sorted(
        facts.current(reader.connection, kinds.FUND_EVENTS), key=lambda e: e.date
    )
    pools = {each.target for each in events if each.action is EventKind.POOL_IN}
    values: dict[str, dict[date, Exact]] = defaultdict(dict)
    for row in facts.current(
        reader.connection, kinds.VALUATIONS, {*pools, *(f.fund_id for f in family)}
    ):
        values[row.contract_id][row.date] = row.value
    runs = {
        each.fund_id: _load(reader, each, events, values[each.fund_id], through, past_gaps)
        for each in family
    }
    shared = [
        each for each in events if each.fund_id == own.umbrella and each.action is EventKind.COST
    ]
    pooled = Pools(lambda pool, day: assets.reported(values[pool], pool, day))
    Umbrella([run.portfolio for run in runs.values()], shared, pooled).run(through)
    return runs[fund_id]


def _load(
    reader: BookReader,
    fund: Fund,
    events: list[Event],
    values: dict[date, Exact],
    through: date,
    past_gaps: bool,
) -> Run:
    connection, own = reader.connection, fund.fund_id
    trades = facts.current(connection, kinds.TRADES, [own])
    load_prices_of(reader, trades)
    market = copy.copy(reader.market)
    market.calendar = calendar_of(reader, fund)
    by_holdings = bool(trades) and not values
    worth: Assets = partial(_reported, values, own)
    published, gaps = published_prices(connection, own), []
    holdings = assets.Holdings(fund, trades, market, _estimates(reader, own, trades))
    if by_holdings:
        worth = holdings.total
    elif trades:
        checked = assets.Checked(
            *(worth, holdings, reader.rules),
            *(controls.acceptances(connection, [own]), {day for day, _ in published}, past_gaps),
        )
        worth, gaps = checked.total, checked.gaps
    portfolio = Portfolio(
        fund,
        {
            terms.class_id: ClassBook(terms, Fraction(terms.launch_price))
            for terms in sorted(reader.share_classes)
            if terms.fund_id == own
        },
        market,
        worth,
        facts.current(connection, kinds.ORDERS, [own]),
        [each for each in events if each.fund_id == own],
        {key: prices[0] for key, prices in published.items()},
        holdings.doubts if by_holdings else {},
        set(connection.scalars(_of(own, PUBLISHED.c.date).where(~PUBLISHED.c.gate_decided))),
    )
    return Run(portfolio, through, trades if by_holdings else None, published, gaps, holdings)


def _estimates(reader: BookReader, fund_id: str, trades: list[Trade]) -> Iterator[assets.Estimate]:
    """With no day of disclosure, a final dividend counts from the first day not yet published."""
    codes, rows = reader.market.with_successors(each.code for each in trades), defaultdict(list)
    for row in facts.versions(reader.connection, kinds.ACTIONS, codes):
        if row.record.kind is ActionKind.DIVIDEND and not (row.void or row.withdrawn_in):
            rows[row.record[:3]].append(row)
    for its in rows.values():
        finals = [row for row in its if row.record.status is Certainty.FINAL]
        guesses = [row.record for row in its if row.record.status is Certainty.ESTIMATE]
        if finals and guesses:
            before = PUBLISHED.c.entry_id < finals[0].entry_id
            last = reader.connection.scalar(_of(fund_id, func.max(PUBLISHED.c.date)).where(before))
            until = finals[-1].record.disclosed_on or (last + DAY if last else date.min)
            yield assets.Estimate(guesses[-1], until)


def _of(fund_id: str, column: ColumnElement[date]) -> Select[date]:
    return select(column).where(PUBLISHED.c.fund_id == fund_id)


def _reported(values: dict[date, Exact], fund_id: str, day: date, _: Fraction) -> Exact:
    return assets.reported(values, fund_id, day)
