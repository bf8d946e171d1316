"""The usual ways in which a figure or a flow is mistyped, each with what was meant."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from billing.controls.flags import Change, Slip, SlipKind
from billing.core.money import Exact, Won, decimal, size
from billing.core.text import Text
from billing.valuation.account import Flow

_UNITS = (10, 100, 1000, 10_000, 1_000_000)


class Guess(NamedTuple):
    """A slip, and how much mending it would add to the book's value.

    Of guesses that fit about as well, the one with the lowest `rarity` is taken.
    """

    effect: Exact
    rarity: int
    slip: Slip


def meant(typed: Exact) -> Iterator[tuple[SlipKind, Exact]]:
    """With zeros too many or too few, or two neighbouring digits swapped."""
    for unit in _UNITS:
        yield SlipKind.UNIT, typed * unit
        if not typed % unit:
            yield SlipKind.UNIT, typed // unit
    if typed.denominator == 1:
        sign, digits = -1 if typed < 0 else 1, str(abs(typed))
        for place in range(len(digits) - 1):
            first, second = digits[place], digits[place + 1]
            if first != second:
                swapped = digits[:place] + second + first + digits[place + 2 :]
                yield SlipKind.DIGITS, sign * int(swapped)


def retyped(kind: SlipKind, what: Text, row: Any, field: str, right: Exact) -> Slip:
    figures = {"typed": shown(abs(getattr(row, field))), "right": shown(size(right))}
    if kind is SlipKind.UNIT:
        detail = Text("{what} may be in the wrong unit: {typed} for {right}.", what=what, **figures)
    elif kind is SlipKind.DIGITS:
        detail = Text("{what} may have digits swapped: {typed} for {right}.", what=what, **figures)
    else:
        detail = Text("{what} may be wrong: {typed} for {right}.", what=what, **figures)
    return Slip(kind, detail, (Change(row, row._replace(**{field: right})),))


def shown(figure: Exact) -> str:
    return decimal(figure, grouped=True)


def named(flow: Flow) -> Text:
    if flow.amount > 0:
        return Text("The increase of {amount} won on {day}", amount=flow.amount, day=flow.date)
    return Text("The decrease of {amount} won on {day}", amount=-flow.amount, day=flow.date)


def doubled(what: Text, row: Any) -> Slip:
    detail = Text("{what} seems to be entered twice.", what=what)
    return Slip(SlipKind.DOUBLED, detail, (Change(row, None),))


def extra(what: Text, row: Any) -> Slip:
    detail = Text("{what} seems not to belong here. It may be another client's.", what=what)
    return Slip(SlipKind.EXTRA, detail, (Change(row, None),))


def turned(what: Text, row: Any, right: Any) -> Slip:
    detail = Text("{what} seems to be the wrong way round.", what=what)
    return Slip(SlipKind.TURNED, detail, (Change(row, right),))


def misdated(flow: Flow) -> Slip:
    detail = Text("{what} seems to have the wrong date.", what=named(flow))
    return Slip(SlipKind.MISDATED, detail)


def missing_flow(amount: Won) -> Slip:
    if amount > 0:
        detail = Text("An increase of about {amount} won may be missing.", amount=amount)
    else:
        detail = Text("A decrease of about {amount} won may be missing.", amount=-amount)
    return Slip(SlipKind.MISSING, detail, amount=amount)


def about_flows(flows: Sequence[Flow], every: Sequence[Flow]) -> Iterator[Guess]:
    """Each way in which one of `flows` could be wrong. `every` flow may be its twin."""
    for flow in reversed(flows):
        what, amount = named(flow), flow.amount
        twins = [f for f in every if f.amount == amount and abs((f.date - flow.date).days) <= 7]
        if len(twins) > 1:
            yield Guess(-amount, 0, doubled(what, flow))
        yield Guess(-2 * amount, 1, turned(what, flow, flow._replace(amount=-amount)))
        yield Guess(-amount, 2, extra(what, flow))
        if not amount % 2:
            halved = retyped(SlipKind.DOUBLED, what, flow, "amount", amount // 2)
            yield Guess(-amount // 2, 3, halved)
        for kind, right in meant(amount):
            rarity = 2 if kind is SlipKind.UNIT else 3
            yield Guess(right - amount, rarity, retyped(kind, what, flow, "amount", right))


def roundest(amount: Exact, leeway: Exact) -> Won:
    """The figure with the most zeros within `leeway` of the amount."""
    for power in range(len(str(abs(int(amount)))), 0, -1):
        figure: int = round(Fraction(amount, 10**power)) * 10**power
        if figure and size(figure - amount) <= leeway:
            return figure
    return round(amount)
