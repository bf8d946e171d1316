"""A contract's fee explanation: its PDF, its hand-overs and their signed copies."""

from collections.abc import Iterable

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.language import Language
from billing.services.contracts import explanations
from billing.services.contracts.explanation_pdf import stored_explanation
from billing.services.contracts.explanations import ExplanationFile
from billing.web.contracts.hand_over import SignedCopy, hand_over_fields, typed_hand_over
from billing.web.frame.access import MayEnter, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import contract_path
from billing.web.frame.pages import from_segment
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/contracts/{contract_id}/explanation")


@router.get("")
def explanation(visit: MayRead, contract_id: str) -> Response:
    return _page(visit, _file(visit, contract_id))


@router.post("")
def add_hand_over(visit: MayEnter, contract_id: str, signed_copy: SignedCopy) -> Response:
    file = _file(visit, contract_id)
    own, hand_over = file.contract.contract_id, typed_hand_over(visit, signed_copy)
    try:
        explanations.record_hand_over(visit.office_once, own, hand_over, visit.form.get("code", ""))
    except Refused as refusal:
        return _page(visit, file, refusal.problems)
    return visit.redirect(f"{contract_path(own)}/explanation", Text("The signed copy is kept."))


@router.get("/pdf")
def pdf(visit: MayRead, contract_id: str, language: Language | None = None) -> Response:
    own = _file(visit, contract_id).contract.contract_id
    name, content = stored_explanation(visit.office, own, language or visit.language)
    return visit.download(name, content, "application/pdf")


@router.get("/signed/{number}")
def signed_copy(visit: MayRead, contract_id: str, number: int) -> Response:
    """An upload goes out as plain bytes to save, so that no browser runs it on this site."""
    own = _file(visit, contract_id).contract.contract_id
    if not (copy := explanations.signed_copy(visit.office, own, number)):
        raise HTTPException(404)
    return visit.download(*copy)


def _file(visit: Visit, contract_id: str) -> ExplanationFile:
    try:
        return explanations.explanation_file(visit.office, from_segment(contract_id))
    except Refused:
        raise HTTPException(404) from None


def _page(visit: Visit, file: ExplanationFile, problems: Iterable[Problem] = ()) -> Response:
    return visit.page(
        "compliance/explanation.html",
        422 if problems else 200,
        contract=file.contract,
        file=file,
        fields=Fields(hand_over_fields(visit), problems),
        terms_code=explanations.terms_code,
    )
