"""Distributions (section 16). Each is paid on its day, but for holders who do not collect it."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction

from billing.core.period import add_months
from billing.funds.books import Portfolio
from billing.funds.figures import CENTS, ZERO, down, half_up, places_of
from billing.funds.instructions import Event, EventKind
from billing.funds.records import Change, Payment, Payout

FLOOR_IN_EUROS = 1_250_000
_MONTHS_TO_CLAIM = 60


def settle_old_payouts(fund: Portfolio, day: date) -> None:
    """Before the day is valued. One that lapses stops being owed, and so joins the result."""
    if not any(each.action is EventKind.UNCLAIMED for each in fund.events):
        return
    claims = {each.target: each.date for each in reversed(fund.due(day, EventKind.CLAIMED))}
    for place, payout in enumerate(fund.payouts):
        if payout.state is Payment.UNCLAIMED:
            lapses = add_months(payout.date, _MONTHS_TO_CLAIM)
            collected = claims.get(payout.holder_id, date.max) <= lapses
            if collected or day > lapses:
                fund.owed -= payout.in_base
                fund.cash -= payout.in_base if collected else 0
                fund.payouts[place] = payout._replace(
                    state=Payment.PAID if collected else Payment.LAPSED
                )


def distribute(fund: Portfolio, day: date, umbrella_in_euros: Callable[[], Fraction]) -> None:
    """After the day is valued and before it is priced, to those who held before its orders."""
    for event in fund.due(day, EventKind.DISTRIBUTION):
        book, base = fund.classes[event.class_id], fund.fund.base_currency
        rate, places = fund.rate(book.terms.currency, base, day), places_of(book.terms.currency)
        absent = _not_collecting(fund, event)
        payouts = [
            Payout(day, event.class_id, holder, amount, half_up(amount * rate, CENTS), state)
            for holder, shares in book.register.held.items()
            for amount in (down(shares * event.amount, places),)
            for state in (Payment.UNCLAIMED if holder in absent else Payment.PAID,)
        ]
        total = sum((each.in_base for each in payouts), ZERO)
        left = umbrella_in_euros() - total * fund.rate(base, "EUR", day)
        if left <= FLOOR_IN_EUROS or total >= book.net_assets:
            fund.payouts.append(
                Payout(day, event.class_id, "", total / rate, total, Payment.REFUSED)
            )
            continue
        kept = sum(each.in_base for each in payouts if each.state is Payment.UNCLAIMED)
        book.add(Change.DISTRIBUTED, -total)
        fund.owed, fund.cash = fund.owed + kept, fund.cash - (total - kept)
        fund.payouts += payouts


def _not_collecting(fund: Portfolio, distribution: Event) -> set[str]:
    return {
        each.target
        for each in fund.events
        if each.action is EventKind.UNCLAIMED
        and each.date == distribution.date
        and each.class_id in ("", distribution.class_id)
    }
