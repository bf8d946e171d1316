"""Settling a term: the performance and termination fees due on its end date."""

from functools import partial

from msgspec import Struct

from billing.core.errors import Blocked
from billing.core.lines import Charge, LineKind
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import NO_WORKING, Explain, Working, joined
from billing.fees.agreed.decreases import Course, course_of
from billing.fees.agreed.index_hurdle import missing_levels
from billing.fees.case import Case
from billing.fees.contract import Reason, Termination
from billing.fees.performance import Performance, measure, performance_fee
from billing.fees.termination import CARRIES_TERMINATION_FEE, fee_on_the_refund, termination_fee
from billing.fees.terms.model import TerminationMode

COOLED_OFF = Text("The client withdrew within the cooling-off period, so no fee is owed.")
_INSTEAD = Text("As agreed, the termination fee is billed in place of the performance fee.")


class Settlement(Struct, frozen=True):
    case: Case
    course: Course
    performance: Performance
    performance_fee: Won
    termination_fee: Won
    limited: bool
    explain_performance: Explain
    termination_working: Working = NO_WORKING

    @property
    def working(self) -> Working:
        return self.explain_performance() + self.termination_working

    @property
    def charges(self) -> list[Charge]:
        """Both closing lines. One of zero is kept, as it explains a correction down to zero."""
        day = self.case.ending.date
        return [
            Charge(LineKind.PERFORMANCE_FEE, day, self.performance_fee, self.explain_performance),
            Charge(LineKind.TERMINATION_FEE, day, self.termination_fee, self._explain_termination),
        ]

    def _explain_termination(self) -> Working:
        """With no performance line on the bill, the termination line has to explain itself."""
        stands_alone = self.performance_fee or self.case.terms.terminates_on_refund
        return self.termination_working if stands_alone else self.working


def settle(case: Case) -> Settlement:
    end_date, reason = case.ending.date, case.ending.reason
    try:
        course, valuation = course_of(case, end_date), case.value_on(end_date)
    except Blocked as blocked:
        raise Blocked([*blocked.reasons, *missing_levels(case, end_date)]) from None
    performance = measure(case, course.amounts, case.counted, valuation)
    measured = (partial(_ended, case.ending), performance.explain)
    if reason is Reason.COOLING_OFF:
        explain = joined(*measured, lambda: Working(notes=(COOLED_OFF,)))
        return Settlement(case, course, performance, 0, 0, False, explain)

    fee = performance_fee(case, performance)
    explain = joined(*measured, fee.explain)
    if reason not in CARRIES_TERMINATION_FEE:
        return Settlement(case, course, performance, fee.amount, 0, fee.limited, explain)

    billed = fee.amount
    if case.terms.termination_mode is TerminationMode.INSTEAD:
        billed, explain = 0, joined(explain, lambda: Working(notes=(_INSTEAD,)))
    if case.terms.terminates_on_refund:
        leaving = fee_on_the_refund(case, course.amounts)
    else:
        leaving = termination_fee(case, fee.amount, billed, performance.limit)
    limited = fee.limited or leaving.limited
    return Settlement(
        case, course, performance, billed, leaving.amount, limited, explain, leaving.working
    )


def _ended(ending: Termination) -> Working:
    note = Text("The contract ends on {day}: {reason}.", day=ending.date, reason=ending.reason)
    return Working(notes=(note,))
