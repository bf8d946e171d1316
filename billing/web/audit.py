"""The audit of past bills: upload them, see the differences, and adopt them."""

from typing import Annotated

from fastapi import APIRouter, File, UploadFile
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.values import parse_date
from billing.services import audits
from billing.web.access import MayOperate
from billing.web.typed import Typed

router = APIRouter(prefix="/audit")


@router.get("")
def audit_page(visit: MayOperate) -> Response:
    return visit.page(
        "audit.html", fields=Typed({}, file="", through="").fields, report=None, problems=[]
    )


@router.post("")
def audit(visit: MayOperate, file: Annotated[UploadFile | None, File()] = None) -> Response:
    typed = Typed(visit.form, file="", through="")
    through = typed.read("through", parse_date)
    if not file or not file.filename:
        typed.problems.append(Problem(Text("Choose at least one file."), column="file"))
    if typed.problems or not file:
        return visit.page("audit.html", 422, fields=typed.fields, report=None, problems=[])

    files, adopting = [(file.filename or "", file.file.read())], "adopt" in visit.form
    try:
        report = audits.audit_files(visit.office, files, through)
        if adopting:
            audits.adopt_files(visit.office, files)
    except Refused as refused:
        return visit.page(
            "audit.html", 422, fields=typed.fields, report=None, problems=refused.problems
        )
    shown = {"report": audits.differences(report), "compared": len(report.rows)}
    return visit.page("audit.html", fields=typed.fields, problems=[], adopted=adopting, **shown)
