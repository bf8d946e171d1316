"""An account's track over a term: its contract amount, its value, and the value it has to beat."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from math import ceil
from typing import NamedTuple

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.money import Won
from billing.core.period import DAY
from billing.fees.agreed.decreases import course_of
from billing.fees.agreed.losses import loss_to_recover
from billing.fees.amounts import Amounts
from billing.fees.case import Case
from billing.fees.performance import benchmark_on
from billing.fees.terms.model import Product
from billing.valuation.account import Source
from billing.valuation.result import Valuation
from billing.valuation.value import value_where_possible

_SAMPLES = 52


class Track(NamedTuple):
    """A chart's daily lines. A day whose figure cannot be worked out is left out of that line."""

    amounts: dict[date, Won]
    values: dict[date, Won]
    hurdles: dict[date, Won]


def latest_value(case: Case, day: date) -> Valuation | None:
    """The value on `day`, or else on the last day before it that has figures. Never for a bill."""
    for candidate in _latest_days(case, day):
        if candidate >= case.contract.start_date:
            with suppress(Blocked):
                return case.value_on(candidate)
    return None


def track_of(case: Case, last: date) -> Track:
    start, amounts = case.contract.start_date, course_of(case, last).amounts
    span = (last - start).days
    days = {start + DAY * (span * n // _SAMPLES) for n in range(_SAMPLES + 1)}
    days |= {day for change in amounts.dates[1:] for day in (change - DAY, change)}
    if case.account.source is Source.REPORTED:
        valued = {r.date for r in case.account.reports if start <= r.date <= last} | {last}
    else:
        valued = days | set(_latest_days(case, last))
    known, _ = value_where_possible(case.account, case.market, (d for d in valued if d >= start))
    hurdles = {}
    # An IPO product's fee goes by realised profit, so no valuation is its hurdle.
    if case.terms.product is not Product.IPO:
        for day in sorted(days | known.keys()):
            with suppress(Blocked):
                hurdles[day] = _hurdle(case, amounts, day)
    return Track(
        {day: amounts.on(day) for day in (*amounts.dates, last)},
        {day: valuation.amount for day, valuation in known.items()},
        hurdles,
    )


def _hurdle(case: Case, amounts: Amounts, day: date) -> Won:
    """The valuation at which the excess profit is zero."""
    then = replace(amounts, settled=tuple(each for each in amounts.settled if each[0] <= day))
    counted = case.contract.counted_days(day)
    benchmark = benchmark_on(case, then, then.unsettled_sum(counted), counted.days, day).profit
    loss, _ = loss_to_recover(case.losses, then.unsettled_share)
    return ceil(then.on(day) + benchmark + loss)


def _latest_days(case: Case, day: date) -> Iterator[date]:
    """`day`, then the day of the last report, or of each stock's last close, latest first."""
    yield day
    if case.account.source is Source.REPORTED:
        yield from [report.date for report in case.account.reports if report.date < day][-1:]
        return
    codes = case.market.with_successors(trade.code for trade in case.account.trades)
    series = (case.market.closes.get(code, {}) for code in codes)
    lasts = {max(filter(day.__gt__, closes), default=date.min) for closes in series}
    yield from sorted(lasts, reverse=True)
