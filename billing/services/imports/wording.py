"""The readers word a few fixes for the command line. Here they are worded for a page."""

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.headers.header_checks import NO_OWNER, NO_REASON
from billing.readers.sheets.flow_sheets import NO_DIRECTION
from billing.readers.sheets.sheet_tables import NO_DAY, NO_YEAR
from billing.services.brokers.intake import NO_DATE
from billing.services.brokers.lookups import NO_ACCOUNT
from billing.services.facts.sheets.registers import BOTH_ENDS

_FOR_A_PAGE = {
    NO_DIRECTION: Text("Are these increases or decreases? Choose one above."),
    NO_OWNER: Text(
        "The sheet does not say whose rows these are. Fill in the contract above, or match the "
        "column that does."
    ),
    NO_REASON: Text(
        "The fees depend on why a contract ended. Add a column of reasons, or "
        "choose one for all above."
    ),
    BOTH_ENDS: Text(
        "Most terms end the day before their anniversary, but the end date is not counted, so a "
        "year is 364 days. If both ends count, say so in the fee policy first."
    ),
}


def for_a_page(problem: Problem) -> Problem:
    wording, values = problem.expected.template, problem.expected.values
    if "--date" in wording and "day" in values:
        reason = Text(
            "Fill in the trade date. The file's name has {day}, which may be only the day it "
            "was downloaded.",
            day=values["day"],
        )
    elif problem.expected in _FOR_A_PAGE:
        reason = _FOR_A_PAGE[problem.expected]
    elif "--{option}" in wording or problem.expected in (NO_ACCOUNT, NO_DATE, NO_DAY, NO_YEAR):
        reason = Text("The file does not say all that is needed. Fill it in above.")
    elif "ilim columns" in wording:
        reason = Text("No table of the book has these headers. Match the columns.")
    elif "ilim policy" in wording:
        reason = Text("Give this rate. The firm has no standard one.")
    else:
        return problem
    return problem._replace(expected=reason)
