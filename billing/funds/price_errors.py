"""A published price that today's facts no longer give (자본시장법 시행령 262조)."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.funds.books import Portfolio
from billing.funds.figures import CENTS, ZERO, half_up
from billing.funds.instructions import Event, EventKind
from billing.funds.records import Change, Deal, Price
from billing.funds.terms import Category

_INTO_THE_FUND = {EventKind.COMPENSATE: -1, EventKind.RECOVER: 1}
THRESHOLDS = {
    Category.DOMESTIC_EQUITY: Fraction(20, 10_000),
    Category.FOREIGN_EQUITY: Fraction(30, 10_000),
    Category.MONEY_MARKET: Fraction(5, 10_000),
    Category.OTHER: Fraction(10, 10_000),
}


def error_of(published: Fraction, right: Fraction) -> Fraction:
    """As a share of the price that was published."""
    return (right - published) / published


def must_be_announced(published: Fraction, right: Fraction, category: Category) -> bool:
    return abs(error_of(published, right)) > THRESHOLDS[category]


def compensate(fund: Portfolio, day: date) -> None:
    """After the day is valued and before it is priced, like a distribution."""
    for event in fund.due(day, *_INTO_THE_FUND):
        book = fund.classes[event.class_id]
        if not book.register.shares:
            reason = Text(
                "Class {name} has no shares on {day}, so it cannot pay or take compensation.",
                name=event.class_id,
                day=day,
            )
            raise Blocked([reason])
        rate = fund.rate(book.terms.currency, fund.fund.base_currency, day)
        amount = _INTO_THE_FUND[event.action] * half_up(event.amount * rate, CENTS)
        fund.cash += amount
        book.add(Change.COMPENSATED, amount)


def owed_to_holders(
    prices: Iterable[Price], deals: Iterable[Deal], events: Iterable[Event] = ()
) -> dict[tuple[str, str], Fraction]:
    """By class and holder: what buyers overpaid and sellers lacked, less what is settled.

    A gain is negative.
    """
    excess = {
        (p.date, p.class_id): p.dealt_at - p.worked_out
        for p in prices
        if p.dealt_at != p.worked_out
    }
    owed: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for event in events:
        if event.action in _INTO_THE_FUND and event.target:
            owed[event.class_id, event.target] += _INTO_THE_FUND[event.action] * event.amount
    for deal in (each for each in deals if each.price) if excess else ():
        owed[deal.class_id, deal.order.holder_id] += deal.shares * excess.get(
            (deal.date, deal.class_id), ZERO
        )
    return {key: amount for key, amount in sorted(owed.items()) if amount}
