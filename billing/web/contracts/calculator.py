"""The fee calculator. Its figures travel in the address, and nothing is stored."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Refused
from billing.fees.terms.model import ClientType, Service
from billing.fees.terms.policy import Policy
from billing.language import Language
from billing.services.contracts.calculator import (
    FIELDS,
    PROSPECT,
    Quote,
    quote,
    standard_policy,
    starting_values,
)
from billing.services.contracts.plan_comparison import compare_plans
from billing.services.policy.advertisement import rates_in_brief
from billing.web.contracts.charts import fee_chart
from billing.web.frame.access import MayRead
from billing.web.frame.fields import Fields

router = APIRouter()


@router.get("/calculator")
def calculator(visit: MayRead) -> Response:
    office, query = visit.office, visit.request.query_params
    body = calculator_body(standard_policy(office), query, office.today, visit.language)
    return visit.page(
        "contracts/calculator/page.html", 422 if body["fields"].problems else 200, **body
    )


def calculator_body(
    policy: Policy,
    query: Mapping[str, str],
    today: date,
    language: Language,
    *,
    public: bool = False,
) -> dict[str, Any]:
    """What `calculator/body.html` needs. The public cannot change the terms."""
    offers = {str(place): offer for place, offer in enumerate(policy.offers)}
    chosen = query["schedule"] if query.get("schedule") in offers else "0"
    own = policy
    if chosen != "0":
        own = Policy(policy.effective, policy.under(offers[chosen].schedule))
    typed = {name: query[name] for name in (PROSPECT if public else FIELDS) if name in query}
    fields, result = Fields(starting_values(own) | typed), None
    try:
        result = quote(own, fields.values, today)
    except Refused as refused:
        # A policy with no rates leaves blanks, which are no mistake before anything is typed.
        fields.problems = refused.problems if typed else []
    return {
        "fields": fields,
        "offers": offers,
        "chosen": chosen,
        "public": public,
        "quote": result,
        "asked": {name: value for name, value in typed.items() if name in PROSPECT},
        **(_pictured(policy, result, int(chosen), language) if result else {}),
        "client_types": [(each.value, each) for each in ClientType],
        "services": [(each.value, each) for each in Service],
    }


def _pictured(policy: Policy, result: Quote, chosen: int, language: Language) -> dict[str, Any]:
    entered = {result.prospect.growth: result.fees.total}
    chart = {"chart": fee_chart({"fee": result.curve, "chosen": entered}, language)}
    if len(compared := compare_plans(policy, result.prospect, chosen)) < 2:
        return chart
    charted = {f"plan{n}": each for n, each in enumerate(c for c in compared if c.curve)}
    return chart | {
        "compared": compared,
        "in_brief": rates_in_brief,
        "plan_chart": fee_chart({line: each.curve for line, each in charted.items()}, language),
        "plan_names": {line: each.offer.name for line, each in charted.items()},
    }
