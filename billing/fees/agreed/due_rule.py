"""An agreed term: bills fall due by the contract's own rule, and not the firm's days to pay."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.lines import Line
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.due_dates import DueRule
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import Terms
from billing.fees.terms.provisions import Rule

DUE_RULE: Term = Term(
    "due_rule",
    Text("Due rule"),
    "납부기한규칙 납기규칙",
    Kind.DUE_RULE,
    Text("Such as 7 days, 2 business days, or after sunday 2"),
    topic=Topic.PAYMENT,
    rules=(
        Rule(
            Text(
                "A bill falls due by the rule in the fee table, counted from its latest line. A "
                "day on which banks are closed gives way to the next business day, and no bill "
                "is due before it is issued."
            )
        ),
    ),
    explained=lambda contract: [
        Text(
            "Each bill is to be paid by this rule, counted from its latest fee: {rule}.",
            rule=DUE_RULE.shown(contract.terms),
        )
    ],
)


class DueDates(NamedTuple):
    """When the bills that are `issued_on` one day fall due."""

    issued_on: date
    usual_days: int
    banks: Calendar

    def of(self, terms: Terms, lines: Iterable[Line]) -> date:
        due = self.issued_on + self.usual_days * DAY
        if terms.due_rule:
            due = DueRule.of(terms.due_rule).counted_from(max(n.date for n in lines), self.banks)
        return self.banks.on_or_after(max(due, self.issued_on))
