"""Reports, exports of tax invoices, the history and the calculator."""

from typing import Annotated

from fastapi import HTTPException, Query
from fastapi.responses import Response
from pydantic import BaseModel, Field

from billing.core.lines import invoice_label
from billing.core.money import vat_on
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.contracts.calculator import quote, standard_policy
from billing.services.exports.catalogue import Export, checked
from billing.services.exports.report_views import on_screen
from billing.services.filings import hometax
from billing.services.operations.history_log import entry_count, history_entries
from billing.web.api.calls import (
    Day,
    Key,
    MayOperate,
    MayRead,
    MayReadFirm,
    Paging,
    api_router,
    once,
)
from billing.web.api.models import Asked, Page, WorkedLine, Working
from billing.web.exports import exported_files

router = api_router("reports")


class Report(Page[dict[str, str | int | list[str] | None]]):
    """One table of a report. `items` are the rows of one of `tables`, which are titles."""

    tables: list[str]


class Dates(Asked):
    first: Day = Field(alias="from")
    through: Day


class TaxExport(BaseModel):
    """`number` is null where there was nothing to export. `blocked` contracts are left out."""

    number: int | None
    invoices: list[str]
    blocked: dict[str, list[str]]


class HistoryEntry(BaseModel):
    entry: int
    at: str
    actor: str
    action: str
    detail: str


class Prospect(Asked):
    """Written as in the book. A term that is left out is the firm's standard."""

    amount: str
    months: str
    growth: str
    leaves_after: str = ""
    hurdle_rate: str = ""
    performance_rate: str = ""
    base_rate: str = ""
    client_type: str = ""
    service: str = ""
    plan: str = ""


class Quote(BaseModel):
    profit: int
    total: int
    lines: list[WorkedLine]
    notes: list[str]


@router.get("/reports/{name}", summary=str(Text("One table of a report on a period.")))
def get_report(
    visit: MayReadFirm,
    name: Export,
    first: Annotated[Day, Query(alias="from")],
    through: Day,
    paging: Paging,
    table: Annotated[int, Query(ge=0)] = 0,
) -> Report:
    tables = on_screen(visit.office, name, Period(first, through + DAY))
    if table and table >= len(tables):
        raise HTTPException(404)
    rows = tables[table].as_json(visit.language) if tables else []
    titles = [visit.say(each.title) for each in tables]
    return Report(items=list(paging.of(rows)), tables=titles, **paging.counts(rows))


@router.post(
    "/tax-exports", summary=str(Text("Record a period's pending tax invoices as exported."))
)
def export_tax_invoices(visit: MayOperate, key: Key, body: Dates) -> TaxExport:
    def write(office: Office) -> TaxExport:
        filing, number = hometax.take(office, checked(Period(body.first, body.through + DAY)))
        blocked = {own: list(map(visit.say, why)) for own, why in filing.blocked.items()}
        invoices = list(map(invoice_label, sorted(filing.owners)))
        return TaxExport(number=number, invoices=invoices, blocked=blocked)

    return once(visit, key, body, TaxExport, write)


@router.get(
    "/tax-exports/{number}",
    summary=str(Text("The files of an export of tax invoices: one workbook, or a zip.")),
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": {}, "application/zip": {}}}},
)
def get_tax_export(visit: MayReadFirm, number: int) -> Response:
    return exported_files(visit, number)


@router.get("/history", summary=str(Text("Every change, oldest first.")))
def list_history(visit: MayReadFirm, paging: Paging) -> Page[HistoryEntry]:
    every = range(1, entry_count(visit.office) + 1)
    ids = paging.of(every)
    items = [
        HistoryEntry(
            entry=each.id,
            at=each.at.isoformat(),
            actor=each.actor,
            action=each.action,
            detail=visit.say(detail),
        )
        for each, detail in history_entries(visit.office, len(ids), max(ids, default=0) + 1)
    ]
    return Page(items=items[::-1], **paging.counts(every))


@router.get("/calculator", summary=str(Text("What a prospect who starts today would pay.")))
def calculate(visit: MayRead, prospect: Annotated[Prospect, Query()]) -> Quote:
    result = quote(standard_policy(visit.office), prospect.model_dump(), visit.office.today)
    lines = [
        WorkedLine(
            kind=charge.kind,
            date=charge.date,
            amount=charge.amount,
            vat=vat_on(charge.amount, result.prospect.terms.vat_rate),
            corrects=None,
            working=Working(**visit.language.working(charge.working)),
        )
        for charge in result.fees.charges
    ]
    notes = list(map(visit.say, result.notes))
    return Quote(profit=result.profit, total=result.fees.total, lines=lines, notes=notes)
