"""An agreed term: the hurdle follows an index, and the hurdle rate is a margin over it."""

from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked, NoClose
from billing.core.money import Exact, Rate, decimal, whole_if_it_is
from billing.core.text import Text, Value
from billing.core.working import AGREED, NO_WORKING, Step, Table, Working, arithmetic, working
from billing.fees.amounts import Amounts
from billing.fees.case import Case
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import IndexBasis
from billing.fees.terms.provisions import PERFORMANCE, Rule, has, set_to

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
            ),
            set_to("index_basis", IndexBasis.AVERAGE),
        ),
    ),
    explained=lambda contract: (
        [
            Text(
                "To it is added the average contract amount × the change in the index {code}. If "
                "the index falls, the benchmark falls too.",
                code=contract.terms.hurdle_index or "",
            )
        ]
        * (contract.terms.index_basis is IndexBasis.AVERAGE)
    ),
)
INDEX_BASIS = Term(
    "index_basis",
    Text("Index basis"),
    "지수적용방식 지수적용기준",
    hint=Text("By each sum, an account that only follows the index pays no fee"),
    words="평균 평균계약금액 계약금액평균 계약금액평균에적용, "
    "입출금 입출금별 입출금기준 입출금별로적용",
    topic=Topic.BENCHMARK,
    needs=lambda terms: terms.performance_rate and terms.hurdle_index,
    rules=(
        Rule(
            Text(
                "Benchmark profit = average contract amount × hurdle rate × counted days ÷ 365 + "
                "the sum, over the initial amount and each increase or decrease, of that amount "
                "× the change in the index since its own valuation date."
            )
        ),
        Rule(
            Text(
                "A decrease that is settled is not among them: it shrinks each earlier one instead."
            ),
            has("settle_on_decrease"),
        ),
    ),
    explained=lambda contract: [
        Text(
            "To it is added what the index {code} would have made on your money, each sum from "
            "the day that it came or went. If the index falls, the benchmark falls too.",
            code=contract.terms.hurdle_index or "",
        )
    ],
)


def with_index(
    case: Case, hurdle: Fraction, average: Fraction, amounts: Amounts, end_date: date
) -> tuple[Fraction, Working]:
    """The benchmark profit, with what the index made added."""
    if case.terms.hurdle_index and case.terms.index_basis is IndexBasis.FLOWS:
        return _on_each_sum(case, hurdle, amounts.unsettled_sums(end_date), end_date)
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


def _on_each_sum(
    case: Case, hurdle: Fraction, sums: list[tuple[date, Exact]], end_date: date
) -> tuple[Fraction, Working]:
    code, priced_on = case.terms.hurdle_index or "", case.market.calendar.on_or_before
    days = dict.fromkeys(priced_on(day) for day in (*(day for day, _ in sums), end_date))
    if missing := _missing(case, list(days)):
        raise Blocked(missing)
    levels = case.market.closes[code]
    last, made = levels[priced_on(end_date)], Fraction(0)
    rows: list[tuple[Value, ...]] = []
    for day, amount in sums:
        first = levels[priced_on(day)]
        gain = amount * (Fraction(last) / first - 1)
        rows.append((day, whole_if_it_is(amount), first, last, gain))
        made += gain
    headers = (Text("Date"), Text("Amount (won)"), Text("Index then"), Text("Index at the end"))
    table = Table(
        Text("What {code} made on each sum", code=code), (*headers, Text("Made (won)")), rows
    )
    formula = Text("benchmark profit + what {code} made on each sum", code=code)
    numbers = arithmetic("{hurdle} + {made}", hurdle=hurdle, made=made)
    step = Step(Text("Benchmark profit with the index"), hurdle + made, formula, numbers, AGREED)
    return hurdle + made, Working((step,), (table,))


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
