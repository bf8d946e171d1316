"""Liquidations and mergers (section 19): their notice, and what they do to dealing."""

from datetime import date, timedelta

from billing.core.calendar import Calendar
from billing.core.period import DAY
from billing.funds.books import Portfolio, business_days_on
from billing.funds.instructions import Event, EventKind

NOTICE = timedelta(days=30)
_CLOSED_BEFORE_A_MERGER = 5  # Business days.
MONTHS_TO_DEPOSIT = 9


def target_of(merger: Event) -> tuple[str, str]:
    """A fund and a class. The target is `CLASS` in the same fund, or `FUND/CLASS`."""
    fund_id, _, class_id = merger.target.rpartition("/")
    return fund_id or merger.fund_id, class_id


def last_dealing_day(event: Event, calendar: Calendar) -> date:
    """A liquidation stops dealing once it is decided, and a merger of funds shortly before it."""
    if event.action is EventKind.LIQUIDATE:
        return (event.notice_date or event.date) - DAY
    if target_of(event)[0] == event.fund_id:
        return event.date - DAY
    return business_days_on(calendar, event.date, -_CLOSED_BEFORE_A_MERGER)


def latest_notice(merger: Event, calendar: Calendar) -> date:
    within_a_fund = target_of(merger)[0] == merger.fund_id
    return (merger.date if within_a_fund else last_dealing_day(merger, calendar)) - NOTICE


def ending_of(fund: Portfolio, class_id: str) -> Event | None:
    kinds = (EventKind.LIQUIDATE, EventKind.MERGE)
    return next(
        (e for e in fund.events if e.action in kinds and e.class_id in ("", class_id)), None
    )


def leaves_free(fund: Portfolio, class_id: str, day: date) -> bool:
    """From the notice of a merger, holders redeem and convert with no charge."""
    ending = ending_of(fund, class_id)
    return bool(
        ending and ending.action is EventKind.MERGE and (ending.notice_date or ending.date) <= day
    )
