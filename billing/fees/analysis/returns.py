"""Returns (투자실적), Annex 3가. One with no base is None, never zero."""

from collections import Counter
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
from billing.valuation.account import TRANSFERS, transfer_value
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
    account, market = case.account, case.market
    in_kind: Counter[date] = Counter()
    for trade in account.trades:
        if trade.kind in TRANSFERS and trade.date in flows:
            in_kind[trade.date] += transfer_value(trade, account, market)
    cash = {day: flow - in_kind[day] for day, flow in flows.items()}
    eves = [day - DAY for day in flows if cash[day]]
    known, missing = value_where_possible(account, market, eves)
    values = {when: value.amount for when, value in known.items()}
    at_the_close = {
        day: in_kind[day] + (cash[day] if _drains(values.get(day - DAY, 0), cash[day]) else 0)
        for day in flows
    }
    closes = [day for day, flow in at_the_close.items() if flow]
    known, more_missing = value_where_possible(account, market, closes)
    values |= {when: value.amount for when, value in known.items()} | {closing.day: closing.amount}
    missing = missing or more_missing
    return None if missing else _chained(opening, flows, at_the_close, values), missing


def standard_return(performance: Performance) -> Rate | None:
    average = performance.average_contract_amount
    return performance.total_profit / average if average else None


def _chained(
    opening: Won,
    flows: Mapping[date, Won],
    at_the_close: Mapping[date, Won],
    values: Mapping[date, Won],
) -> Rate | None:
    """The growth between flows, which come at the start of their day but for `at_the_close`."""
    marks: list[tuple[Won, Won]] = []  # The value just before and just after each flow.
    for day, flow in sorted(flows.items()):
        if early := flow - at_the_close[day]:
            marks.append((values[day - DAY], values[day - DAY] + early))
        if late := at_the_close[day]:
            marks.append((values[day] - late, values[day]))
    ends = pairwise([(0, opening), *marks, (values[max(values)], 0)])
    legs = [(base, end) for (_, base), (end, _) in ends]
    # An account that is not yet funded, or has been handed back, has no return to speak of.
    while legs and legs[0] == (0, 0):
        del legs[0]
    while legs and legs[-1][0] == 0:
        del legs[-1]
    if not legs or legs[-1][1] < 0 or any(min(leg) <= 0 for leg in legs[:-1]) or legs[-1][0] < 0:
        return None
    return prod((Fraction(end, base) for base, end in legs), start=Fraction(1)) - 1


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
