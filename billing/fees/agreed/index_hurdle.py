"""An agreed term: the hurdle follows an index, and the hurdle rate is a margin over it."""

from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked, NoClose
from billing.core.money import Rate, decimal
from billing.core.text import Text
from billing.core.working import AGREED, NO_WORKING, Step, Working, arithmetic, working
from billing.fees.case import Case


def with_index(
    case: Case, hurdle: Fraction, average: Fraction, end_date: date
) -> tuple[Fraction, Working]:
    """The benchmark profit, with what the index made on the average contract amount added."""
    code = case.terms.hurdle_index
    if not code:
        return hurdle, NO_WORKING
    if missing := missing_levels(case, end_date):
        raise Blocked(missing)
    levels, days = case.market.closes[code], _valuation_dates(case, end_date)
    first, last = (levels[day] for day in days)
    benchmark = hurdle + average * (Fraction(last) / first - 1)
    formula = Text(
        "benchmark profit + average contract amount × ({code} on {last} ÷ on {first} − 1)",
        code=code,
        first=days[0],
        last=days[1],
    )
    numbers = arithmetic(
        "{hurdle} + {average} × ({last} ÷ {first} − 1)",
        hurdle=hurdle,
        average=average,
        last=decimal(last, grouped=True),
        first=decimal(first, grouped=True),
    )
    step = Step(Text("Benchmark profit with the index"), benchmark, formula, numbers, AGREED)
    return benchmark, working(step)


def index_return(case: Case, first: date, last: date) -> Rate | None:
    """From the end of one day to the end of another. None where the hurdle follows no index."""
    if not (code := case.terms.hurdle_index):
        return None
    days = [case.market.calendar.on_or_before(day) for day in (first, last)]
    if missing := _missing(case, days):
        raise Blocked(missing)
    levels = case.market.closes[code]
    return Fraction(levels[days[1]]) / levels[days[0]] - 1


def missing_levels(case: Case, end_date: date) -> list[Text]:
    return _missing(case, _valuation_dates(case, end_date))


def _missing(case: Case, days: list[date]) -> list[Text]:
    code = case.terms.hurdle_index
    return [
        NoClose("The index {code} has no level on {day}. Import it.", code=code, day=day)
        for day in days
        if code and day not in case.market.closes.get(code, {})
    ]


def _valuation_dates(case: Case, end_date: date) -> list[date]:
    return [case.market.calendar.on_or_before(day) for day in (case.contract.start_date, end_date)]
