"""Every export, on screen and as a file."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Blocked, Problem, Refused
from billing.core.period import DAY, Period, add_months
from billing.core.text import Text
from billing.readers.parsing.values import parse_date
from billing.services.base.roles import Permission
from billing.services.exports.catalogue import (
    Export,
    as_files,
    note_handed_over,
    reports_for,
    tax_files,
)
from billing.services.exports.report_views import on_screen
from billing.services.filings import hometax
from billing.services.invoicing.invoice_batches import zipped
from billing.web.frame.access import MayOperate, MayReadFirm
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/reports")

ABOUT = {
    Export.REVENUE: Text(
        "Fees by month, account manager and kind, with what is prepaid or accrued on the last day."
    ),
    Export.RECEIVABLES: Text("What was unpaid or to be refunded on a day, and how old it was."),
    Export.DEBITS: Text("Unpaid fees to take from clients' accounts, one file for each custodian."),
    Export.REFUNDS: Text("What is to be paid back to clients, and to which account."),
    Export.JOURNAL: Text("A balanced voucher for each bill, payment, refund and write-off."),
    Export.VAT: Text("Taxable fees, VAT and exempt fees, for the VAT return."),
    Export.TAX_INVOICES: Text(
        "Bills for Hometax's bulk upload, and those to enter by hand. Each is exported only once."
    ),
    Export.BUSINESS_REPORT: Text(
        "Clients, contracts, amounts and fee income, to copy into the report to the regulator."
    ),
    Export.PAYOUTS: Text("Introducers' and managers' shares of the fees that were collected."),
    Export.TREATMENT: Text("Comparable clients who pay differently, and why."),
}
_ON_ONE_DAY = (Export.RECEIVABLES, Export.DEBITS, Export.REFUNDS)
_EXPORTS_SHOWN = 12


@router.get("")
def index(visit: MayReadFirm) -> Response:
    return visit.page("exports/index.html", about=ABOUT)


@router.get("/{export}")
def report(visit: MayReadFirm, export: str, table: int = 0, page: int = 1) -> Response:
    chosen = _export(export)
    typed, period = _period(visit, chosen)
    tables = on_screen(visit.office, chosen, period) if period else []
    shown = tables[table if 0 <= table < len(tables) else 0] if tables else None
    return visit.page(
        "exports/report.html",
        200 if period else 422,
        export=chosen,
        about=ABOUT[chosen],
        on_one_day=chosen in _ON_ONE_DAY,
        may_save=_may_save(visit, chosen),
        fields=typed.fields,
        tables=tables,
        exported=hometax.exports(visit.office, _EXPORTS_SHOWN)
        if chosen is Export.TAX_INVOICES
        else [],
        report=shown,
        page=page_of(shown.rows if shown else [], page),
    )


@router.get("/{export}/file")
def file(visit: MayReadFirm, export: str, format: Literal["xlsx", "csv"] = "xlsx") -> Response:
    chosen = _export(export)
    if chosen is Export.TAX_INVOICES:
        raise HTTPException(404)  # Its files are those of an export on record.
    if not _may_save(visit, chosen):
        raise HTTPException(403)
    typed, period = _period(visit, chosen)
    if period is None:
        raise Refused(*typed.problems)
    stem, reports = f"{chosen.value}_{period.last}", reports_for(visit.office, chosen, period)
    files = as_files(chosen, reports, f"{stem}.{format}", visit.language)
    note_handed_over(visit.office, chosen)
    return _one_download(visit, stem, files)


@router.post("/tax-invoices/exports")
def export_tax_invoices(visit: MayOperate) -> Response:
    typed, period = _period(visit, Export.TAX_INVOICES)
    if period is None:
        raise Refused(*typed.problems)
    _, number = hometax.take(visit.office_once, period)
    told = Text("The export is recorded. Download its files below.") if number else None
    return visit.redirect(f"/reports/tax-invoices?{visit.request.url.query}", told)


@router.get("/tax-invoices/exports/{number}")
def tax_invoice_files(visit: MayReadFirm, number: int) -> Response:
    return exported_files(visit, number)


def exported_files(visit: Visit, number: int) -> Response:
    try:
        filing, stem = hometax.again(visit.office, number), f"tax-invoices_{number}"
    except Refused:
        raise HTTPException(404) from None
    if filing.blocked:
        raise Blocked(reason for reasons in filing.blocked.values() for reason in reasons)
    return _one_download(visit, stem, tax_files(filing, f"{stem}.xlsx", visit.language))


def _one_download(visit: Visit, stem: str, files: dict[str, bytes]) -> Response:
    if len(files) == 1:
        return visit.download(*files.popitem())
    return visit.download(f"{stem}.zip", b"".join(zipped(files.items())), "application/zip")


def _export(name: str) -> Export:
    if name not in ABOUT:
        raise HTTPException(404)
    return Export(name)


def _may_save(visit: Visit, export: Export) -> bool:
    return not export.has_account_numbers or visit.may(Permission.OPERATE)


def _period(visit: Visit, export: Export) -> tuple[Typed, Period | None]:
    """This year so far, unless the query says otherwise. December's tax invoices go in January."""
    today = visit.office.today
    year = add_months(today, -3 if export is Export.TAX_INVOICES else 0).year
    typed = Typed(visit.request.query_params, first=f"{year}-01-01", last=str(today))
    last = typed.read("last", parse_date, required=True)
    first = last if export in _ON_ONE_DAY else typed.read("first", parse_date, required=True)
    if first is None or last is None:
        return typed, None
    if first > last:
        reason = Text("The first day of the period is after its last day.")
        typed.problems.append(Problem(reason, column="first"))
        return typed, None
    return typed, Period(first, last + DAY)
