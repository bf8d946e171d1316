"""Clients and contracts: the list, its export, and each contract's pages."""

from typing import Literal, TypeVar

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Refused
from billing.readers.parsing.values import parse_date
from billing.services.base.clients import client_of
from billing.services.committee.winding_up import wind_up_report
from billing.services.contracts.contract_list import SORTS, Search, find, list_report
from billing.services.contracts.contract_view import contract_view
from billing.services.contracts.overview import Concern, Stage, overview
from billing.services.contracts.timeline import edits, timeline
from billing.services.contracts.track_chart import track_chart
from billing.services.exports.catalogue import as_sheet
from billing.web.frame.access import MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import fix_for, mend_for
from billing.web.frame.pages import from_segment
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit
from statements.spreadsheets import as_csv, as_xlsx

router = APIRouter()
Found = TypeVar("Found")


@router.get("/contracts")
def contracts(visit: MayRead, page: int = 1) -> Response:
    book, search = overview(visit.office), _search(visit)
    try:
        rows, problems = find(book, search), []
    except Refused as refused:
        rows, problems = [], [problem._replace(column="q") for problem in refused.problems]
    return visit.page(
        "contracts/list.html",
        422 if problems else 200,
        book=book,
        search=search,
        fields=Fields(dict(visit.request.query_params), problems),
        page=page_of(rows, page),
        managers=sorted({row.contract.manager for row in book.rows} - {""}),
        stages=[(stage.value, stage) for stage in Stage],
        concerns=[(concern.value, concern) for concern in Concern],
    )


@router.get("/contracts.{suffix}")
def export(visit: MayRead, suffix: Literal["xlsx", "csv"]) -> Response:
    book = overview(visit.office)
    sheet = as_sheet(list_report(visit.office, find(book, _search(visit))), visit.language)
    content = as_xlsx([sheet]) if suffix == "xlsx" else as_csv(sheet)
    return visit.download(f"contracts_{book.day}.{suffix}", content)


@router.get("/contracts/{contract_id}")
def contract(visit: MayRead, contract_id: str) -> Response:
    view = _found(contract_view(visit.office, from_segment(contract_id)))
    return visit.page(
        "contracts/contract.html",
        contract=view.dossier.contract,
        view=view,
        client=client_of(visit.office, view.dossier.contract.contract_id),
        chart=view.track and track_chart(view.track, visit.language),
        fix_for=fix_for,
        mend_for=mend_for,
    )


@router.get("/contracts/{contract_id}/timeline")
def contract_timeline(visit: MayRead, contract_id: str, page: int = 1, only: str = "") -> Response:
    contract, events = _found(timeline(visit.office, from_segment(contract_id)))
    if only:
        events = [event for event in events if (event.table == "trades") == (only == "trades")]
    return visit.page(
        "contracts/timeline.html", contract=contract, page=page_of(events, page), only=only
    )


@router.get("/contracts/{contract_id}/history")
def contract_history(visit: MayRead, contract_id: str, page: int = 1) -> Response:
    contract, changes = _found(edits(visit.office, from_segment(contract_id)))
    return visit.page("contracts/history.html", contract=contract, page=page_of(changes, page))


@router.get("/contracts/{contract_id}/wind-up")
def contract_wind_up(visit: MayRead, contract_id: str) -> Response:
    contract, _ = _found(edits(visit.office, from_segment(contract_id)))
    typed = Typed(visit.request.query_params, on=str(visit.office.today))
    day = typed.read("on", parse_date) or visit.office.today
    report = wind_up_report(visit.office, contract.contract_id, day)
    return visit.page(
        "contracts/wind_up.html", contract=contract, report=report, fields=typed.fields
    )


def _search(visit: Visit) -> Search:
    """A filter or an order that does not exist is left out."""
    query = visit.request.query_params
    sort = query.get("sort", "")
    return Search(
        query.get("q", ""),
        next((stage for stage in Stage if stage == query.get("stage")), None),
        next((concern for concern in Concern if concern == query.get("concern")), None),
        query.get("manager", ""),
        sort if sort.removeprefix("-") in SORTS else Search().sort,
    )


def _found(found: Found | None) -> Found:
    if found is None:
        raise HTTPException(404)
    return found
