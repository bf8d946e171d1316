"""Issued invoices, their PDFs, and what is unpaid."""

import datetime as dt
from typing import Annotated, Any

from fastapi import Query
from fastapi.responses import Response
from pydantic import BaseModel

from billing.core import lines
from billing.core.text import Text
from billing.receivables.balance import Age
from billing.services.base.public_json import invoice_json
from billing.services.invoicing.documents import list_invoices as issued_invoices
from billing.services.invoicing.invoice_batches import named_pdfs
from billing.services.invoicing.invoice_views import Status, outstanding
from billing.web.api.calls import Day, MayRead, Paging, api_router
from billing.web.api.models import Invoice, Page, Working
from billing.web.invoicing.invoices import view_of

router = api_router("invoices")


class TitledWorking(Working):
    title: str


class InvoiceInFull(Invoice):
    due_date: dt.date
    status: Status
    open: int
    workings: list[TitledWorking]


class Receivable(BaseModel):
    """An open amount, negative where the firm owes. Money paid in excess has no `number`."""

    contract_id: str
    client_name: str
    number: str | None
    date: dt.date
    due_date: dt.date | None
    total: int
    open: int
    age: Age


@router.get("/invoices", summary=str(Text("Issued invoices, in order of number.")))
def list_invoices(
    visit: MayRead,
    paging: Paging,
    contract_id: Annotated[list[str], Query(default_factory=list)],
    date: Day | None = None,
) -> Page[Invoice]:
    every = (invoice for invoice, _ in issued_invoices(visit.office, contract_id))
    found = sorted((each for each in every if date in (None, each.date)), key=lambda i: i.number)
    return Page(items=[Invoice(**_json(each)) for each in paging.of(found)], **paging.counts(found))


@router.get("/invoices/{number}", summary=str(Text("One invoice, with its working and balance.")))
def get_invoice(visit: MayRead, number: str) -> InvoiceInFull:
    view = view_of(visit, number)
    return InvoiceInFull(
        due_date=view.invoice.due_date,
        status=view.owing.status,
        open=view.owing.item.open,
        workings=view.printed["workings"],
        **_json(view.invoice),
    )


@router.get(
    "/invoices/{number}/pdf",
    summary=str(Text("An invoice as a PDF.")),
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}}}},
)
def get_invoice_pdf(visit: MayRead, number: str) -> Response:
    ((name, content),) = named_pdfs(visit.office, [view_of(visit, number).invoice], visit.language)
    return visit.download(name, content, "application/pdf")


@router.get("/receivables", summary=str(Text("What is unpaid or to be refunded today.")))
def list_receivables(visit: MayRead, paging: Paging) -> Page[Receivable]:
    found = outstanding(visit.office)
    items = [
        Receivable(
            contract_id=item.contract_id,
            client_name=contract.client_name,
            number=lines.invoice_label(item.invoice) if item.invoice else None,
            date=item.dated,
            due_date=item.due_date if item.open > 0 else None,
            total=item.total,
            open=item.open,
            age=item.age(day),
        )
        for contract, item, day in paging.of(found)
    ]
    return Page(items=items, **paging.counts(found))


def _json(invoice: lines.Invoice) -> dict[str, Any]:
    return invoice_json(invoice.number, invoice.contract_id, invoice.date, invoice.lines)
