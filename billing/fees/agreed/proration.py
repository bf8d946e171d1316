"""An agreed term: every month, quarter or half year costs the same, however many days it has."""

from datetime import date

from billing.core.period import DAYS_IN_YEAR, add_months
from billing.core.text import Text
from billing.core.working import AGREED, NO_WORKING, Step, Working, arithmetic, day_count, working
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.model import Proration, Terms
from billing.fees.terms.provisions import BASE, Rule

PRORATION = Term(
    "proration",
    Text("Proration"),
    "일할방식 일할계산방식 안분방식",
    hint=Text("By cycle, a whole month is always one twelfth of a year"),
    words="일수 일할 일수기준 일할(365일기준), 주기 월할 주기기준 주기별균등",
    topic=Topic.BASE_FEE,
    needs=BASE,
    rules=(
        Rule(
            Text(
                "Each whole billing period bears an equal share of the yearly fee. So for the "
                "base fee and any minimum fee, 365 gives way to the periods in a year × the days "
                "in that calendar period."
            )
        ),
    ),
    explained=lambda _: [
        Text("Each whole period costs the same share of a year, and a part goes by its days.")
    ],
)


def days_in_year(terms: Terms, day: date) -> int:
    """What the yearly base fee is divided by for that day."""
    if terms.proration is Proration.DAYS:
        return DAYS_IN_YEAR
    cycles, days = _cycles_and_days(terms, day)
    return cycles * days


def year_working(terms: Terms, day: date) -> Working:
    if terms.proration is Proration.DAYS:
        return NO_WORKING
    cycles, days = _cycles_and_days(terms, day)
    formula = Text("periods in a year × days in this calendar period")
    numbers = arithmetic("{cycles} × {days}", cycles=cycles, days=days)
    return working(
        Step(Text("Days to the year"), day_count(cycles * days), formula, numbers, AGREED)
    )


def _cycles_and_days(terms: Terms, day: date) -> tuple[int, int]:
    months = terms.base_cycle.months or 12
    first = date(day.year, day.month - (day.month - 1) % months, 1)
    return 12 // months, (add_months(first, months) - first).days
