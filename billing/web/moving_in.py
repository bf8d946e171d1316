"""Moving in: drop the firm's workbook, answer what it cannot say, see the next bill, and save."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import AlreadyRecorded, Problem, Refused
from billing.core.text import Text
from billing.fees.terms.catalogue import TERM_LABELS
from billing.fees.terms.policy import TERM_NAMES
from billing.services.jobs import job_records as stored_jobs
from billing.services.moving_in import first_policy
from billing.services.moving_in.answers import FIELDS, FIRM, RATES
from billing.services.moving_in.first_policy import Revision
from billing.services.moving_in.move import NOT_EMPTY, is_too_late, may_move_in
from billing.services.policy.firm_settings import mark
from billing.web import jobs
from billing.web.entry.forms import term_input
from billing.web.frame.access import MayAdminister
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.site import LARGEST_UPLOAD
from billing.web.frame.turns import UploadTurn
from billing.web.frame.uploads import Uploads
from billing.web.frame.visit import Visit
from billing.web.imports.waiting import (
    CHOICES,
    Checked,
    Waiting,
    current,
    waiting_files,
    was_confirmed,
    with_more_files,
)

router = APIRouter(prefix="/move-in")

PREVIEW = "move_preview"
_ASKED = (*RATES, "valuation_source", "day_count", "base_timing", "base_cycle", "termination_rate")
_FORM = {
    "labels": TERM_LABELS | {column.name: column.label for column in FIRM},
    "inputs": {name: term_input(name) for name in TERM_NAMES},
    "rates": RATES,
    "other_terms": [name for name in TERM_NAMES if name not in _ASKED],
}


@router.get("")
def move_in_page(visit: MayAdminister) -> Response:
    if is_too_late(visit.office):
        told = Text("The fee policy is settled already, so import your workbook here instead.")
        return visit.redirect("/import", told)
    return _page(visit)


@router.post("")
def add_files(visit: MayAdminister, files: Uploads) -> Response:
    if not may_move_in(visit.office):
        raise Refused(NOT_EMPTY)
    order = with_more_files(visit, waiting_files(visit, PREVIEW), files)
    if isinstance(order, Text):
        return _page(visit, Fields({"files": ""}, [Problem(order, column="files")]))
    return jobs.start(visit, PREVIEW, order._replace(arguments={"typed": {}, **order.arguments}))


@router.post("/{job_id}/check")
def check(visit: MayAdminister, job_id: int, _: UploadTurn) -> Response:
    """Keeps the answers with the files. It stores them only if they are the ones previewed."""
    if was_confirmed(visit, job_id):
        return visit.redirect("/move-in")
    checked = Checked(visit, waiting := current(visit, job_id, PREVIEW))
    if checked.is_discarded:
        stored_jobs.discard_files(visit.office, job_id)
        return visit.redirect("/move-in")
    checked.arguments["typed"] = _own_answers(visit.form, waiting)
    if checked.typed.problems:
        return _page(
            visit,
            Fields({**checked.arguments["typed"], **checked.typed.values}, checked.typed.problems),
        )
    if checked.is_confirmed:
        order = checked.order()
        shown = {"typed": _proposed(waiting) | order.arguments["typed"]}
        return jobs.start(visit, "move_in", order._replace(arguments={**order.arguments, **shown}))
    then = "/" if "later" in visit.form else ""
    return jobs.start(visit, PREVIEW, checked.order(), then)


@router.get("/answers")
def answers_page(visit: MayAdminister) -> Response:
    if (present := first_policy.present_answers(visit.office)) is None:
        return visit.redirect("/policy")
    return _answers_page(visit, present)


@router.post("/answers")
def change_answers(visit: MayAdminister) -> Response:
    """The first press shows what would change. A second, with nothing retyped, saves it."""
    typed = {name: visit.form.get(name, "").strip() for name in (*FIELDS, "rates_follow")}
    head, _, shown = visit.form.get("seen", "").partition(":")
    agreed = "confirm" in visit.form and head.isascii() and head.isdigit() and shown == mark(typed)
    try:
        revision = first_policy.revise(
            visit.office_once if agreed else visit.office,
            typed,
            rates_follow=bool(typed["rates_follow"]),
            seen=int(head[:18]) if agreed else None,
        )
    except AlreadyRecorded:
        return visit.redirect("/policy")
    except Refused as refused:
        return _answers_page(visit, typed, None, status_of(refused), refused.problems)
    if agreed:
        return visit.redirect("/policy", Text("The first policy and its contracts are changed."))
    return _answers_page(visit, typed, revision)


def _proposed(waiting: Waiting) -> dict[str, str]:
    return dict(waiting.detail.get("proposed") or {})


def _own_answers(form: Mapping[str, str], waiting: Waiting) -> dict[str, str]:
    """An answer that was only proposed is proposed afresh when another file is added."""
    earlier: dict[str, str] = waiting.job.arguments["typed"]
    sent = {name: form.get(name, "").strip() for name in _proposed(waiting)}
    own = {n: text for n, text in sent.items() if n in earlier or text != _proposed(waiting)[n]}
    return earlier | own


def _page(visit: Visit, refused: Fields | None = None) -> Response:
    latest = jobs.jobs_to_show(visit, PREVIEW, "move_in")
    waiting, refused = waiting_files(visit, PREVIEW), refused or Fields()
    moved = latest.get("move_in")
    if moved and waiting and moved.id < waiting.job.id:
        moved = None
    values: dict[str, str] = {}
    problems = list(refused.problems)
    if waiting:
        values = waiting.answered | _proposed(waiting) | waiting.job.arguments["typed"]
        problems += map(Problem._make, waiting.detail.get("unanswered", ()))
    return visit.page(
        "moving_in/page.html",
        422 if refused.problems else 200,
        is_empty=may_move_in(visit.office),
        may_revise=first_policy.present_answers(visit.office) is not None,
        waiting=waiting,
        moved=moved,
        fields=Fields({**values, **refused.values}, problems),
        choices=CHOICES,
        megabytes=LARGEST_UPLOAD // 2**20,
        **_FORM,
    )


def _answers_page(
    visit: Visit,
    typed: Mapping[str, str],
    revision: Revision | None = None,
    status: int = 200,
    problems: Sequence[Problem] = (),
) -> Response:
    return visit.page(
        "moving_in/answers.html",
        status,
        fields=Fields(typed, problems),
        revision=revision,
        seen=f"{revision.head}:{mark(typed)}" if revision else "",
        **_FORM,
    )
