"""An agreed term: the hurdle follows an index, and the hurdle rate is a margin over it."""

from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked, NoClose
from billing.core.money import Rate, decimal
from billing.core.text import Text
from billing.core.working import AGREED, NO_WORKING, Step, Working, arithmetic, working
from billing.fees.case import Case
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.provisions import PERFORMANCE, Rule

HURDLE_INDEX = Term(
    "hurdle_index",
    Text("Hurdle index"),
    "기준지수",
    Kind.CODE,
    Text("The code of an index whose return is added to the hurdle"),
    topic=Topic.BENCHMARK,
    needs=PERFORMANCE,
    tabled=lambda _: "",  # The hurdle rate's cell has it.
    rules=(
        Rule(
            Text(
                "Benchmark profit = average contract amount × (change in the index + hurdle rate "
                "× counted days ÷ 365). The change is the index on the valuation date ÷ the "
                "index on the start's valuation date − 1."
            )
        ),
    ),
    explained=lambda contract: [
        Text(
            "To it is added the average contract amount × the change in the index {code}. If "
            "the index falls, the benchmark falls too.",
            code=contract.terms.hurdle_index or "",
        )
    ],
)


def with_index(
    case: Case, hurdle: Fraction, average: Fraction, end_date: date
) -> tuple[Fraction, Working]:
    """The benchmark profit, with what the index made on the average contract amount added."""
    change = index_return(case, case.contract.start_date, end_date)
    if change is None:
        return hurdle, NO_WORKING
    code = case.terms.hurdle_index or ""
    levels, days = case.market.closes[code], _valuation_dates(case, end_date)
    first, last = (levels[day] for day in days)
    benchmark = hurdle + average * change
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
