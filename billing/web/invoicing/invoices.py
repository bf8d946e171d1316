"""Issued invoices: the list, one invoice, and its PDF."""

from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.language import Language
from billing.readers.parsing.values import BadValue, parse_date, parse_invoice_number
from billing.services.delivery import views
from billing.services.invoicing import reissuing
from billing.services.invoicing.approvals import self_approval_allowed
from billing.services.invoicing.invoice_batches import named_pdfs
from billing.services.invoicing.invoice_views import (
    InvoiceSearch,
    InvoiceView,
    Status,
    find_invoices,
    invoice_view,
    standing_of,
)
from billing.services.proof.requests import is_closing
from billing.web import jobs
from billing.web.frame.access import MayApprove, MayDraft, MayRead
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/invoices")


@router.get("")
def invoice_list(visit: MayRead, page: int = 1) -> Response:
    typed = Typed(visit.request.query_params, q="", status="", first="", last="")
    search = InvoiceSearch(
        typed.values["q"],
        next((status for status in Status if status == typed.values["status"]), None),
        typed.read("first", parse_date) or date.min,
        typed.read("last", parse_date) or date.max,
    )
    found = {} if typed.problems else find_invoices(visit.office, search)
    shown = page_of(list(found), page)
    return visit.page(
        "invoicing/list.html",
        422 if typed.problems else 200,
        fields=typed.fields,
        statuses=[(status.value, status.label) for status in Status],
        page=shown,
        rows=standing_of(visit.office, shown.items),
        total=sum(found.values()),
    )


@router.get("/{label}")
def invoice(visit: MayRead, label: str) -> Response:
    return _page(visit, label)


@router.post("/{label}/reissue")
def ask_for_reissue(visit: MayDraft, label: str) -> Response:
    number = view_of(visit, label).invoice.number
    try:
        reissuing.ask(visit.office_once, number, visit.form.get("reason", ""))
    except Refused as refused:
        return _page(visit, label, status_of(refused), refused.problems)
    return visit.redirect(f"/invoices/{invoice_label(number)}", Text("It now awaits approval."))


@router.post("/{label}/reissue/decision")
def decide_on_reissue(visit: MayApprove, label: str) -> Response:
    number = view_of(visit, label).invoice.number
    try:
        if visit.form.get("answer") != "approve":
            reissuing.decline(visit.office_once, number)
            return visit.redirect(f"/invoices/{invoice_label(number)}", Text("It is declined."))
        both = reissuing.approve(visit.office_once, number)
    except Refused as refused:
        return _page(visit, label, status_of(refused), refused.problems)
    note, new = (invoice_label(each.number) for each in both)
    told = Text("{note} cancels it, and {invoice} takes its place.", note=note, invoice=new)
    return visit.redirect(f"/invoices/{new}", told)


def _page(
    visit: Visit, label: str, status: int = 200, problems: Sequence[Problem] = ()
) -> Response:
    view = view_of(visit, label)
    (parcel,) = views.parcels_by_id(visit.office, [-view.invoice.number]).values()
    return visit.page(
        "invoicing/invoice.html",
        status,
        view=view,
        closing=is_closing(visit.office, view.invoice),
        fields=Fields({"reason": visit.form.get("reason", "")}, problems),
        parcel=parcel,
        events=views.records_of(visit.office, [parcel])[parcel.letter.id],
        may_approve_own=self_approval_allowed(visit.office),
        job=jobs.unfinished(visit, "send"),
    )


@router.get("/{label}/pdf")
def pdf(visit: MayRead, label: str, language: Language | None = None) -> Response:
    wanted = [view_of(visit, label).invoice]
    ((name, content),) = named_pdfs(visit.office, wanted, language or visit.language)
    return visit.download(name, content, "application/pdf")


def view_of(visit: Visit, label: str) -> InvoiceView:
    try:
        view = invoice_view(visit.office, parse_invoice_number(label), visit.language)
    except BadValue:
        view = None
    if view is None:
        raise HTTPException(404)
    return view
