"""One cycle's base fee in arrears (후취): money pays for its days when it leaves, or at the end."""

from collections import deque
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import partial

from billing.core.lines import Charge, LineKind
from billing.core.money import Exact, Rate, Won, for_days, in_clients_favour, percent
from billing.core.period import Period
from billing.core.text import Text, Value
from billing.core.working import Step, Table, Working, arithmetic, article, signed_sum, working
from billing.fees.agreed.proration import days_in_year, year_working
from billing.fees.amounts import day_table
from billing.fees.base_fee.tariff import Priced
from billing.fees.case import Case, Stretch
from billing.fees.terms.model import Basis, Terms


def charges_on_decreases(case: Case, priced: Sequence[Priced]) -> list[Charge]:
    """The oldest money leaves first, each part with its own elapsed days."""
    lots: deque[tuple[date, Won]] = deque()
    found, held = [], 0
    for run in priced:
        day, change = run.period.start, run.amount - held
        held = run.amount
        if change > 0:
            lots.append((day, change))
        while change < 0:
            came_in, size = lots.popleft()
            part = min(size, -change)
            if part < size:
                lots.appendleft((came_in, size - part))
            found.append(_leaving(case, part, Period(came_in, day), priced))
            change += part
    return found


def closing_charge(
    case: Case, day: date, priced: Sequence[Priced], charged: Sequence[Charge]
) -> Charge:
    """The whole period's fee, rounded, less what its decreases were charged."""
    rate, unit = _one_rate(priced), case.terms.rounding_unit
    year = days_in_year(case.terms, priced[0].period.start)
    if rate is None:
        whole = in_clients_favour(_fee_days(priced) // year, unit)
    else:
        whole = for_days(_daily_sum(priced), rate, 1, unit, year)
    already = sum(charge.amount for charge in charged)
    explain = partial(_closing_working, case.terms, priced, whole, already)
    return Charge(LineKind.BASE_FEE, day, whole - already, explain)


def _leaving(case: Case, part: Won, stayed: Period, priced: Sequence[Priced]) -> Charge:
    runs = [run for run in priced if stayed.covers(run.period.start)]
    flat = _one_rate(runs)
    rate = _average_rate(runs, stayed) if flat is None else flat
    year = days_in_year(case.terms, stayed.start)
    amount = for_days(part, rate, stayed.days, case.terms.rounding_unit, year)

    def explain() -> Working:
        formula = (
            Text(
                "decrease × average base rate × days since {day} ÷ {year}",
                day=stayed.start,
                year=year,
            )
            if flat is None
            else Text(
                "decrease × base rate × days since {day} ÷ {year}", day=stayed.start, year=year
            )
        )
        numbers = arithmetic(
            "{part} × {rate} × {days} ÷ {year}",
            part=part,
            rate=percent(rate),
            days=stayed.days,
            year=year,
        )
        label = Text("Base fee on the decrease")
        step = Step(label, amount, formula, numbers, article("5"))
        return year_working(case.terms, stayed.start) + working(step)

    return Charge(LineKind.BASE_FEE, stayed.stop, amount, explain)


def _fee_days(priced: Sequence[Priced]) -> Exact:
    return sum(run.yearly * run.period.days for run in priced)


def _daily_sum(priced: Sequence[Priced]) -> Won:
    return sum(run.amount * run.period.days for run in priced)


def _average_rate(priced: Sequence[Priced], period: Period) -> Rate:
    rate_days = sum((run.yearly / run.amount * run.period.days for run in priced), Fraction(0))
    return rate_days / period.days


def _one_rate(priced: Sequence[Priced]) -> Rate | None:
    rates = [run.rate for run in priced]
    return rates[0] if rates.count(rates[0]) == len(rates) else None


def _closing_working(terms: Terms, priced: Sequence[Priced], whole: Won, already: Won) -> Working:
    basis, first = terms.base_basis, priced[0].period.start
    year = days_in_year(terms, first)
    if (rate := _one_rate(priced)) is not None:
        formula = (
            Text("daily sum of the valuation × base rate ÷ {year}", year=year)
            if basis is Basis.NET_ASSETS
            else Text("daily sum of the contract amount × base rate ÷ {year}", year=year)
        )
        numbers = arithmetic(
            "{sum} × {rate} ÷ {year}", year=year, sum=_daily_sum(priced), rate=percent(rate)
        )
        stretches = (Stretch(run.period, run.amount) for run in priced)
        table = day_table(Text("Days charged, by {basis}", basis=basis), stretches)
    else:
        formula = Text("sum of (yearly fee × days) ÷ {year}", year=year)
        numbers = arithmetic("{sum} ÷ {year}", year=year, sum=_fee_days(priced))
        table = _yearly_table(priced)

    label = LineKind.BASE_FEE.label
    steps = [
        Step(
            Text("Fee for the period") if already else label, whole, formula, numbers, article("6")
        )
    ]
    if already:
        formula = Text("fee for the period − fees charged on decreases")
        steps.append(Step(label, whole - already, formula, signed_sum(whole, -already)))
    return year_working(terms, first) + Working(tuple(steps), (table,))


def _yearly_table(priced: Sequence[Priced]) -> Table:
    headers = (Text("From"), Text("To"), Text("Days"), Text("Working"), Text("Yearly fee (won)"))
    rows: list[tuple[Value, ...]] = [
        (run.period.start, run.period.last, run.period.days, run.how, run.yearly) for run in priced
    ]
    return Table(Text("Days at each yearly fee"), headers, rows)
