"""The page of contracts near maturity: their notices, and their next terms, confirmed together."""

from collections.abc import Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.contracts import renewals
from billing.services.invoicing.invoice_batches import zipped
from billing.services.letters.maturity_notices import print_notices
from billing.services.policy.advertisement import rates_in_brief
from billing.web.frame.access import MayEnter, MayRead
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/renewals")
_TICK = "tick:"


@router.get("")
def page(visit: MayRead) -> Response:
    return _page(visit)


@router.post("")
def confirm(visit: MayEnter) -> Response:
    try:
        count = renewals.confirm(visit.office_once, _ticked(visit), visit.language)
    except Refused as refused:
        return _page(visit, status_of(refused), refused.problems)
    return visit.redirect("/renewals", Text("Contracts renewed: {count}", count=count))


@router.post("/notices")
def notices(visit: MayEnter) -> Response:
    try:
        files = print_notices(visit.office, _ticked(visit))
    except Refused as refused:
        return _page(visit, status_of(refused), refused.problems)
    if len(files) == 1:
        return visit.download(*files[0], "application/pdf")
    name = f"maturity_notices_{visit.office.today}.zip"
    return visit.download(name, b"".join(zipped(files)), "application/zip")


def _ticked(visit: Visit) -> dict[str, str]:
    return {k.removeprefix(_TICK): mark for k, mark in visit.form.items() if k.startswith(_TICK)}


def _page(visit: Visit, status: int = 200, problems: Sequence[Problem] = ()) -> Response:
    rows, total = renewals.maturing(visit.office)
    return visit.page(
        "contracts/renewals.html",
        status,
        rows=rows,
        total=total,
        ticked=_ticked(visit) if visit.form else None,
        fields=Fields({}, problems),
        in_brief=rates_in_brief,
        plan_gone=renewals.PLAN_GONE,
    )
