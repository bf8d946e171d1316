"""Limits on derivatives: 6(9) and 6(18)."""

from collections.abc import Iterator
from fractions import Fraction

from billing.core.money import Exact
from billing.core.text import Text
from billing.funds.limits.positions import Holdings, Position, Reading, Right
from billing.valuation.asset_classes import DERIVATIVES, AssetClass


def underlying_worth(held: Holdings, position: Position) -> Exact:
    """The commitment, with no netting and no delta, which can only overstate it."""
    instrument = position.instrument
    price = position.price if instrument.asset_class == AssetClass.FUTURE else None
    if price is None:
        price = held.market.closes.get(instrument.underlying, {}).get(held.day)
    if price is None:
        raise held.lacks(instrument.code, Text("That day's close of its underlying"))
    return held.in_base(_size(position) * price, instrument)


def exposure(held: Holdings) -> Iterator[Reading]:
    yield held.weighed("", sum(underlying_worth(held, each) for each in held.of(DERIVATIVES)), 100)


def premiums(held: Holdings) -> Iterator[Reading]:
    bought = (each.cost for each in held.of([AssetClass.OPTION]) if each.quantity > 0)
    yield held.weighed("", sum(bought), 15)


def uncovered_calls(held: Holdings) -> Iterator[Reading]:
    cover = {each.instrument.code: each.quantity for each in held.positions if each.quantity > 0}
    total: Exact = 0
    for each, strike in _written(held, Right.CALL):
        covered = min(_size(each), cover.get(each.instrument.underlying, 0))
        cover[each.instrument.underlying] = cover.get(each.instrument.underlying, 0) - covered
        total += held.in_base((_size(each) - covered) * strike, each.instrument)
    yield held.weighed("", total, 25)


def written_puts(held: Holdings) -> Iterator[Reading]:
    """Their exercise prices, against the cash and deposits that would pay them."""
    due = sum(
        held.in_base(_size(each) * strike, each.instrument)
        for each, strike in _written(held, Right.PUT)
    )
    liquid = held.cash + sum(
        each.value for each in held.of([AssetClass.DEPOSIT, AssetClass.CURRENCY])
    )
    yield Reading("", due / held.net_assets, max(Fraction(0), liquid / held.net_assets))


def _written(held: Holdings, right: Right) -> Iterator[tuple[Position, Exact]]:
    for each in held.of([AssetClass.OPTION]):
        if each.quantity < 0:
            issue = held.issue(each.instrument.code)
            if not issue.option_type or not issue.strike:
                raise held.lacks(
                    issue.code, Text("Strike") if issue.option_type else Text("Call or put")
                )
            if issue.option_type is right:
                yield each, issue.strike


def _size(position: Position) -> Exact:
    return max(position.quantity, -position.quantity) * position.instrument.unit
