"""The run of statements, reports and confirmations, and the reports' written parts."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response, StreamingResponse

from billing.core.client import ClientLanguage
from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_text
from billing.services.invoicing.invoice_batches import zipped
from billing.services.jobs.job_kinds import Order
from billing.services.letters import narratives
from billing.services.letters.bundle import bundle_of, files_of
from billing.services.letters.editions import reported_on, standing
from billing.services.letters.narratives import Subject
from billing.services.letters.topics import Edition, Series, parse_month, parse_quarter
from billing.web import jobs
from billing.web.frame.access import MayDraft, MayOperate, MayRead
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter()


@router.get("/statements")
def editions(visit: MayRead) -> Response:
    office = visit.office
    job = jobs.jobs_to_show(visit, "letters").get("letters")
    month, quarter = (
        Edition.last_finished(series, office.today).span
        for series in (Series.STATEMENTS, Series.REPORTS)
    )
    typed = Typed(visit.request.query_params, month=month.label, quarter=quarter.label)
    month = typed.read("month", parse_month) or month
    quarter = typed.read("quarter", parse_quarter) or quarter
    return visit.page(
        "letters/page.html",
        422 if typed.problems else 200,
        fields=typed.fields,
        job=job,
        standings=[
            standing(office, Edition(series, quarter if series is Series.REPORTS else month))
            for series in Series
        ],
        deadline=reported_on(office, quarter)[1],
        assignments=narratives.assignments(office, quarter),
    )


@router.post("/statements/{series}/{period}")
def issue(visit: MayDraft, series: Series, period: str) -> Response:
    arguments = {"series": series.value, "period": _edition(series, period).span.label}
    return jobs.start(visit, "letters", Order(arguments), _page_of(series, period))


@router.get("/statements/{series}/{period}")
def download(visit: MayRead, series: Series, period: str) -> Response:
    bundle = bundle_of(visit.office, _edition(series, period))
    return StreamingResponse(
        zipped(files_of(visit.office, bundle, visit.language)),
        media_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{bundle.edition.name}.zip"'},
    )


@router.get("/narratives/{quarter}")
def narrative_form(visit: MayOperate, quarter: str) -> Response:
    return _narrative_page(visit, _subject(visit, quarter))


@router.post("/narratives/{quarter}")
def save_narrative(visit: MayOperate, quarter: str) -> Response:
    subject = _subject(visit, quarter)
    try:
        narratives.write_narrative(visit.office, subject, visit.form, visit.form.get("seen", ""))
    except Refused as refused:
        return _narrative_page(visit, subject, status_of(refused), refused.problems)
    return visit.redirect(_page_of(Series.REPORTS, quarter), Text("The report text is saved."))


def _narrative_page(
    visit: Visit, subject: Subject, status: int = 200, problems: Sequence[Problem] = ()
) -> Response:
    sheet = narratives.sheet_of(visit.office, subject)
    copied = "copy" in visit.request.query_params
    start = sheet.earlier if copied else sheet.narrative
    return visit.page(
        "letters/narrative.html",
        status,
        subject=subject,
        parts=narratives.PARTS,
        fields=Fields(start._asdict() | dict(visit.form), problems),
        seen=visit.form.get("seen", "") if status == 422 else sheet.seen,
        may_copy=any(sheet.earlier) and not any(sheet.narrative) and not copied,
        stored=sheet.narrative._asdict() if status == 409 else {},
    )


def _subject(visit: Visit, quarter: str) -> Subject:
    query = visit.request.query_params
    try:
        language = ClientLanguage(query.get("language", "ko"))
        strategy = parse_text(query.get("strategy", ""))
        return Subject(parse_quarter(quarter).label, strategy, language.value)
    except (BadValue, ValueError):
        raise HTTPException(404) from None


def _edition(series: Series, period: str) -> Edition:
    try:
        return Edition.named(series, period)
    except BadValue:
        raise HTTPException(404) from None


def _page_of(series: Series, period: str) -> str:
    field = "quarter" if series is Series.REPORTS else "month"
    return f"/statements?{field}={_edition(series, period).span.label}"
