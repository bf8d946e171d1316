"""What compliance looks at: equal treatment, what is missing, and the records export."""

from typing import Literal

from fastapi import APIRouter
from fastapi.responses import Response, StreamingResponse

from billing.core.errors import Problem, Refused
from billing.readers.parsing.values import parse_date
from billing.services.compliance import inspection
from billing.services.compliance.treatment import compare, treatment_reports, without_reason
from billing.services.contracts.explanations import unexplained
from billing.services.exports.catalogue import Export, as_files
from billing.services.invoicing.invoice_batches import zipped
from billing.web.frame.access import MayRead, MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed

router = APIRouter(prefix="/compliance")


@router.get("")
def treatment(visit: MayReadFirm, page: int = 1) -> Response:
    office = visit.office
    compared = page_of(compare(office, office.today), page)
    return visit.page("compliance/treatment.html", page=compared)


@router.get("/treatment.{suffix}")
def treatment_file(visit: MayReadFirm, suffix: Literal["xlsx", "csv"]) -> Response:
    today = visit.office.today
    stem, reports = f"treatment_{today}", treatment_reports(visit.office, today)
    files = as_files(Export.TREATMENT, reports, f"{stem}.{suffix}", visit.language)
    if len(files) == 1:
        return visit.download(*files.popitem())
    return visit.download(f"{stem}.zip", b"".join(zipped(files.items())), "application/zip")


@router.get("/reasons")
def missing_reasons(visit: MayRead, page: int = 1) -> Response:
    return visit.page("compliance/reasons.html", page=page_of(without_reason(visit.office), page))


@router.get("/explanations")
def missing_explanations(visit: MayRead, page: int = 1) -> Response:
    return visit.page("compliance/explanations.html", page=page_of(unexplained(visit.office), page))


@router.get("/records")
def records_form(visit: MayReadFirm) -> Response:
    today = visit.office.today
    fields = Fields({"contract_id": "", "first": f"{today.year}-01-01", "last": str(today)})
    return visit.page("compliance/records.html", fields=fields)


@router.post("/records")
def records(visit: MayReadFirm) -> Response:
    typed = Typed(visit.form, contract_id="", first="", last="")
    if "contract_id" in visit.form:
        field, asked = "contract_id", inspection.Request([typed.values["contract_id"]])
    else:
        first, last = (typed.read(name, parse_date, required=True) for name in ("first", "last"))
        field, asked = "first", inspection.Request((), first, last)
    try:
        if not typed.problems:
            export = inspection.begin(visit.office, asked, visit.language)
            return StreamingResponse(
                export.pieces,
                media_type="application/zip",
                headers={"Content-Disposition": f'attachment; filename="{export.name}"'},
            )
    except Refused as refusal:
        typed.problems += [Problem(each.expected, column=field) for each in refusal.problems]
    return visit.page("compliance/records.html", 422, fields=typed.fields)
