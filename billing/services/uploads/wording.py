"""The readers word a few fixes for the command line. Here they are worded for a page."""

from billing.core.errors import Problem
from billing.core.text import Text
from billing.services.brokers.intake import NO_DATE
from billing.services.brokers.lookups import NO_ACCOUNT


def for_a_page(problem: Problem) -> Problem:
    wording, values = problem.expected.template, problem.expected.values
    if "--date" in wording and "day" in values:
        reason = Text(
            "Fill in the trade date. The file's name has {day}, which may be only the day it "
            "was downloaded.",
            day=values["day"],
        )
    elif "--{option}" in wording or problem.expected in (NO_ACCOUNT, NO_DATE):
        reason = Text("The file does not say all that is needed. Fill it in above.")
    elif "ilim columns" in wording:
        reason = Text("No table of the book has these headers. Match the columns.")
    elif "ilim policy" in wording:
        reason = Text("Give this rate. The firm has no standard one.")
    else:
        return problem
    return problem._replace(expected=reason)
