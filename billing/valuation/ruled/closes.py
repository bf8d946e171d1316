"""Pricing rules that read an exchange's closes, or a fund's published prices."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from billing.core.errors import Blocked, NeedsFairValue, NoClose
from billing.core.money import WON, decimal, whole_if_it_is
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.valuation.market import Action, ActionKind, Listing
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.marks import Mark, Question

LONGEST_HALT = 3  # Business days.
_FOREIGN_HOLIDAY = timedelta(days=4)
# Their exchanges have closed by 17:00 in Korea.
_CLOSE_EARLY = ("JPY", "CNY", "TWD", "AUD", "NZD")


def close(asked: Question) -> Mark | Text:
    """That day's. A halted or delisted share takes its last."""
    status = asked.market.status_of(asked.code, asked.day)
    if status not in (Listing.LISTED, Listing.NOT_YET_LISTED):
        return _latest(asked, asked.day, Text("At the last close"))
    return _exactly(asked, asked.day, Text("At the close"))


def last_close(asked: Question) -> Mark | Text:
    """Going back day by day. An old one is flagged, as it may only be missing from the book."""
    if isinstance(on_the_day := close(asked), Mark):
        return on_the_day
    return _flagged(asked, _latest(asked, asked.day, Text("At the last close")), asked.day)


def previous_close(asked: Question) -> Mark | None:
    day = asked.market.calendar.on_or_before(asked.day - DAY)
    mark = _flagged(asked, _exactly(asked, day, Text("At the last close")), asked.day)
    return mark if isinstance(mark, Mark) else None


def foreign_close(asked: Question) -> Mark | Text:
    """The last that is known at 17:00 in Korea."""
    instrument = asked.instrument
    early = instrument.closes_early
    early = instrument.currency in _CLOSE_EARLY if early is None else early
    known = asked.day if early else asked.day - DAY
    mark = _latest(asked, known, Text("Last close known at 17:00 in Korea"))
    if isinstance(mark, Text):
        return _lacking(asked, asked.market.calendar.on_or_before(known))
    return _flagged(asked, mark, known - _FOREIGN_HOLIDAY)


def is_foreign_close_before(asked: Question, mark: Mark, action: Action) -> bool:
    """Whether the price is a foreign close that does not reflect the action yet."""
    if asked.instrument.currency == WON or not mark.dated or mark.dated >= action.ex_date:
        return False
    return asked.market.closes.get(asked.code, {}).get(mark.dated) == mark.price


def after_actions(asked: Question, mark: Mark, gone_ex: Iterable[Action]) -> Mark:
    """For shares that have changed hands since an action, while their close is from before it."""
    price = mark.price
    for action in sorted(gone_ex, key=lambda each: (each.ex_date, each.shares_after != 1)):
        if price is None or not is_foreign_close_before(asked, mark, action):
            continue
        if action.kind in (ActionKind.MERGER, ActionKind.SPIN_OFF):
            raise Blocked([_lacking(asked, action.ex_date)])
        paid = action.amount if action.kind is ActionKind.DIVIDEND else 0
        price = Fraction(price - paid) / action.shares_after
    if price == mark.price:
        return mark
    method = Text("{method}, adjusted for a later corporate action", method=mark.method)
    return mark._replace(price=price, method=method)


def principal_close(asked: Question) -> Mark | Text | None:
    """A share that is listed on several exchanges, at its principal one."""
    if not (principal := asked.instrument.underlying):
        return None
    there = asked.market.instrument(principal, asked.day)
    mark = _exactly(replace(asked, instrument=there), asked.day, Text("At the principal exchange"))
    if isinstance(mark, Text) or mark.price is None:
        return mark
    rate, doubts = conversion(asked.market, there.currency, asked.instrument.currency, asked.day)
    price = Fraction(mark.price * there.unit * rate) / asked.instrument.unit
    return mark._replace(price=whole_if_it_is(price)).doubted(*doubts)


def long_halt(asked: Question) -> Text | None:
    """Stops the rules after it: such a share is for the committee."""
    instrument, market = asked.instrument, asked.market
    if market.status_of(asked.code, asked.day) is not Listing.HALTED:
        return None
    last = max((day for day in market.closes.get(asked.code, {}) if day <= asked.day), default=None)
    since = market.halted_since(asked.code, asked.day) or (last + DAY if last else asked.day)
    if sum(map(market.calendar.is_open, Period(since, asked.day + DAY).each_day())) <= LONGEST_HALT:
        return None
    return NeedsFairValue(
        "{name} has been halted for over three business days on {day}. The valuation committee "
        "must set its price.",
        name=asked.name,
        code=instrument.code,
        day=asked.day,
    )


def offering_until_listed(asked: Question) -> Mark | None:
    """An IPO share stays at cost until the day before its first close."""
    return _offering(asked, asked.day)


def offering_through_listing(asked: Question) -> Mark | None:
    """An IPO share stays at cost on the day of its first close too."""
    return _offering(asked, asked.day - DAY)


def old_share(asked: Question) -> Mark | Text:
    """New shares take the old ones' close, less the difference in their dividend."""
    instrument, market = asked.instrument, asked.market
    if asked.day in market.closes.get(asked.code, {}):
        return close(asked)
    old = close(replace(asked, instrument=market.instrument(instrument.underlying, asked.day)))
    if not isinstance(old, Mark) or old.price is None:
        return old
    method = Text(
        "Close of {name}, less a dividend difference of {gap}",
        name=market.name_of(instrument.underlying),
        gap=decimal(instrument.dividend_gap, grouped=True),
    )
    return old._replace(price=max(0, old.price - instrument.dividend_gap), method=method)


def published(asked: Question) -> Mark | Text:
    return _exactly(asked, asked.day, Text("Published price"))


def last_published(asked: Question) -> Mark | Text:
    mark = _latest(asked, asked.day, Text("Published price"))
    return _flagged(asked, mark, asked.day - _FOREIGN_HOLIDAY)


def calculated(asked: Question) -> Mark | Text:
    """A master fund's price for a day is published on the next business day."""
    day = asked.market.calendar.on_or_after(asked.day + DAY)
    return _exactly(asked, day, Text("Price calculated that day, and published on the next"))


def _offering(asked: Question, priced_by: date) -> Mark | None:
    market = asked.market
    if not market.was_offered(asked.code):
        return None
    first = min(market.closes.get(asked.code, {}), default=None)
    unlisted = market.status_of(asked.code, asked.day) is Listing.NOT_YET_LISTED
    waiting = first > priced_by if first else unlisted
    return Mark(None, None, Text("At cost, not yet listed")) if waiting else None


def _exactly(asked: Question, day: date, method: Text) -> Mark | Text:
    price = asked.market.closes.get(asked.code, {}).get(day)
    return _lacking(asked, day) if price is None else Mark(price, day, method)


def _latest(asked: Question, through: date, method: Text) -> Mark | Text:
    series = asked.market.closes.get(asked.code, {})
    day = through if through in series else max(filter(through.__ge__, series), default=None)
    if day is None or asked.market.went_ex(asked.code, day, through):
        return _lacking(asked, through)
    return Mark(series[day], day, method)


def _flagged(asked: Question, mark: Mark | Text, fresh_from: date) -> Mark | Text:
    if not isinstance(mark, Mark) or not mark.dated or mark.dated >= fresh_from:
        return mark
    return mark.doubted(asked.stale(mark.dated))


def _lacking(asked: Question, day: date) -> Text:
    return NoClose(
        "{name} has no price for {day}. Import it, or have the valuation committee set one.",
        name=asked.name,
        code=asked.code,
        day=day,
    )
