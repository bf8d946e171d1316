"""The base fee (운용수수료), Art. 5 and 6: its cycles, and what each cycle's fee is charged on."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby

from billing.core.lines import Charge
from billing.core.money import Won
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.core.working import Working, joined
from billing.fees.agreed.excluded_assets import exclusion_working, left_out, moved_in_kind
from billing.fees.amounts import Amounts, net_flows
from billing.fees.base_fee import advance, arrears
from billing.fees.base_fee.tariff import Tariff
from billing.fees.case import Case, Stretch
from billing.fees.terms.model import Basis, Timing
from billing.valuation.value import value_each


def base_charges(
    case: Case, amounts: Amounts, tariff: Tariff, through: date, after: date | None = None
) -> list[Charge]:
    """Every base fee and refund dated up to `through`, inclusive.

    A cycle that was over by `after` is left out, so it needs no valuation.
    """
    if tariff.is_free:
        return []
    begun = [cycle for cycle in cycles(case) if cycle.start <= through]
    if after:
        begun = [cycle for cycle in begun if _arrears_date(case, cycle) > after]
    if case.terms.base_timing is Timing.ADVANCE:
        return list(_in_advance(case, amounts, tariff, begun, through))
    if case.terms.base_basis is Basis.NET_ASSETS:
        return list(_in_arrears_on_net_assets(case, tariff, begun, through))
    return list(_in_arrears(case, amounts, tariff, begun, through))


def cycles(case: Case) -> list[Period]:
    """The cycles that have a counted day, each as long as if the contract ran to maturity."""
    months = case.terms.base_cycle.months
    every = case.whole_term.by_calendar(months) if months else [case.whole_term]
    stop = case.counted.stop
    return [cycle for cycle in every if cycle.start < stop]


def next_due(case: Case, after: date) -> date | None:
    """The first later day on which a cycle's fee falls due, or the contract ends."""
    in_advance = case.terms.base_timing is Timing.ADVANCE
    every = cycles(case) if case.terms.has_base_fee else []
    days = [cycle.start if in_advance else _arrears_date(case, cycle) for cycle in every]
    return min((day for day in (*days, case.ending.date) if day > after), default=None)


def prepaid_amounts(case: Case, amounts: Amounts, cycle: Period, through: date) -> Amounts:
    """What a cycle in advance is charged on: the contract amount, or its opening net assets."""
    if case.terms.base_basis is Basis.CONTRACT_AMOUNT:
        return amounts
    flows = net_flows(case, through)
    flows = {day: flow - moved_in_kind(case, day) for day, flow in flows.items()}
    opening, excluded = opening_net_assets(case, cycle)
    return Amounts.of(cycle.start, opening - excluded, flows)


def opening_net_assets(case: Case, cycle: Period) -> tuple[Won, Won]:
    """The amount that opens a cycle, and the part of it that bears no fee."""
    if cycle.start != case.contract.start_date:
        eve = case.value_on(cycle.start - DAY)
        return eve.amount, left_out(case, eve)
    if case.contract.renews and case.terms.excluded_assets:
        return case.opening_amount, left_out(case, case.value_on(case.account.earlier_terms_end))
    return case.opening_amount, 0


def _in_advance(
    case: Case, amounts: Amounts, tariff: Tariff, begun: Sequence[Period], through: date
) -> Iterator[Charge]:
    for cycle in begun:
        basis = prepaid_amounts(case, amounts, cycle, through)
        priced = tariff.price(basis.stretches(_elapsed(case, cycle, through)))
        ended_early = case.counted.stop < cycle.stop and case.ending.date <= through
        for charge in advance.charges(case, cycle, priced, ended_early=ended_early):
            if charge.date == cycle.start:
                opening = partial(_opening_working, case, cycle)
                yield Charge(
                    charge.kind, charge.date, charge.amount, joined(opening, charge.explain)
                )
            else:
                yield charge


def _in_arrears(
    case: Case, amounts: Amounts, tariff: Tariff, begun: Sequence[Period], through: date
) -> Iterator[Charge]:
    for cycle in begun:
        priced = tariff.price(amounts.stretches(_elapsed(case, cycle, through)))
        on_decreases = arrears.charges_on_decreases(case, priced)
        yield from on_decreases
        if (due := _arrears_date(case, cycle)) <= through:
            yield arrears.closing_charge(case, due, priced, on_decreases)


def _in_arrears_on_net_assets(
    case: Case, tariff: Tariff, begun: Sequence[Period], through: date
) -> Iterator[Charge]:
    due = [c.before(case.counted.stop) for c in begun if _arrears_date(case, c) <= through]
    values = value_each(case.account, case.market, (day for c in due for day in c.each_day()))
    for cycle in due:
        excluded = {day: left_out(case, values[day]) for day in cycle.each_day()}
        bearing = {day: max(0, values[day].amount - out) for day, out in excluded.items()}
        days_at = [(list(days), amount) for amount, days in groupby(bearing, bearing.__getitem__)]
        stretches = [Stretch(Period(days[0], days[-1] + DAY), amount) for days, amount in days_at]
        line = arrears.closing_charge(case, _arrears_date(case, cycle), tariff.price(stretches), [])
        note = partial(exclusion_working, case, sum(excluded.values()))
        yield line._replace(explain=joined(line.explain, note))


def _elapsed(case: Case, cycle: Period, through: date) -> Period:
    return cycle.before(min(case.counted.stop, through + DAY))


def _arrears_date(case: Case, cycle: Period) -> date:
    return case.ending.date if cycle.stop >= case.counted.stop else cycle.last


def _opening_working(case: Case, cycle: Period) -> Working:
    """Where a cycle's opening amount came from, if it is not simply the contract's."""
    first = cycle.start == case.contract.start_date
    shown = case.carried if first else Working()
    if case.terms.base_basis is Basis.NET_ASSETS and not first:
        note = Text("The cycle opens at the valuation of {day}.", day=cycle.start - DAY)
        shown += Working(notes=(note,))
    if case.terms.excluded_assets:
        left = opening_net_assets(case, cycle)[1] + moved_in_kind(case, cycle.start)
        shown += exclusion_working(case, left)
    return shown
