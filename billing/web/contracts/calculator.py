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
    quote,
    standard_policy,
    starting_values,
)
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
    if chosen != "0":
        policy = Policy(policy.effective, policy.under(offers[chosen].schedule))
    typed = {name: query[name] for name in (PROSPECT if public else FIELDS) if name in query}
    fields, result = Fields(starting_values(policy) | typed), None
    try:
        result = quote(policy, fields.values, today)
    except Refused as refused:
        # A policy with no rates leaves blanks, which are no mistake before anything is typed.
        fields.problems = refused.problems if typed else []
    return {
        "fields": fields,
        "offers": offers,
        "chosen": chosen,
        "public": public,
        "quote": result,
        "chart": result and fee_chart(result, language),
        "client_types": [(each.value, each) for each in ClientType],
        "services": [(each.value, each) for each in Service],
    }
