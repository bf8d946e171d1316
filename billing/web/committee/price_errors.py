"""Corrected prices, for compliance to review."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.book import LAYOUTS
from billing.services.base.roles import Role
from billing.services.committee import errors
from billing.web.frame.access import MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/price-errors")
_REVIEWERS = (Role.COMPLIANCE, Role.ADMINISTRATOR)


@router.get("")
def listing(visit: MayReadFirm, page: int = 1) -> Response:
    return visit.page("committee/errors.html", page=page_of(errors.cases(visit.office), page))


@router.get("/{entry_id}")
def report(visit: MayReadFirm, entry_id: int, page: int = 1) -> Response:
    return _page(visit, entry_id, page)


@router.post("/{entry_id}")
def review(visit: MayReadFirm, entry_id: int) -> Response:
    if not _may_review(visit):
        raise HTTPException(403)
    _case(visit, entry_id)
    try:
        errors.review(visit.office_once, entry_id, visit.form.get("note", ""))
    except Refused as refused:
        return _page(visit, entry_id, 1, refused.problems)
    return visit.redirect(router.prefix, Text("It is recorded."))


def _may_review(visit: Visit) -> bool:
    return visit.user is not None and visit.user.role in _REVIEWERS


def _case(visit: Visit, entry_id: int) -> errors.Case:
    if not (found := 0 < entry_id < 2**63 and errors.cases(visit.office, entry_id)):
        raise HTTPException(404)
    return found[0]


def _page(visit: Visit, entry_id: int, page: int, problems: Sequence[Problem] = ()) -> Response:
    case = _case(visit, entry_id)
    corrected, touched = errors.report_on(visit.office, entry_id)
    return visit.page(
        "committee/error.html",
        422 if problems else 200,
        case=case,
        corrected=corrected,
        page=page_of(touched, page),
        layouts=LAYOUTS,
        may_review=_may_review(visit),
        fields=Fields({"note": visit.form.get("note", "")}, problems),
    )
