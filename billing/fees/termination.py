"""The termination fee (중도해지수수료), Art. 6 and Annex 2."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.lines import LineKind
from billing.core.money import Rate, Won, in_clients_favour, percent
from billing.core.period import DAY, whole_months
from billing.core.text import Text
from billing.core.working import AGREED, Step, Working, annex, arithmetic, working
from billing.fees.amounts import Amounts
from billing.fees.base_fee.charges import base_charges
from billing.fees.base_fee.tariff import Tariff
from billing.fees.case import Case
from billing.fees.contract import Contract, Reason
from billing.fees.limits import Limit
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import band_for
from billing.fees.terms.provisions import TERMINATION, Rule

CARRIES_TERMINATION_FEE = (Reason.EARLY, Reason.RESCISSION)


class TerminationFee(NamedTuple):
    amount: Won
    limited: bool
    working: Working


def _schedule_explained(contract: Contract) -> Iterator[Text]:
    if not contract.terms.terminates_on_refund:
        yield Text("The termination fee is a share of the performance fee to that day.")
    for months, rate in contract.terms.termination_schedule:
        yield Text("From {months} whole months: {rate}", months=months, rate=percent(rate))


TERMINATION_SCHEDULE = Term(
    "termination_schedule",
    Text("Termination rate by months"),
    "기간별중도해지수수료율",
    Kind.RATES_BY_MONTHS,
    Text("Such as 0: 50%; 6: 30%. It replaces the termination rate"),
    topic=Topic.TERMINATION_FEE,
    needs=TERMINATION,
    tabled=lambda _: "",  # The termination rate's cell has it.
    rules=(
        Rule(
            Text(
                "The termination rate goes by the whole calendar months from the start date to "
                "the termination date."
            )
        ),
    ),
    explained=_schedule_explained,
)


def _basis_explained(contract: Contract) -> Iterator[Text]:
    if not contract.terms.termination_schedule:
        rate = percent(contract.terms.termination_rate)
        yield Text("The termination fee is {rate} of the base fee that is refunded.", rate=rate)
    else:
        yield Text("The termination fee is that share of the base fee that is refunded.")
    yield Text("It is owed in a loss too.")


TERMINATION_BASIS = Term(
    "termination_basis",
    Text("Termination fee basis"),
    "중도해지수수료기준 해지수수료기준",
    hint=Text("On the refund, it needs a base fee in advance"),
    words="성과수수료 성과보수, 환급액 환급금 환급수수료 미경과수수료 운용수수료환급액",
    topic=Topic.TERMINATION_FEE,
    needs=TERMINATION,
    rules=(
        Rule(
            Text(
                "Termination fee = the base fee refunded on the end date × termination rate. It "
                "arises in a loss too, and the performance fee's limits do not bind it."
            )
        ),
    ),
    explained=_basis_explained,
    advertised=lambda _: Text("The termination fee is owed in a loss too."),
)


def fee_on_the_refund(case: Case, amounts: Amounts) -> TerminationFee:
    day = case.ending.date
    tariff = Tariff(case.terms, case.amendments, case.household(case.counted.last))
    charges = base_charges(case, amounts, tariff, day, after=day - DAY)
    refund = -sum(c.amount for c in charges if c.kind is LineKind.BASE_REFUND and c.date == day)
    rate, steps = _rate(case.contract, day)
    amount = in_clients_favour(refund * rate, case.terms.rounding_unit)
    formula = Text("base fee refunded on the end date × termination rate")
    numbers = arithmetic("{refund} × {rate}", refund=refund, rate=percent(rate))
    steps.append(Step(Text("Termination fee"), amount, formula, numbers, AGREED))
    return TerminationFee(amount, False, working(*steps))


def termination_fee(
    case: Case, performance: Won, billed: Won, limit: Limit | None
) -> TerminationFee:
    """`performance` is the performance fee as computed, and `billed` what is billed of it."""
    rate, steps = _rate(case.contract, case.ending.date)
    exact = performance * rate
    formula = Text("performance fee × termination rate")
    numbers = arithmetic("{fee} × {rate}", fee=performance, rate=percent(rate))
    rule = annex("2")
    limited = limit is not None and limit.amount - billed < exact
    if limit and limited:
        steps += [Step(Text("Fee before the limit"), exact, formula, numbers, rule), limit.step]
        formula = Text("limit − performance fee billed")
        numbers = arithmetic("{limit} − {billed}", limit=limit.amount, billed=billed)
        exact, rule = Fraction(limit.amount - billed), limit.rule
    amount = in_clients_favour(exact, case.terms.rounding_unit)
    steps.append(Step(Text("Termination fee"), amount, formula, numbers, rule))
    return TerminationFee(amount, limited, working(*steps))


def _rate(contract: Contract, end_date: date) -> tuple[Rate, list[Step]]:
    """The flat rate, unless a rate by months elapsed was agreed."""
    if not contract.terms.termination_schedule:
        return contract.terms.termination_rate, []
    months = whole_months(contract.start_date, end_date)
    rate = band_for(contract.terms.termination_schedule, months).rate
    formula = Text("the rate after {months} whole months", months=months)
    return rate, [Step(Text("Termination rate"), percent(rate), formula, None, AGREED)]
