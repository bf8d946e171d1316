"""An agreed term: a decrease settles its share of the performance fee at once."""

from datetime import date
from fractions import Fraction
from functools import partial
from math import ceil

from msgspec.structs import replace

from billing.core.lines import Charge, LineKind
from billing.core.money import Won, percent, with_vat
from billing.core.period import Period
from billing.core.records import Compact
from billing.core.text import Text
from billing.core.working import AGREED, Step, arithmetic, joined, working
from billing.fees.amounts import Amounts, net_flows
from billing.fees.case import Case
from billing.fees.performance import measure, performance_fee
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.provisions import PERFORMANCE, Rule

SETTLE_ON_DECREASE = Term(
    "settle_on_decrease",
    Text("Settle on a decrease"),
    "감액시정산",
    Kind.YES_NO,
    topic=Topic.SETTLEMENT,
    needs=PERFORMANCE,
    rules=(
        Rule(
            Text(
                "A decrease settles at once its share of the excess profit: the amount withdrawn "
                "÷ the valuation before it. The contract amount, its daily sum and any carried "
                "loss shrink by that share."
            )
        ),
        Rule(
            Text(
                "Once a decrease is settled, a retail investor's limit is also at most the whole "
                "term's gain: the valuation, less all money paid in, net, and the fees settled "
                "so far. A fee once settled is not returned."
            )
        ),
    ),
    explained=lambda _: [Text("If you take money out, that share of it falls due at once.")],
)


class Course(Compact, frozen=True):
    """The contract amount over time, and the performance fees that fell due on the way."""

    amounts: Amounts
    charges: list[Charge]


def course_of(case: Case, through: date) -> Course:
    """Follow the flows up to `through`, inclusive."""
    flows, start = net_flows(case, through), case.contract.start_date
    if not case.terms.settle_on_decrease:
        return Course(Amounts.of(start, case.opening_amount, flows), [])

    amounts, charges = Amounts.of(start, case.opening_amount + flows.pop(start, 0), {}), []
    for day, flow in sorted(flows.items()):
        # On the end date the whole account settles anyway.
        if flow < 0 and day < case.ending.date:
            amounts, charge = _settle(case, amounts, day, withdrawn=-flow)
            charges.append(charge)
        else:
            amounts = amounts.then(day, amounts.levels[-1] + flow)
    return Course(amounts, charges)


def _settle(case: Case, amounts: Amounts, day: date, withdrawn: Won) -> tuple[Amounts, Charge]:
    after = case.value_on(day)
    before = replace(
        after,
        amount=after.amount + withdrawn,
        formula=Text("{valuation} + the amount withdrawn", valuation=after.formula),
        parts=(after.amount, withdrawn),
    )
    share = Fraction(withdrawn, max(withdrawn, before.amount))
    performance = measure(case, amounts, Period(case.contract.start_date, day), before)
    fee = performance_fee(case, performance, share)
    # The remaining amount rounds up, which lowers the profit left to charge on.
    remaining = ceil(performance.contract_amount * (1 - share))

    share_step = Step(
        Text("Share withdrawn"),
        percent(share),
        Text("amount withdrawn ÷ valuation before it"),
        arithmetic("{withdrawn} ÷ {value}", withdrawn=withdrawn, value=before.amount),
        AGREED,
    )
    remaining_step = Step(
        Text("Remaining contract amount"),
        remaining,
        Text("contract amount × (1 − share withdrawn)"),
        arithmetic(
            "{amount} × (1 − {share})", amount=performance.contract_amount, share=percent(share)
        ),
        AGREED,
    )
    explain = joined(performance.explain, partial(working, share_step, remaining_step), fee.explain)
    debits = 0 if fee.amount else ceil(max(0, amounts.base_fees_in(after)) * share)
    shrunk = replace(
        amounts.then(day, remaining),
        settled=(*amounts.settled, (day, share)),
        debits_withdrawn=(*amounts.debits_withdrawn, (day, debits)),
        settled_fees=amounts.settled_fees + with_vat(fee.amount, case.terms.vat_rate),
        gains_withdrawn=amounts.gains_withdrawn
        + withdrawn
        - performance.contract_amount
        + remaining,
    )
    return shrunk, Charge(LineKind.PERFORMANCE_FEE, day, fee.amount, explain)
