"""Returns (투자실적), Annex 3가. One with no base is None, never zero."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import NamedTuple

from billing.core.money import Rate, Won
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.agreed.decreases import course_of
from billing.fees.amounts import net_flows
from billing.fees.case import Case
from billing.fees.performance import Performance, measure
from billing.valuation.result import Valuation
from billing.valuation.value import value_where_possible

_BISECTIONS = 70
_MOST_GROWTH = 10_000


class Returns(NamedTuple):
    """An account's returns, not annualised. `missing` says why there is no time-weighted one."""

    standard: Rate | None
    time_weighted: Rate | None
    money_weighted: Rate | None
    missing: list[Text]


def returns_to(case: Case, day: date) -> Returns:
    """From the start of the term to the end of `day`."""
    start, valuation = case.contract.start_date, case.value_on(day)
    amounts = course_of(case, day).amounts
    performance = measure(case, amounts, case.contract.counted_days(day), valuation)
    flows = net_flows(case, day)
    opening = case.opening_amount + flows.pop(start, 0)

    chained, missing = time_weighted_from(case, opening, flows, valuation)
    return Returns(
        standard_return(performance),
        chained,
        money_weighted([(start, opening), *flows.items()], day, valuation.amount),
        missing,
    )


def time_weighted_from(
    case: Case, opening: Won, flows: Mapping[date, Won], closing: Valuation
) -> tuple[Rate | None, list[Text]]:
    """The return, or the values that it lacks."""
    eves = [flow_day - DAY for flow_day in flows]
    known, missing = value_where_possible(case.account, case.market, eves)
    values = {when: value.amount for when, value in known.items()}
    drains = [d for d, flow in flows.items() if _drains(values.get(d - DAY, 0), flow)]
    known, more_missing = value_where_possible(case.account, case.market, drains)
    values |= {when: value.amount for when, value in known.items()} | {closing.day: closing.amount}
    missing = missing or more_missing
    return None if missing else time_weighted(opening, flows, values), missing


def standard_return(performance: Performance) -> Rate | None:
    average = performance.average_contract_amount
    return performance.total_profit / average if average else None


def time_weighted(
    opening: Won, flows: Mapping[date, Won], values: Mapping[date, Won]
) -> Rate | None:
    """Chain the growth between flows, which come at the start of their day.

    `values` holds the day before each flow, the day of each draining one, and the last day.
    """
    marks: list[tuple[Won, Won]] = []  # The value just before and just after each flow.
    for day, flow in sorted(flows.items()):
        eve = values[day - DAY]
        marks.append((values[day] - flow, values[day]) if _drains(eve, flow) else (eve, eve + flow))
    legs = pairwise([(0, opening), *marks, (values[max(values)], 0)])
    growths = [Fraction(end, base) for (_, base), (end, _) in legs if base > 0]
    return prod(growths, start=Fraction(1)) - 1 if growths else None


def _drains(value_before: Won, flow: Won) -> bool:
    """Taking out over half comes at the day's end, or the rest would bear the whole day's move."""
    return flow < 0 and -2 * flow > value_before


def money_weighted(paid_in: Sequence[tuple[date, Won]], day: date, value: Won) -> Rate | None:
    """The growth over the whole period at which the money paid in comes to `value`."""
    days = (day - min(when for when, _ in paid_in)).days
    if days <= 0:
        return None
    if value == 0 and min(amount for _, amount in paid_in) > 0:
        return Fraction(-1)
    with localcontext(prec=30):
        weights = [(Decimal((day - when).days) / days, amount) for when, amount in paid_in]

        def surplus(growth: Decimal) -> Decimal:
            return sum((amount * growth**weight for weight, amount in weights), Decimal(-value))

        low, high = Decimal("1e-12"), Decimal(_MOST_GROWTH)
        if not surplus(low) < 0 < surplus(high):
            return None
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if surplus(middle) < 0 else (low, middle)
        return Fraction(round(low, 12)) - 1
