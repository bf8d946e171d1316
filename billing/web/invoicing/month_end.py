"""The month end: upload, draft, review, approve, issue and download, on one page."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response, StreamingResponse

from billing.core.errors import AlreadyRecorded, Refused
from billing.core.lines import Invoice, invoice_label
from billing.core.text import Text
from billing.language import Language
from billing.readers.parsing.values import parse_date
from billing.services.brokers.balances import reconcile
from billing.services.brokers.items import count_open
from billing.services.contracts.overview import Concern, overview
from billing.services.invoicing import approvals, bills, month_end
from billing.services.invoicing.drafts import Proposal, open_drafts, reviews
from billing.services.invoicing.invoice_batches import batch_of, named_pdfs, recent_batches, zipped
from billing.services.jobs.job_kinds import Order
from billing.services.letters import editions
from billing.services.letters.topics import Edition, Series
from billing.web import jobs
from billing.web.frame.access import MayApprove, MayDraft, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import fix_for
from billing.web.frame.paging import page_of
from billing.web.frame.site import LARGEST_UPLOAD
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit
from billing.web.imports.waiting import waiting_files

router = APIRouter(prefix="/month-end")

# Each step is templates/web/month_end/<name>.html, and shows the job of that name if it has one.
STEPS = {
    "import": Text("Upload files"),
    "draft": Text("Draft and check"),
    "review": Text("Review and approve"),
    "issue": Text("Issue the bills"),
    "print": Text("Download and send"),
    "letters": Text("Monthly statements"),
}
_DRAFTS_A_PAGE, _BLOCKED_A_PAGE, _BATCHES = 25, 10, 3
_CHECKED = (Concern.CONTRADICTED, Concern.DOUBTED)
_REVIEW = "/month-end#review"


@router.get("")
def steps(
    visit: MayRead, show: str = "all", q: str = "", page: int = 1, blocked: int = 1
) -> Response:
    if show not in month_end.VIEWS:
        raise HTTPException(400)
    return _page(visit, Fields(), show, q, page, blocked)


@router.post("/draft")
def draft(visit: MayDraft) -> Response:
    typed = Typed(visit.form, through="")
    if through := typed.read("through", parse_date, required=True):
        try:
            bills.refuse_future(visit.office, through)
        except Refused as refused:
            typed.problems += (problem._replace(column="through") for problem in refused.problems)
    if typed.problems:
        return _page(visit, typed.fields)
    return jobs.start(visit, "draft", Order({"through": str(through)}))


@router.post("/approve")
def approve(visit: MayApprove) -> Response:
    ticked = (name.removeprefix("draft-") for name in visit.form if name.startswith("draft-"))
    # A button names its own drafts: the one that it is in, or those that were on the screen.
    one, shown = visit.form.get("one", ""), visit.form.get("all", "")
    named = [one] if one else shown.split() or ticked
    try:
        ids = [int(each) for each in named if each.isdecimal() and len(each) < 19]
        count = approvals.approve(visit.office_once, ids, in_bulk=not one)
    except AlreadyRecorded:
        return visit.redirect(_REVIEW)
    except Refused as refused:
        problems = [problem._replace(column="drafts") for problem in refused.problems]
        return _page(visit, Fields({"drafts": ""}, problems))
    return visit.redirect(_REVIEW, Text("Drafts approved: {count}", count=count))


@router.get("/drafts/{draft_id}/hold")
def hold_form(visit: MayDraft, draft_id: int) -> Response:
    return visit.page(
        "invoicing/month_end/hold.html", draft=_draft(visit, draft_id), fields=Fields()
    )


@router.post("/drafts/{draft_id}/hold")
def hold(visit: MayDraft, draft_id: int) -> Response:
    held, reason = _draft(visit, draft_id), visit.form.get("reason", "")
    try:
        approvals.hold(visit.office_once, draft_id, reason)
    except Refused as refused:
        fields = Fields({"reason": reason}, refused.problems)
        return visit.page("invoicing/month_end/hold.html", 422, draft=held, fields=fields)
    return visit.redirect(_REVIEW, Text("The draft is held back."))


@router.post("/drafts/{draft_id}/release")
def release(visit: MayDraft, draft_id: int) -> Response:
    approvals.release(visit.office_once, _draft(visit, draft_id).id)
    return visit.redirect(_REVIEW, Text("The draft awaits approval again."))


@router.post("/issue")
def issue(visit: MayApprove) -> Response:
    return jobs.start(visit, "issue", Order({}))


@router.post("/batches/{batch_id}/pdfs")
def make_pdfs(visit: MayRead, batch_id: int) -> Response:
    language = visit.form.get("language", "ko")
    if language not in list(Language):
        raise HTTPException(400)
    _batch(visit, batch_id)
    return jobs.start(visit, "print", Order({"batch": batch_id, "language": language}))


@router.get("/batches/{batch_id}/pdfs")
def download_pdfs(visit: MayRead, batch_id: int, language: Language = Language.KOREAN) -> Response:
    wanted = _batch(visit, batch_id)
    name = f"{invoice_label(wanted[0].number)}_{invoice_label(wanted[-1].number)}.zip"
    return StreamingResponse(
        zipped(named_pdfs(visit.office, wanted, language)),
        media_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _page(
    visit: Visit, refused: Fields, show: str = "all", q: str = "", page: int = 1, blocked: int = 1
) -> Response:
    office = visit.office
    # Read first: a job that ends between the two reads then still refreshes the page.
    shown_jobs = jobs.jobs_to_show(visit, *STEPS)
    standing = month_end.standing(office)
    drafts = page_of(standing.shown(show, q), page, _DRAFTS_A_PAGE)
    on_screen = drafts.items if standing.is_checked else month_end.checked(office, drafts.items)
    approvable = approvals.approvable(on_screen, office.actor, standing.self_approval)
    book = overview(office)
    stuck = page_of(standing.blocked, blocked, _BLOCKED_A_PAGE)
    return visit.page(
        "invoicing/month_end/page.html",
        422 if refused.problems else 200,
        steps=STEPS,
        jobs=shown_jobs,
        fields=Fields(
            {"through": str(standing.through), "q": q, **refused.values}, refused.problems
        ),
        standing=standing,
        views={
            name: (view[0], len(standing.shown(name))) for name, view in month_end.VIEWS.items()
        },
        show=show,
        drafts=drafts,
        reviews=reviews(office, on_screen),
        stuck=stuck,
        blocked=reviews(office, stuck.items),
        approvable={each.id for each in approvable},
        in_bulk=[each for each in approvable if not each.doubts],
        to_check={each: len(book.concerning(each)) for each in _CHECKED},
        batches=recent_batches(office, _BATCHES),
        statements=editions.standing(
            office, Edition.last_finished(Series.STATEMENTS, office.today)
        ),
        to_review=count_open(office),
        breaks=reconcile(office)[1],
        fix_for=fix_for,
        unconfirmed=waiting_files(visit),
        megabytes=LARGEST_UPLOAD // 2**20,
    )


def _draft(visit: Visit, draft_id: int) -> Proposal:
    for each in open_drafts(visit.office):
        if each.id == draft_id:
            return each
    raise HTTPException(404)


def _batch(visit: Visit, batch_id: int) -> list[Invoice]:
    if 0 < batch_id < 2**63 and (found := batch_of(visit.office, batch_id)):
        return found
    raise HTTPException(404)
