"""The history of every change, its verification, and withdrawing an import."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.facts.withdrawals import withdraw_import
from billing.services.jobs.job_kinds import Order
from billing.services.operations.history_log import (
    entry_count,
    history_report,
    parse_head,
    standing_imports,
)
from billing.web import jobs
from billing.web.frame.access import MayOperate, MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/history")


@router.get("")
def entries(visit: MayReadFirm, page: int = 1) -> Response:
    return _list(visit, page, Fields())


@router.post("/verify")
def verify(visit: MayReadFirm) -> Response:
    typed = visit.form.get("head", "")
    try:
        head = parse_head(typed) if typed.strip() else None
    except Refused as refused:
        return _list(visit, 1, Fields({"head": typed}, refused.problems))
    return jobs.start(visit, "verify", Order({"head": head}))


@router.get("/{entry_id}/withdraw")
def withdrawal_form(visit: MayOperate, entry_id: int) -> Response:
    _require_entry(visit, entry_id)
    return _form(visit, entry_id, Fields())


@router.post("/{entry_id}/withdraw")
def withdraw(visit: MayOperate, entry_id: int) -> Response:
    _require_entry(visit, entry_id)
    reason = visit.form.get("reason", "")
    try:
        rows = withdraw_import(visit.office_once, entry_id, reason)
    except Refused as refused:
        return _form(visit, entry_id, Fields({"reason": reason}, refused.problems))
    return visit.redirect("/history", Text("The import is withdrawn. Rows: {count}", count=rows))


def _list(visit: Visit, page: int, fields: Fields) -> Response:
    office = visit.office
    ids = page_of(range(entry_count(office), 0, -1), page)
    return visit.page(
        "operations/list.html",
        422 if fields.problems else 200,
        page=ids,
        report=history_report(office, len(ids.items), max(ids.items, default=0) + 1),
        withdrawable=standing_imports(office, ids.items),
        job=None if fields.problems else jobs.jobs_to_show(visit, "verify").get("verify"),
        fields=fields,
    )


def _require_entry(visit: Visit, entry_id: int) -> None:
    if not 0 < entry_id <= entry_count(visit.office):
        raise HTTPException(404)


def _form(visit: Visit, entry_id: int, fields: Fields) -> Response:
    if not standing_imports(visit.office, [entry_id]):
        raise Refused(Text("Only an import that still stands can be withdrawn."))
    return visit.page(
        "operations/withdraw.html",
        422 if fields.problems else 200,
        report=history_report(visit.office, 1, entry_id + 1),
        fields=fields,
    )
