"""Drafting the next version, reading it, and approving it."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.terms.catalogue import TERM_LABELS
from billing.fees.terms.policy import CONDITIONS, TERM_NAMES
from billing.readers.policy import MOST
from billing.services.policy import drafts
from billing.web.entry.forms import term_in_words, term_input
from billing.web.frame.access import MayAdminister, MayApprove, MayReadFirm
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit
from billing.web.policy.shown import changes_shown, text_shown

router = APIRouter(prefix="/policy/draft")
_MAIN = (
    "hurdle_rate",
    "performance_rate",
    "base_rate",
    "base_timing",
    "base_cycle",
    "termination_rate",
)
_RARER = tuple(name for name in TERM_NAMES if name not in (*_MAIN, *CONDITIONS, "plan"))


@router.get("")
def form(visit: MayAdminister) -> Response:
    draft = drafts.stored_draft(visit.office)
    typed = draft.typed or drafts.starting_fields(visit.office)
    worded = {name: visit.say(term_in_words(name, text)) for name, text in typed.items()}
    return _form(visit, worded, str(draft.revision))


@router.post("")
def save(visit: MayAdminister) -> Response:
    seen = visit.form.get("seen", "")
    try:
        drafts.save_draft(visit.office_once, visit.form, seen)
    except Refused as refused:
        status = status_of(refused)
        if status == 409:  # They have been told, so saving again replaces the other draft.
            seen = str(drafts.stored_draft(visit.office).revision)
        return _form(visit, drafts.tidied(visit.form), seen, status, refused.problems)
    after = "/policy/draft" if visit.form.get("stay") else "/policy/draft/review"
    return visit.redirect(
        after, Text("The draft is saved. It changes nothing until it is approved.")
    )


@router.get("/review")
def review(visit: MayReadFirm) -> Response:
    return _review(visit)


@router.post("/approve")
def approve(visit: MayApprove) -> Response:
    try:
        policy = drafts.approve_draft(visit.office_once, visit.form.get("seen", ""))
    except Refused as refused:
        return _review(visit, status_of(refused), refused.problems)
    notice = Text("Approved. Now publish it and notify the association.")
    return visit.redirect(f"/policy/{policy.effective}", notice)


@router.post("/discard")
def discard(visit: MayAdminister) -> Response:
    try:
        drafts.discard_draft(visit.office_once, visit.form.get("seen", ""))
    except Refused as refused:
        return _review(visit, status_of(refused), refused.problems)
    return visit.redirect("/policy", Text("The draft is discarded."))


def _form(
    visit: Visit,
    typed: Mapping[str, str],
    seen: str,
    status: int = 200,
    problems: Sequence[Problem] = (),
) -> Response:
    return visit.page(
        "policy/draft.html",
        status,
        fields=Fields(typed, problems),
        seen=seen,
        counts={key: len(drafts.parts_of(typed, key)) for key in MOST},
        most=MOST,
        labels=TERM_LABELS,
        conditions=[term_input(name) for name in CONDITIONS],
        main=[term_input(name) for name in _MAIN],
        rarer=[term_input(name) for name in _RARER],
    )


def _review(visit: Visit, status: int = 200, problems: Sequence[Problem] = ()) -> Response:
    if not (proposal := drafts.proposal(visit.office, visit.language)):
        return visit.redirect("/policy", Text("There is no draft now."))
    previous, effective = proposal.previous, proposal.policy.effective
    return visit.page(
        "policy/review.html",
        status,
        proposal=proposal,
        fields=Fields({}, problems),
        text=text_shown(proposal.text),
        changes=previous and effective and changes_shown(visit, previous, effective, proposal.text),
    )
