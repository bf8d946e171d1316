"""The page of contracts near maturity: their notices, and their next terms, confirmed together."""

from collections.abc import Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.contracts import renewals
from billing.services.delivery.periods import month_or_quarter
from billing.services.delivery.views import parcels_by_id
from billing.services.letters.maturity_notices import issue_notices
from billing.services.policy.advertisement import rates_in_brief
from billing.web.delivery import path_of
from billing.web.frame.access import MayEnter, MayRead
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/renewals")


@router.get("")
def page(visit: MayRead) -> Response:
    return _page(visit)


@router.post("")
def confirm(visit: MayEnter) -> Response:
    try:
        count = renewals.confirm(visit.office_once, visit.ticked(), visit.language)
    except Refused as refused:
        return _page(visit, status_of(refused), refused.problems)
    return visit.redirect("/renewals", Text("Contracts renewed: {count}", count=count))


@router.post("/notices")
def notices(visit: MayEnter) -> Response:
    try:
        issued = issue_notices(visit.office, visit.ticked())
    except Refused as refused:
        return _page(visit, status_of(refused), refused.problems)
    told = Text("Notices issued: {count}. Check them below, and send them.", count=len(issued))
    return visit.redirect(path_of(month_or_quarter(min(each.period for each in issued))), told)


def _page(visit: Visit, status: int = 200, problems: Sequence[Problem] = ()) -> Response:
    rows, total = renewals.maturing(visit.office)
    return visit.page(
        "contracts/renewals.html",
        status,
        rows=rows,
        total=total,
        parcels=parcels_by_id(visit.office, [row.notice.id for row in rows if row.notice]),
        ticked=visit.ticked() if visit.form else None,
        fields=Fields({}, problems),
        in_brief=rates_in_brief,
        plan_gone=renewals.PLAN_GONE,
    )
