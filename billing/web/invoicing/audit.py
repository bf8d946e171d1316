"""The audit of past bills: upload them, see the differences, and adopt them."""

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import parse_date
from billing.readers.reading import Reading
from billing.services.imports.files import ONE_UPLOAD
from billing.services.imports.wording import for_a_page
from billing.services.invoicing import audits
from billing.web.frame.access import MayOperate
from billing.web.frame.typed import Typed
from billing.web.frame.uploads import Uploads

router = APIRouter(prefix="/audit")


@router.get("")
def audit_page(visit: MayOperate) -> Response:
    return visit.page(
        "invoicing/audit.html",
        fields=Typed({}, files="", through="").fields,
        report=None,
        problems=[],
    )


@router.post("")
def audit(visit: MayOperate, files: Uploads) -> Response:
    typed = Typed(visit.form, files="", through="")
    through = typed.read("through", parse_date)
    if not files:
        typed.problems.append(Problem(Text("Choose at least one file."), column="files"))
    if typed.problems:
        return visit.page(
            "invoicing/audit.html", 422, fields=typed.fields, report=None, problems=[]
        )

    adopting = "adopt" in visit.form
    try:
        with ONE_UPLOAD:
            report = audits.audit_files(visit.office, files, through, reading=Reading.of_upload())
            if adopting:
                audits.adopt_files(visit.office, files, Reading.of_upload())
    except Refused as refused:
        problems = list(map(for_a_page, refused.problems))
        return visit.page(
            "invoicing/audit.html", 422, fields=typed.fields, report=None, problems=problems
        )
    shown = {"report": audits.differences(report), "compared": len(report.rows)}
    return visit.page(
        "invoicing/audit.html", fields=typed.fields, problems=[], adopted=adopting, **shown
    )
