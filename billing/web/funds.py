"""Pooled funds: their prices, deals, holders, fees and limits."""

from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.funds.terms import Fund
from billing.readers.parsing.values import parse_date
from billing.services.base.report import Report
from billing.services.exports.catalogue import as_sheet
from billing.services.funds import papers, publishing
from billing.services.funds.limits import PROPOSAL, check_trade
from billing.services.funds.reports import View, fund_report
from billing.services.letters.topics import Span, parse_month
from billing.web.entry.fund_forms import FUND_FORMS
from billing.web.frame.access import MayApprove, MayReadFirm
from billing.web.frame.fields import Fields
from billing.web.frame.pages import from_segment, segment
from billing.web.frame.paging import page_of
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit
from statements.filenames import safe_name
from statements.spreadsheets import as_xlsx

router = APIRouter(prefix="/funds")
_IN_ORDER = (View.HOLDERS, View.LIMITS, View.OWED, View.HOLDINGS, View.ACCOUNTS)


@router.get("")
def funds(visit: MayReadFirm) -> Response:
    with visit.office.read() as reader:
        every, classes = reader.funds, reader.share_classes
    return visit.page("funds/list.html", funds=every, classes=classes, offered=FUND_FORMS)


@router.get("/{fund_id}/{view}")
def fund_page(visit: MayReadFirm, fund_id: str, view: View, page: int = 1) -> Response:
    return _page(visit, _fund(visit, fund_id), view, page)


@router.get("/{fund_id}/{view}/file")
def fund_file(visit: MayReadFirm, fund_id: str, view: View) -> Response:
    own = _fund(visit, fund_id).fund_id
    report = fund_report(visit.office, own, view, _day(visit))
    return visit.download(
        f"{safe_name(own)}_{view.value}.xlsx", as_xlsx([as_sheet(report, visit.language)])
    )


@router.post("/{fund_id}/nav")
def publish(visit: MayApprove, fund_id: str) -> Response:
    fund, typed = _fund(visit, fund_id), Typed(visit.form, through="", reason="")
    try:
        if not (through := typed.read("through", parse_date, required=True)):
            raise Refused(*typed.problems)
        told = publishing.publish(visit.office_once, fund.fund_id, through, typed.values["reason"])
    except Refused as refused:
        return _page(visit, fund, View.NAV, problems=refused.problems)
    return visit.redirect(f"/funds/{segment(fund.fund_id)}/nav", told)


@router.post("/{fund_id}/fees")
def bill(visit: MayApprove, fund_id: str) -> Response:
    fund, typed = _fund(visit, fund_id), Typed(visit.form, month="")
    try:
        if not (month := typed.read("month", parse_month, required=True)):
            raise Refused(*typed.problems)
        invoice = publishing.bill_fees(visit.office_once, fund.fund_id, month, visit.language)
    except Refused as refused:
        return _page(visit, fund, View.FEES, problems=refused.problems)
    told = (
        Text("It is recorded.")
        if invoice
        else Text("Nothing to bill through {day}.", day=month.days.last)
    )
    return visit.redirect(f"/funds/{segment(fund.fund_id)}/fees", told)


@router.get("/{fund_id}/invoices/{number}.pdf")
def invoice(visit: MayReadFirm, fund_id: str, number: int) -> Response:
    for each in publishing.fee_invoices(visit.office, _fund(visit, fund_id).fund_id):
        if each.number == number:
            return visit.download(
                f"{each.label}.pdf", publishing.invoice_pdf(visit.office, each), "application/pdf"
            )
    raise HTTPException(404)


@router.get("/{fund_id}/holders/{holder_id}/{paper}.pdf")
def holder_paper(visit: MayReadFirm, fund_id: str, holder_id: str, paper: str) -> Response:
    own, holder, day = _fund(visit, fund_id).fund_id, from_segment(holder_id), _day(visit)
    if paper == "note":
        content = papers.contract_note(visit.office, own, holder, day, visit.language)
    elif paper == "statement":
        year = Period(day.replace(month=1, day=1), day + DAY)
        content = papers.holder_statement(visit.office, own, holder, year, visit.language)
    else:
        raise HTTPException(404)
    return visit.download(f"{safe_name(holder)}_{paper}_{day}.pdf", content, "application/pdf")


def _fund(visit: Visit, fund_id: str) -> Fund:
    with visit.office.read() as reader:
        if not (found := reader.funds.get(from_segment(fund_id))):
            raise HTTPException(404)
    return found


def _day(visit: Visit) -> date:
    return (
        Typed(visit.request.query_params, through="").read("through", parse_date)
        or visit.office.today
    )


def _page(
    visit: Visit, fund: Fund, view: View, page: int = 1, problems: Sequence[Problem] = ()
) -> Response:
    query, day = visit.request.query_params, _day(visit)
    last_month = Span.month_of(visit.office.today.replace(day=1) - DAY).label
    typed = Typed(
        {**query, **visit.form},
        through=str(day),
        reason="",
        month=last_month,
        **dict.fromkeys(PROPOSAL, ""),
    )
    if not problems:
        typed.read("through", parse_date)
    report: Report | None = None
    if view is View.LIMITS and query.get("code"):
        try:
            report = check_trade(visit.office, fund.fund_id, day, query)
        except Refused as refused:
            problems = refused.problems
    proposed, report = bool(report), report or fund_report(visit.office, fund.fund_id, view, day)
    return visit.page(
        "funds/fund.html",
        422 if problems else 200,
        fund=fund,
        view=view,
        views=list(View),
        day=day,
        report=report,
        proposed=proposed,
        page=page_of(report.rows if view in _IN_ORDER else report.rows[::-1], page),
        fields=Fields(typed.values, [*problems, *typed.problems]),
        invoices=publishing.fee_invoices(visit.office, fund.fund_id) if view is View.FEES else [],
    )
