"""Delivery: a period's documents on their way to clients, and the reminders that are due."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response, StreamingResponse

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.preferences import REMINDER_DAYS, SEND_INVOICES, as_typed
from billing.services.delivery import bundles, decisions, reminders, views
from billing.services.delivery.periods import parse_period
from billing.services.delivery.printing import print_file
from billing.services.delivery.settings import mail_settings
from billing.services.delivery.views import State
from billing.services.jobs.job_kinds import Order
from billing.web import jobs
from billing.web.frame.access import MayDraft, MayOperate, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/delivery")
_LARGEST_ID = 2**31 - 1
_REMINDERS_AT_ONCE = 100


@router.get("")
def delivery(
    visit: MayRead, period: str = "", state: str = "", q: str = "", page: int = 1
) -> Response:
    # Read first: a job that ends between the two reads then still refreshes the page.
    job = jobs.jobs_to_show(visit, "send").get("send")
    desk = views.desk(visit.office, period and parse_period(period))
    shown = page_of(desk.matching(state, q), page)
    try:
        server, wrong_settings = mail_settings(visit.office).server, []
    except Refused as refusal:
        server, wrong_settings = "", refusal.problems
    return visit.page(
        "delivery/page.html",
        desk=desk,
        job=job,
        page=shown,
        fields=Fields({"period": desk.period, "state": state, "q": q}),
        periods=[(each, each) for each in dict.fromkeys([*desk.periods, desk.period])],
        states=[(each.value, each) for each in desk.counts],
        most_in_a_file=bundles.MOST_IN_A_FILE,
        records=views.records_of(visit.office, shown.items),
        in_doubt=[p for p in views.needing_a_person(visit.office) if p.state is State.UNKNOWN],
        server=server,
        retry_faults=visit.site.chores.mail_faults if desk.sendable else [],
        sends_invoices=as_typed(visit.office)[SEND_INVOICES.name] == "yes",
        wrong_settings=wrong_settings,
    )


@router.post("/send")
def send(visit: MayOperate) -> Response:
    period = _period(visit)
    if visit.form.get("failed"):
        decisions.send_failed_again(visit.office, period)
        return _start(visit, period, "")
    if (seen := visit.form.get("seen")) and seen != views.desk(visit.office, period).mark:
        raise Refused(decisions.OVERTAKEN)
    return _start(visit, period, period)


@router.post("/messages/{letter_id}")
def decide(visit: MayOperate, letter_id: int) -> Response:
    period, attempt, answer = (
        _period(visit),
        visit.form.get("attempt", ""),
        visit.form.get("answer"),
    )
    if not 0 < abs(letter_id) <= _LARGEST_ID:
        raise HTTPException(404)
    if answer not in ("arrived", "again") or not (attempt.isdecimal() and len(attempt) < 10):
        raise HTTPException(400)
    if answer == "arrived":
        decisions.confirm_arrival(visit.office, letter_id, int(attempt))
        return visit.redirect(path_of(period), Text("It is recorded as having arrived."))
    decisions.send_again(visit.office, letter_id, int(attempt))
    try:
        return _start(visit, period, "")
    except Refused:  # This person's earlier job is still running.
        return visit.redirect(path_of(period), Text("It is back in the outbox, for the next run."))


@router.post("/documents/{document_id}")
def send_one(visit: MayOperate, document_id: int) -> Response:
    """From the document's own page, which `then` leads back to."""
    if not 0 < abs(document_id) <= _LARGEST_ID:
        raise HTTPException(404)
    period = _period(visit)
    then = visit.form.get("then") or path_of(period)
    if visit.form.get("answer") == "handed_over":
        decisions.record_as_handed_over(visit.office, document_id)
        return visit.redirect(then, Text("It is recorded as given to the client."))
    mail_settings(visit.office)  # Wrong settings are refused before anything is queued.
    if decisions.start_one(visit.office, document_id, visit.form.get("to", "")) is State.PRINTED:
        return visit.redirect(f"{path_of(period)}#post")
    try:
        return jobs.start(visit, "send", Order({"period": ""}), then=then)
    except Refused:  # This person's earlier job is still running.
        return visit.redirect(then, Text("It is in the outbox, for the next run."))


@router.get("/reminders")
def reminders_due(visit: MayRead) -> Response:
    return _reminders_page(visit)


@router.post("/reminders")
def issue_reminders(visit: MayDraft) -> Response:
    try:
        issued = reminders.issue_reminders(visit.office, visit.ticked())
    except Refused as refused:
        return _reminders_page(visit, refused.problems)
    told = Text("Reminders issued: {count}. Check them below, and send them.", count=len(issued))
    return visit.redirect(f"/delivery?period={visit.office.today}", told)


@router.post("/bundles")
def bundle_for_post(visit: MayOperate) -> Response:
    period = _period(visit)
    bundles.bundle_for_post(visit.office, period)
    return visit.redirect(f"{path_of(period)}#post")


@router.post("/bundles/{key}/file")
def download(visit: MayOperate, key: str) -> Response:
    """A POST, since taking a bundle drops what has gone out of date."""
    bundle = bundles.take(visit.office, _period(visit), key)
    if bundle.state is State.PRINTED:
        return visit.download(bundle.file_name, print_file(visit.office, bundle), "application/pdf")
    return StreamingResponse(
        bundles.zip_of(visit.office, bundle),
        media_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{bundle.file_name}"'},
    )


@router.post("/bundles/{key}/gone")
def record_as_gone(visit: MayOperate, key: str) -> Response:
    period = _period(visit)
    count = bundles.record_as_gone(visit.office, period, key)
    return visit.redirect(path_of(period), Text("Recorded as sent out: {count}", count=count))


def _reminders_page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    due = reminders.due_for_reminder(visit.office)
    return visit.page(
        "delivery/reminders.html",
        422 if problems else 200,
        rows=reminders.with_cautions(visit.office, due[:_REMINDERS_AT_ONCE]),
        total=len(due),
        schedule=as_typed(visit.office)[REMINDER_DAYS.name],
        fields=Fields({}, problems),
    )


def _start(visit: Visit, shown: str, queued: str) -> Response:
    return jobs.start(visit, "send", Order({"period": queued}), then=path_of(shown))


def _period(visit: Visit) -> str:
    return parse_period(visit.form.get("period", ""))


def path_of(period: str) -> str:
    return f"/delivery?period={period}"
