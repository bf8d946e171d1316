"""The market data page."""

from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.money import decimal
from billing.services.market.market_data import closes_of, latest_closes, market_data
from billing.services.market.market_tables import latest_rows, tables_beside
from billing.web.entry.asset_forms import ASSET_FORMS
from billing.web.entry.fund_forms import FUND_FORMS
from billing.web.frame.access import MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.paging import Page, page_of

router = APIRouter()


@router.get("/market")
def market_page(
    visit: MayRead,
    tab: Literal["prices", "actions", "instruments"] = "prices",
    q: str = "",
    page: int = 1,
) -> Response:
    """A search that finds one code shows all its closes, where a list shows each one's latest."""
    data = market_data(visit.office, q[:100])
    rows: Page[Any]
    one_code = bool(q.strip()) and len(data.codes) == 1
    if tab != "prices":
        rows = page_of(getattr(data, tab), page)
    elif one_code:
        rows = page_of(closes_of(visit.office, data.codes[0]), page)
    else:
        rows = page_of(data.codes, page)
        rows = replace(rows, items=latest_closes(visit.office, rows.items))
    return visit.page(
        "market/market.html",
        data=data,
        tab=tab,
        rows=rows,
        one_code=one_code,
        fields=Fields({"q": q}),
        exact=lambda figure: decimal(figure, grouped=True),
    )


@router.get("/market/tables/{table}")
def table_page(visit: MayRead, table: str, q: str = "", page: int = 1) -> Response:
    tables = tables_beside(table, confidential=visit.may("read_firm"))
    if table not in tables:
        raise HTTPException(404)
    headers, rows = latest_rows(visit.office, table, q[:100])
    return visit.page(
        "market/table.html",
        table=table,
        tables=tables,
        form=(ASSET_FORMS | FUND_FORMS).get(table),
        headers=headers,
        page=page_of(rows, page),
        fields=Fields({"q": q}),
    )
