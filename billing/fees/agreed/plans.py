"""Agreed terms that change no formula: the plan that a contract is on, and how it goes on."""

from billing.core.text import Text
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.provisions import Rule

PLAN = Term(
    "plan",
    Text("Plan"),
    "요금제 수수료플랜",
    Kind.NAME,
    Text("The name of a schedule in the policy"),
    topic=Topic.PLAN,
    tabled=lambda _: "",  # The fee table has a column for each.
    explained=lambda contract: [
        Text("You have chosen the plan “{name}”.", name=contract.terms.plan or "")
    ],
)
AUTO_RENEW = Term(
    "auto_renew",
    Text("Automatic renewal"),
    "자동연장 자동갱신 자동연장여부",
    Kind.YES_NO,
    topic=Topic.RENEWAL,
    rules=(
        Rule(
            Text(
                "Unless either side ends it, the contract is renewed at maturity on the same "
                "terms and for as long again. The firm gives notice a month beforehand."
            )
        ),
    ),
    explained=lambda _: [
        Text(
            "Unless you or the firm end it, it is renewed at maturity on the same terms and for "
            "as long again. You are told a month beforehand."
        )
    ],
)
