"""Fees that have built up but are not due, and fees that are paid but not earned."""

from datetime import date

from billing.core.money import Won, for_days
from billing.core.period import DAY, Period
from billing.fees.agreed.decreases import course_of
from billing.fees.agreed.proration import days_in_year
from billing.fees.base_fee.charges import cycles, prepaid_amounts
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Reason
from billing.fees.settlement import Settlement, settle
from billing.fees.terms.model import Timing


def accrued_settlement(case: Case, day: date) -> Settlement:
    """The performance fee if the term ended on `day`, with no termination fee."""
    return settle(case.ended_on(day, Reason.FIRM))


def unearned_base_fee(book: Book, case: Case, day: date) -> Won:
    """The fee in advance for the days after `day`, at the amount of that day."""
    cycle = next((cycle for cycle in cycles(case) if cycle.covers(day)), None)
    if case.terms.base_timing is not Timing.ADVANCE or not cycle or day >= case.ending.date:
        return 0
    amounts = prepaid_amounts(case, course_of(case, day).amounts, cycle, day)
    (today,) = book.tariff(case, day).price(amounts.stretches(Period(day, day + DAY)))
    return for_days(
        1, today.yearly, Period(day + DAY, cycle.stop).days, 1, days_in_year(case.terms, day)
    )
