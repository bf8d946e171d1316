"""Clients: the list, each one's page, and the proposals to join them."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.client import hyphenated
from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.roles import Permission
from billing.services.clients import merging
from billing.services.clients.records import ClientRecord, client_record, list_clients
from billing.services.delivery.views import parcels_by_id
from billing.web.frame.access import MayOperate, MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.pages import from_segment, segment
from billing.web.frame.paging import page_of
from billing.web.frame.visit import Visit

router = APIRouter()
_DOCUMENTS_A_PAGE, _PROPOSALS_A_PAGE = 12, 20


@router.get("/clients")
def clients(visit: MayRead, q: str = "", page: int = 1) -> Response:
    return visit.page(
        "clients/list.html",
        fields=Fields({"q": q}),
        page=page_of(list_clients(visit.office, q), page),
        proposed=len(merging.proposals(visit.office)) if visit.may(Permission.OPERATE) else 0,
    )


@router.get("/clients/{contract_id}")
def client(visit: MayRead, contract_id: str, bills: int = 1, letters: int = 1) -> Response:
    return _client_page(visit, from_segment(contract_id), (), bills, letters)


@router.post("/clients/{contract_id}/join")
def join_another(visit: MayOperate, contract_id: str) -> Response:
    """It only shows the two side by side, since a mistyped id would send bills to a stranger."""
    own, other = from_segment(contract_id), visit.form.get("other", "").strip()
    try:
        proposal = merging.proposal_of(visit.office, [own, other])
    except Refused as refused:
        return _client_page(
            visit, own, [each._replace(column="other") for each in refused.problems]
        )
    return _proposals_page(visit, [proposal])


@router.post("/clients/{contract_id}/part")
def part(visit: MayOperate, contract_id: str) -> Response:
    _record(visit, own := from_segment(contract_id))
    merging.part(visit.office_once, own)
    told = Text("This account is now a client by itself. Check the contact details of both.")
    return visit.redirect(f"/clients/{segment(own)}", told)


@router.get("/client-merges")
def proposals(visit: MayOperate, page: int = 1) -> Response:
    return _proposals_page(visit, merging.proposals(visit.office), page=page)


@router.post("/client-merges")
def decide(visit: MayOperate) -> Response:
    try:
        if visit.form.get("answer") == "apart":
            merging.keep_apart(visit.office_once, visit.ticked("shown:"))
            return visit.redirect("/client-merges", Text("They are kept as different clients."))
        merging.join(visit.office_once, visit.ticked(), visit.form.get("keep", ""))
    except Refused as refused:
        return _proposals_page(visit, merging.proposals(visit.office), refused.problems)
    return visit.redirect("/client-merges", Text("They are now one client."))


def _record(visit: Visit, contract_id: str) -> ClientRecord:
    if record := client_record(visit.office, contract_id):
        return record
    raise HTTPException(404)


def _client_page(
    visit: Visit, contract_id: str, problems: Sequence[Problem], bills: int = 1, letters: int = 1
) -> Response:
    record = _record(visit, contract_id)
    billed = page_of(record.bills, bills, _DOCUMENTS_A_PAGE)
    written = page_of(record.letters, letters, _DOCUMENTS_A_PAGE)
    ids = [*(-(b.item.invoice or 0) for b in billed.items), *(n.id for n in written.items)]
    return visit.page(
        "clients/client.html",
        422 if problems else 200,
        record=record,
        bills=billed,
        letters=written,
        parcels=parcels_by_id(visit.office, ids),
        business_number=record.tax and hyphenated(record.tax.business_number),
        fields=Fields({"other": visit.form.get("other", "")}, problems),
    )


def _proposals_page(
    visit: Visit, found: Sequence[merging.Proposal], problems: Sequence[Problem] = (), page: int = 1
) -> Response:
    shown = page_of(found, page, _PROPOSALS_A_PAGE)
    return visit.page(
        "clients/merges.html",
        422 if problems else 200,
        page=shown,
        proposals=merging.with_account_numbers(visit.office, shown.items),
        fields=Fields({}, problems),
    )
