"""What a policy may not say: rates that are missing or impossible, and what the law forbids."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from billing.core.text import Text
from billing.fees.terms.consistency import Objection, contradictions_in, doubts
from billing.fees.terms.model import ClientType, IndexBasis, Product, Service, Terms
from billing.fees.terms.policy import CONDITIONS, Offer, Policy, Schedule, SomeTerms

_KINDS = [dict(zip(CONDITIONS, k, strict=True)) for k in product(ClientType, Service, Product)]
_NO_RATES = {"hurdle_rate": Fraction(0), "performance_rate": Fraction(0)}
_ONE_SECURITY = re.compile(r"\d\w{5}")

_MISSING = Text("A policy must state this rate. Give 0% if there is none.")
_NO_BENCHMARK = Text(
    "A retail performance fee must be tied to an agreed rate or a recognised index "
    "(Capital Markets Act Art. 98-2, Decree Art. 99-2(1)). Give the hurdle rate."
)
_FEE_ON_A_LOSS = Text(
    "A hurdle below 0% would charge a retail investor on a loss, which the law "
    "forbids (Capital Markets Act Art. 98-2, Decree Art. 99-2(1))."
)
_NOT_AN_INDEX = Text(
    "This is the code of one security. A retail performance fee may follow only a "
    "recognised index, such as KOSPI (Capital Markets Act Art. 98-2, Decree Art. "
    "99-2(1))."
)


def objections_to(policy: Policy) -> Iterator[Objection]:
    """A fault that schedules only inherit is named once, where it is written."""
    found: set[Objection] = set()
    for place, schedule in _places(policy):
        if schedule:
            retail = schedule.conditions.get("client_type") is not ClientType.PROFESSIONAL
        else:
            kinds = [kind for kind in _KINDS if not policy.schedule_for(kind)]
            retail = any(kind["client_type"] is ClientType.RETAIL for kind in kinds)
        for objection in _faults(policy.under(schedule), retail=retail):
            written_here = schedule and objection.column in schedule.terms
            if written_here or objection not in found:
                found.add(objection)
                yield objection._replace(column=place + objection.column)
        if (schedule.terms if schedule else policy.terms).get("plan"):
            reason = Text("A contract names its plan. A schedule is a plan by its own name.")
            yield Objection(f"{place}plan", reason)
    yield from _repeated("schedules.{}.name", [each.name for each in policy.schedules])
    yield from _repeated("clauses.{}.title", [each.title for each in policy.clauses])


def cautions(policy: Policy) -> list[Text]:
    """What a sound policy may say, but probably does not mean to."""
    return [
        Text("{label}: {value}", label=offer.name, value=reason)
        for offer in policy.offers
        for reason in _cautions(policy, offer)
    ]


def _cautions(policy: Policy, offer: Offer) -> Iterator[Text]:
    terms, schedule = offer.terms, offer.schedule
    yield from (doubt.reason for doubt in doubts(terms))
    if terms.hurdle_index and terms.index_basis is IndexBasis.AVERAGE:
        yield Text(
            "On the average contract amount, an account that only follows the index can pay a "
            "fee after a flow. Set the index basis to each sum (index_basis = flows)."
        )
    if schedule and schedule.conditions and schedule not in map(policy.schedule_for, _KINDS):
        yield Text("Earlier schedules cover all of its contracts, so one must name it as its plan.")


def no_such_plan(policy: Policy) -> Objection:
    if names := ", ".join(each.name for each in policy.schedules):
        reason = Text(
            "The policy in force on the start date has these plans: {names}.", names=names
        )
    else:
        reason = Text(
            "The policy in force on the start date has no plans. Set the policy first, or leave "
            "this blank."
        )
    return Objection("plan", reason)


def objection_to_plan(policy: Policy, terms: Terms) -> Objection | None:
    """The contract must be of the kind that its plan is for."""
    if not (terms.plan and (schedule := policy.schedule_of(terms))):
        return None
    for name, kind in schedule.conditions.items():
        if getattr(terms, name) is not kind:
            reason = Text("The plan “{name}” is only for: {kind}.", name=schedule.name, kind=kind)
            return Objection(name, reason)
    return None


def _places(policy: Policy) -> list[tuple[str, Schedule | None]]:
    return [("", None), *((f"schedules.{n}.", each) for n, each in enumerate(policy.schedules, 1))]


def _faults(given: SomeTerms, *, retail: bool) -> Iterator[Objection]:
    terms = Terms(**{**_NO_RATES, **given})
    regulated = retail and terms.performance_rate > 0
    if "performance_rate" not in given:
        yield Objection("performance_rate", _MISSING)
    if "hurdle_rate" not in given:
        yield Objection("hurdle_rate", _NO_BENCHMARK if regulated else _MISSING)
    if terms.hurdle_rate < 0:
        impossible = Text("Give a rate from 0% to 100%, such as 5%.")
        yield Objection("hurdle_rate", _FEE_ON_A_LOSS if regulated else impossible)
    if regulated and _ONE_SECURITY.fullmatch(terms.hurdle_index or ""):
        yield Objection("hurdle_index", _NOT_AN_INDEX)
    yield from contradictions_in(terms)


def _repeated(column: str, names: Sequence[str]) -> Iterator[Objection]:
    for place, name in enumerate(names):
        if name and name in names[:place]:
            yield Objection(
                column.format(place + 1), Text("An earlier one has this name. Give another.")
            )
