"""Limits on borrowing, pledging, lending, feeding and banned assets: 6(1)-(3), 6(14)-(20)."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from billing.core.money import Exact
from billing.funds.instructions import Event, EventKind
from billing.funds.limits.positions import Holdings, IssuerType, Position, Reading
from billing.funds.limits.spread import FUNDS, securities
from billing.valuation.asset_classes import DERIVATIVES, AssetClass

_LONG_LOAN = timedelta(days=30)
_BANNED = (AssetClass.REAL_ESTATE, AssetClass.REAL_ASSET, AssetClass.LOAN)


def borrowing(held: Holdings) -> Iterator[Reading]:
    """Cash below zero, in any currency, is borrowed."""
    balances = (held.cash, *(each.value for each in held.of([AssetClass.CURRENCY])))
    yield held.weighed("", -sum(balance for balance in balances if balance < 0), 10)


def pledges(held: Holdings) -> Iterator[Reading]:
    yield held.weighed("", sum(value for _, _, value in _encumbered(held, EventKind.PLEDGE)), 10)


def long_loans(held: Holdings) -> Iterator[Reading]:
    """Less than half of the securities may be on loan for over 30 days."""
    lent = sum(
        value
        for _, since, value in _encumbered(held, EventKind.LEND)
        if held.day - since > _LONG_LOAN
    )
    whole = sum(each.value for each in held.of([*securities(held), *FUNDS]))
    yield Reading("", Fraction(lent) / whole if whole else Fraction(0), Fraction(1, 2), strict=True)


def collateral(held: Holdings) -> Iterator[Reading]:
    for loan, _, value in _encumbered(held, EventKind.LEND):
        yield Reading(loan.target, Fraction(loan.collateral) / value, Fraction(1), floor=True)


def feeder(held: Holdings) -> Iterator[Reading]:
    if master := held.fund.master:
        assets = max(0, held.cash) + sum(each.value for each in held.positions if each.value > 0)
        in_master = sum(each.value for each in held.positions if each.instrument.code == master)
        yield Reading(master, Fraction(in_master) / assets, Fraction(85, 100), floor=True)


def banned(held: Holdings) -> Iterator[Reading]:
    def is_banned(position: Position) -> bool:
        kind, code = position.instrument.asset_class, position.instrument.code
        if kind in _BANNED or kind == AssetClass.CURRENCY:
            return kind in _BANNED
        # Only its row among the issuers tells a derivative on a commodity from any other.
        issue = held.issue(code) if kind in DERIVATIVES else held.issues.get(code)
        return issue is not None and issue.issuer_type is IssuerType.COMMODITY

    for each in filter(is_banned, held.positions):
        yield held.weighed(each.instrument.code, max(each.value, -each.value) or 1, 0)


def _encumbered(held: Holdings, kind: EventKind) -> Iterator[tuple[Event, date, Exact]]:
    """Each security's latest row, since when it has been so, and the value that it covers."""
    latest: dict[str, tuple[Event, date]] = {}
    for event in (each for each in held.events if each.action is kind):
        before = latest.get(event.target)
        latest[event.target] = event, before[1] if before and before[0].amount else event.date
    for each in held.positions:
        event_and_since = latest.get(each.instrument.code)
        if event_and_since and event_and_since[0].amount and each.value > 0:
            part = min(Fraction(1), Fraction(event_and_since[0].amount) / each.quantity)
            yield *event_and_since, each.value * part
