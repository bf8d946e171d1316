"""A leaver's quote, its PDF, and ending the contract as quoted."""

from collections.abc import Mapping

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Reason
from billing.readers.layouts.book import TERMINATIONS
from billing.readers.parsing.values import parse_count, parse_date, parse_whole
from billing.services.contracts import leaving, prefills
from billing.services.contracts.leaving import Leaving
from billing.services.contracts.prefills import Subject
from billing.services.invoicing import approvals
from billing.services.letters import quotes
from billing.web.frame.access import MayEnter, MayRead
from billing.web.frame.fixes import contract_path, fix_for
from billing.web.frame.pages import from_segment
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit
from statements.filenames import safe_name

router = APIRouter(prefix="/contracts/{contract_id}/leave")


@router.get("")
def quote_page(visit: MayRead, contract_id: str) -> Response:
    subject = _subject(visit, contract_id)
    if subject.is_decided:
        return visit.redirect(f"{contract_path(subject.contract.contract_id)}/bill")
    return _page(visit, subject, *_asked(visit, subject, visit.request.query_params))


@router.get("/pdf")
def print_quote(visit: MayRead, contract_id: str) -> Response:
    subject = _subject(visit, contract_id)
    own, (typed, asked) = (
        subject.contract.contract_id,
        _asked(visit, subject, visit.request.query_params),
    )
    if asked is None:
        raise Refused(*typed.problems)
    content = quotes.quote_pdf(visit.office, leaving.quote(visit.office, own, asked))
    return visit.download(f"{safe_name(own)}_quote_{asked.day}.pdf", content, "application/pdf")


@router.post("")
def terminate(visit: MayEnter, contract_id: str) -> Response:
    subject = _subject(visit, contract_id)
    own, (typed, asked) = subject.contract.contract_id, _asked(visit, subject, visit.form)
    if asked is None:
        return _page(visit, subject, typed, None)
    seen = Typed(visit.form, seen="").read("seen", parse_whole)
    try:
        leaving.terminate(visit.office_once, own, asked, seen, "keep_value" in visit.form)
    except Refused as refused:
        typed.problems += refused.problems
        return _page(visit, subject, typed, asked)
    office, told = visit.office, Text("The termination is saved.")
    if asked.day <= office.today:
        drafted = approvals.draft(office, asked.day, leaving.terms_of(office, own))
        if not drafted.blocked:
            told = Text("The termination is saved, and its bill is drafted.")
    return visit.redirect(f"{contract_path(own)}/bill", told)


def _subject(visit: Visit, contract_id: str) -> Subject:
    try:
        return prefills.subject_of(visit.office, from_segment(contract_id))
    except Refused:
        raise HTTPException(404) from None


def _asked(visit: Visit, subject: Subject, sent: Mapping[str, str]) -> tuple[Typed, Leaving | None]:
    """Today, or the nearest day of the term, unless another is sent."""
    contract = subject.contract
    usual = max(contract.start_date, min(visit.office.today, contract.maturity_date))
    why = Reason.MATURITY if usual == contract.maturity_date else Reason.EARLY
    typed = Typed(sent, date=str(usual), reason=why.value, value="", realised_profit="")
    day = typed.read("date", parse_date, required=True)
    reason = typed.read("reason", TERMINATIONS.column("reason").parse, required=True)
    value, realised = typed.read("value", parse_count), typed.read("realised_profit", parse_whole)
    if realised is not None and not typed.values["value"]:
        typed.problems.append(Problem(Text("This value is required."), column="value"))
    if typed.problems or not day or not reason:
        return typed, None
    return typed, Leaving(day, reason, value, realised)


def _page(visit: Visit, subject: Subject, typed: Typed, asked: Leaving | None) -> Response:
    quote = None
    try:
        quote = asked and leaving.quote(visit.office, subject.contract.contract_id, asked)
    except Refused as refused:
        typed.problems += (each for each in refused.problems if each not in typed.problems)
    return visit.page(
        "contracts/leave.html",
        422 if typed.problems else 200,
        contract=subject.contract,
        fields=typed.fields,
        reasons=[(each.value, each) for each in Reason],
        quote=quote,
        headline=quotes.headline,
        caveats=quotes.caveats,
        fix_for=fix_for,
    )
