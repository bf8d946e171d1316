"""A contract's statements, reports and confirmations."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.letters.issuing import reprint
from billing.services.letters.run import issue_edition
from billing.services.letters.topics import Edition, Series
from billing.services.letters.views import correspondence
from billing.web.frame.access import MayDraft, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import contract_path, fix_for
from billing.web.frame.pages import from_segment
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter()
_MEDIA_TYPES = {"pdf": "application/pdf", "html": "text/html"}


@router.get("/contracts/{contract_id}/letters")
def letters(visit: MayRead, contract_id: str, page: int = 1) -> Response:
    return _page(visit, from_segment(contract_id), page=page)


@router.post("/contracts/{contract_id}/letters")
def issue(visit: MayDraft, contract_id: str) -> Response:
    own, series = from_segment(contract_id), visit.form.get("series", "")
    if series not in list(Series) or not correspondence(visit.office, own):
        raise HTTPException(404)
    name = "quarter" if series == Series.REPORTS else "month"
    typed = Typed(visit.form, **{name: ""})
    if not (edition := typed.read(name, lambda text: Edition.named(series, text), required=True)):
        return _page(visit, own, typed.problems)
    try:
        tally = issue_edition(visit.office, edition, [own])
    except Refused as refused:
        return _page(visit, own, [each._replace(column=name) for each in refused.problems])
    if tally.held:
        return _page(visit, own, held=tally.held[own])
    if not tally.new + tally.revised + tally.unchanged:
        nothing = Text("This contract has no such document for that period.")
        return _page(visit, own, [Problem(nothing, column=name)])
    then = visit.form.get("then") or f"{contract_path(own)}/letters"
    return visit.redirect(then, next(iter(tally.notices), tally.summary))


@router.get("/letters/{number}.{form}")
def download(visit: MayRead, number: int, form: str) -> Response:
    found = form in _MEDIA_TYPES and reprint(visit.office, number, html=form == "html")
    if not found:
        raise HTTPException(404)
    return visit.download(found.name, found.content, _MEDIA_TYPES[form])


def _page(
    visit: Visit,
    contract_id: str,
    problems: Sequence[Problem] = (),
    held: Sequence[Text] = (),
    page: int = 1,
) -> Response:
    if not (found := correspondence(visit.office, contract_id)):
        raise HTTPException(404)
    month, quarter = (
        Edition.last_finished(series, visit.office.today).span.label
        for series in (Series.STATEMENTS, Series.REPORTS)
    )
    return visit.page(
        "contracts/letters.html",
        422 if problems or held else 200,
        contract=found.contract,
        unconfirmed=found.unconfirmed,
        page=page_of(found.issued, page),
        fields=Fields({"month": month, "quarter": quarter, **visit.form}, problems),
        held=held,
        fix_for=fix_for,
    )
