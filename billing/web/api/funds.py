"""Pooled funds. Their orders and other rows are entered through `/facts`."""

from fastapi import HTTPException
from pydantic import BaseModel

from billing.core.text import Text
from billing.services.funds.limits import check_trade
from billing.services.funds.reports import View, fund_report
from billing.web.api.calls import Day, MayReadFirm, Paging, api_router
from billing.web.api.models import Page
from billing.web.api.reports import Report
from billing.web.frame.pages import from_segment
from billing.web.frame.visit import Visit

router = api_router("funds")


class Fund(BaseModel):
    fund_id: str
    name: str
    base_currency: str
    classes: list[str]


@router.get("/funds", summary=str(Text("Funds")))
def list_funds(visit: MayReadFirm, paging: Paging) -> Page[Fund]:
    every = _funds(visit)
    return Page(items=list(paging.of(every)), **paging.counts(every))


@router.get(
    "/funds/{id}/check",
    summary=str(Text("Check a proposed trade against the limits, and store nothing.")),
)
def check_fund_trade(
    visit: MayReadFirm,
    id: str,
    through: Day,
    kind: str,
    code: str,
    quantity: str,
    price: str,
    paging: Paging,
) -> Report:
    typed = {"kind": kind, "code": code, "quantity": quantity, "price": price}
    report = check_trade(visit.office, _known(visit, id), through, typed)
    rows = report.as_json(visit.language)
    return Report(
        items=list(paging.of(rows)), tables=[visit.say(report.title)], **paging.counts(rows)
    )


@router.get("/funds/{id}/{view}", summary=str(Text("One table of a fund, up to a day.")))
def get_fund_table(visit: MayReadFirm, id: str, view: View, through: Day, paging: Paging) -> Report:
    report = fund_report(visit.office, _known(visit, id), view, through)
    rows = report.as_json(visit.language)
    return Report(
        items=list(paging.of(rows)), tables=[visit.say(report.title)], **paging.counts(rows)
    )


def _funds(visit: Visit) -> list[Fund]:
    with visit.office.read() as reader:
        return [
            Fund(
                fund_id=own,
                name=fund.name,
                base_currency=fund.base_currency,
                classes=[each.class_id for each in reader.share_classes if each.fund_id == own],
            )
            for own, fund in sorted(reader.funds.items())
        ]


def _known(visit: Visit, fund_id: str) -> str:
    if (own := from_segment(fund_id)) not in {each.fund_id for each in _funds(visit)}:
        raise HTTPException(404)
    return own
