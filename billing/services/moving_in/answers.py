"""What a firm is asked when it moves in, as the text of a form and as what that means."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.terms.policy import BUILT_IN, TERM_NAMES, Policy
from billing.readers.layouts.columns import Column
from billing.readers.layouts.terms import or_none
from billing.readers.parsing import values
from billing.readers.policy import FIRM_COLUMNS, read_fields, read_version
from billing.services.facts.form_text import typed_terms
from billing.services.facts.signing import too_far_ahead

SOURCE = "moving in"
RATES = ("base_rate", "performance_rate", "hurdle_rate")
FIRM = tuple(column for column in FIRM_COLUMNS if column.name in ("name", "bank", "bank_account"))
FIELDS = (
    *("billed_through", "termination_fee", "remarks_are_reasons", "effective"),
    *TERM_NAMES,
    *(column.name for column in FIRM),
)

_USUAL_TERMINATION_RATE = typed_terms(BUILT_IN.under(None))["termination_rate"]
_BILLED_THROUGH = Column(
    "billed_through", Text("Billed elsewhere through"), "", or_none(values.parse_date, None)
)


class Answers(NamedTuple):
    """What a firm said on moving in. `billed_through` is None if it has billed nothing yet."""

    policy: Policy
    billed_through: date | None
    firm: Mapping[str, Any]
    remarks_are_reasons: bool


def read_answers(typed: Mapping[str, str], earlier: Policy | None, today: date) -> Answers:
    """The schedules and clauses of an `earlier` first policy stay. Problems name their fields."""
    problems: list[Problem] = []
    terms = {name: typed.get(name) for name in TERM_NAMES}
    if typed.get("termination_fee") == "no":
        if terms["termination_rate"] not in (_USUAL_TERMINATION_RATE, "0%", "", None):
            reason = Text("A rate is given, but the answer is that there is no such fee.")
            problems.append(Problem(reason, SOURCE, None, "termination_rate"))
        terms |= {"termination_rate": "0%", "termination_mode": "additional"}
        terms["termination_schedule"] = "none"
    for name, instead in (
        ("base_rate", "base_tiers"),
        ("termination_rate", "termination_schedule"),
    ):
        if not terms[name] and terms[instead] in ("", "none", None):
            problems.append(
                Problem(Text("Give the rate, or 0% if there is none."), SOURCE, None, name)
            )
    policy = read_version({"effective": typed.get("effective"), "terms": terms}, SOURCE, problems)
    columns = (_BILLED_THROUGH, *FIRM)
    read = read_fields({c.name: typed.get(c.name) for c in columns}, columns, SOURCE, problems)
    if too_late := too_far_ahead(moved := read.get("billed_through"), today):
        problems.append(Problem(too_late, SOURCE, None, "billed_through"))
    if problems:
        raise Refused(*problems)
    if earlier:
        policy = earlier._replace(effective=policy.effective, terms=policy.terms)
    firm = {column.name: read.get(column.name, "") for column in FIRM}
    return Answers(policy, moved, firm, typed.get("remarks_are_reasons") == "yes")


def typed_from(policy: Policy) -> dict[str, str]:
    """The fields that say a policy. Where it has no termination fee, one is ready to switch on."""
    terms = policy.under(None)
    has_fee = bool(terms["termination_rate"] or terms["termination_schedule"])
    typed = typed_terms(terms) | {"termination_fee": "yes" if has_fee else "no"}
    usual = {} if has_fee else {"termination_rate": _USUAL_TERMINATION_RATE}
    return dict.fromkeys(FIELDS, "") | typed | usual | {"effective": str(policy.effective or "")}
