"""The kinds of value that a term can have, and how each reads and is typed."""

from collections.abc import Callable
from enum import Enum, auto
from fractions import Fraction
from typing import Any

from billing.core.money import Rate, decimal, percent
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.terms.due_dates import DueRule
from billing.fees.terms.model import FOR_EVER, Bands
from billing.valuation.asset_classes import KNOWN


def assets_in(listed: str | None) -> list[str]:
    """The codes and asset classes in a term's value."""
    return listed.split("; ") if listed else []


class Kind(Enum):
    """The readers map each to a parser, and the forms to a control."""

    CHOICE = auto()
    YES_NO = auto()
    RATE = auto()
    FEE_RATE = auto()
    WON = auto()
    ROUNDING_UNIT = auto()
    TERM_COUNT = auto()
    CODE = auto()
    RULEBOOK = auto()
    RATES_BY_AMOUNT = auto()
    RATES_BY_MONTHS = auto()
    NAME = auto()
    ASSETS = auto()
    DUE_RULE = auto()

    def shown(self, value: Any) -> Value:
        if isinstance(value, Fraction):
            return percent(value)
        if isinstance(value, bool):
            return Text("Yes") if value else Text("No")
        if not value:
            return Text("None")
        if isinstance(value, tuple):
            return self.in_bands(value, percent)
        if self is Kind.DUE_RULE:
            return DueRule.of(value).worded
        if self is Kind.ASSETS:
            parts = {f"a{n}": KNOWN.get(each, each) for n, each in enumerate(assets_in(value))}
            return arithmetic(", ".join(f"{{{name}}}" for name in parts), **parts)
        if self is Kind.TERM_COUNT:
            return Text("For ever") if value == FOR_EVER else Text("{count} terms", count=value)
        shown: Value = in_won(value) if isinstance(value, int) else value
        return shown

    def typed(self, value: Any) -> str:
        """Text that reads back as the value. Off is "none", since a blank takes the policy's."""
        if isinstance(value, Fraction):
            return f"{decimal(value * 100)}%"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple):
            return "; ".join(f"{floor:,}: {self.typed(rate)}" for floor, rate in value) or "none"
        if self is Kind.TERM_COUNT and value == FOR_EVER:
            return "forever"
        return f"{value:,}" if isinstance(value, int) else str(value or "none")

    def in_bands(self, bands: Bands, worded: Callable[[Rate], Value]) -> Value:
        def size(floor: int) -> Text:
            by_amount = self is Kind.RATES_BY_AMOUNT
            return in_won(floor) if by_amount else Text("{count} whole months", count=floor)

        first, *later = bands
        said = worded(first.rate)
        if later:
            said = Text("under {size}, {rate}", size=size(later[0].floor), rate=said)
        for floor, rate in later:
            band = Text("from {size}, {rate}", size=size(floor), rate=worded(rate))
            said = arithmetic("{earlier} / {band}", earlier=said, band=band)
        return said
