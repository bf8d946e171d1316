"""The calendar page."""

from datetime import date

from babel.dates import format_date, format_skeleton
from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.period import DAY
from billing.readers.parsing.values import FIRST_YEAR, LAST_YEAR, BadValue, parse_date
from billing.services.market.month_view import days_of
from billing.web.frame.access import MayRead

router = APIRouter()


@router.get("/calendar")
def calendar_page(visit: MayRead, month: str = "") -> Response:
    try:
        first = parse_date(f"{month}-01") if month else visit.office.today.replace(day=1)
    except BadValue:
        raise HTTPException(404) from None
    days, locale = days_of(visit.office, first, visit.language), visit.language.value
    return visit.page(
        "market/calendar.html",
        days=days,
        month=format_skeleton("yMMMM", first, locale=locale),
        previous=_month_of(first - DAY),
        next=_month_of(days[-1].date + DAY),
        weekday=lambda day: format_date(day, "E", locale=locale),
    )


def _month_of(day: date) -> str:
    return f"{day:%Y-%m}" if FIRST_YEAR <= day.year <= LAST_YEAR else ""
