"""One cycle's base fee in advance (선취): each change is priced for the days that remain."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from billing.core.lines import Charge, LineKind
from billing.core.money import Won, for_days, percent
from billing.core.period import Period
from billing.core.text import Text
from billing.core.working import AGREED, Step, Working, arithmetic, article, day_count, working
from billing.fees.agreed.proration import days_in_year, year_working
from billing.fees.base_fee.tariff import Priced
from billing.fees.case import Case


def charges(
    case: Case, cycle: Period, priced: Sequence[Priced], *, ended_early: bool
) -> list[Charge]:
    """The opening amount is a change from nothing, and an early end is a change to nothing."""
    levels = pairwise([_nothing(cycle, priced[0]), *priced])
    changes = [(after.period.start, before, after) for before, after in levels]
    if ended_early:
        unused = Period(case.counted.stop, cycle.stop)
        changes.append((case.ending.date, priced[-1], _nothing(unused, priced[-1])))

    found: list[Charge] = []
    held, year = 0, days_in_year(case.terms, cycle.start)
    for day, before, after in changes:
        change, factor = _change(before, after)
        if change:
            days = (cycle.stop - after.period.start).days
            rounded = for_days(change, factor, days, case.terms.rounding_unit, year)
            amount = max(rounded, -held)
            kind = LineKind.BASE_FEE if change > 0 else LineKind.BASE_REFUND
            explain = partial(_working, case, cycle, before, after, kind, amount, amount != rounded)
            found.append(Charge(kind, day, amount, explain))
            held += amount
    return found


def _change(before: Priced, after: Priced) -> tuple[int, Fraction]:
    """The change in the yearly fee, as a whole number × a positive fraction."""
    if before.rate is after.rate and after.rate:
        return after.amount - before.amount, after.rate
    top, bottom = (after.yearly - before.yearly).as_integer_ratio()
    return top, Fraction(1, bottom)


def _nothing(period: Period, like: Priced) -> Priced:
    return Priced(period, 0, like.rate)


def _working(
    case: Case,
    cycle: Period,
    before: Priced,
    after: Priced,
    kind: LineKind,
    amount: Won,
    limited: bool,
) -> Working:
    remaining = Period(after.period.start, cycle.stop)
    what, rule = _occasion(case, cycle, remaining, after.amount - before.amount)
    span = Text("from {start} to {last}", start=remaining.start, last=remaining.last)
    steps = [Step(Text("Remaining days"), day_count(remaining.days), span)]
    steps += year_working(case.terms, cycle.start).steps
    year = days_in_year(case.terms, cycle.start)
    if before.rate is not None and before.rate == after.rate:
        formula = Text("{what} × base rate × remaining days ÷ {year}", what=what, year=year)
        change = arithmetic(
            "{amount} × {rate}", amount=abs(after.amount - before.amount), rate=percent(before.rate)
        )
    else:
        if before.yearly:
            steps.append(Step(Text("Yearly fee before"), before.yearly, None, before.how, AGREED))
        if after.yearly:
            steps.append(Step(Text("Yearly fee"), after.yearly, None, after.how, AGREED))
        formula = Text("change in the yearly fee × remaining days ÷ {year}", year=year)
        change = arithmetic("{change}", change=abs(after.yearly - before.yearly))
    numbers = arithmetic(
        "{change} × {days} ÷ {year}", change=change, days=remaining.days, year=year
    )
    shown = working(*steps, Step(kind.label, amount, formula, numbers, rule))
    if limited:
        note = Text(
            "The refund is limited to the {held} won charged and not yet refunded.", held=-amount
        )
        shown += Working(notes=(note,))
    return shown


def _occasion(case: Case, cycle: Period, remaining: Period, change: Won) -> tuple[Text, Text]:
    if remaining.start == cycle.start:
        return Text("opening amount"), article("4")
    if remaining.start == case.counted.stop:
        return Text("amount on the last counted day"), article("6")
    if change < 0:
        return Text("decrease"), article("5")
    return Text("increase"), article("5") if change else AGREED
