"""A valuation (평가금액) and what it is made of."""

from datetime import date
from typing import NamedTuple

from msgspec import Struct

from billing.core.money import Exact, Won, decimal, to_six_places, whole_if_it_is
from billing.core.text import Choice, Text, Value
from billing.core.working import Step, Table, Working, annex, arithmetic, signed_sum
from billing.valuation.events import Applied
from billing.valuation.market import Action


class AssetKind(Choice):
    STOCK = "stock", Text("At the close")
    LAST_CLOSE = "last_close", Text("At the last close")
    AT_COST = "at_cost", Text("At cost, not yet listed")
    RIGHTS = "rights", Text("Rights")
    DIVIDEND = "dividend", Text("Dividend due, after tax")
    ESTIMATED_DIVIDEND = "estimated_dividend", Text("Estimated dividend, after tax")
    RECEIVED_DIVIDEND = "received_dividend", Text("Dividend, as received later")
    WRITTEN_DOWN = "written_down", Text("Written down to nothing")
    RULED = "ruled", Text("By the rulebook")


DIVIDENDS = (AssetKind.DIVIDEND, AssetKind.ESTIMATED_DIVIDEND, AssetKind.RECEIVED_DIVIDEND)
NOT_THE_HOLDING = (*DIVIDENDS, AssetKind.RIGHTS)  # What stands beside a holding, under its code.


class Basis(NamedTuple):
    """How a rulebook priced an asset."""

    asset_class: str
    method: Text
    source: Value = ""
    rule: Value = ""


class Asset(Struct, frozen=True, gc=False):
    """One share, right or dividend in a valuation. `dated` is the price date or the ex-date."""

    code: str
    name: str
    kind: AssetKind
    quantity: Exact
    price: Exact | None
    dated: date | None
    value: Exact
    cost: Exact = 0
    basis: Basis | None = None

    @property
    def how(self) -> Value:
        if not self.basis:
            return self.kind
        parts = {name: part for name, part in zip("abc", self.basis[1:], strict=True) if part}
        return arithmetic(" | ".join(f"{{{name}}}" for name in parts), **parts)


def written_down(code: str, name: str, quantity: Exact) -> Asset:
    return Asset(code, name, AssetKind.WRITTEN_DOWN, quantity, 0, None, 0)


class Valuation(Struct, frozen=True):
    """An account's worth on a day.

    `cash` is known only from trades. `estimates` are the actions that may still change it.
    `warnings` are about prices that were used and deserve a second look.
    """

    day: date
    priced_on: date
    amount: Won
    realised_profit: Won | None
    formula: Text
    parts: tuple[Won, ...]  # What the formula adds up.
    cash: Won | None = None
    assets: tuple[Asset, ...] = ()
    estimates: tuple[Action, ...] = ()
    notes: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    applied: tuple[Applied, ...] = ()  # Every corporate action so far.
    base_fees: Won = 0  # What the term's fee debits, less its refunds, took off the amount.

    @property
    def working(self) -> Working:
        numbers = signed_sum(*self.parts)
        step = Step(Text("Valuation"), self.amount, self.formula, numbers, annex("3"))
        notes = self.notes + self.warnings
        if self.priced_on != self.day:
            closed = Text(
                "The exchange was closed on {day}, so the valuation date is {priced_on}.",
                day=self.day,
                priced_on=self.priced_on,
            )
            notes = (closed, *notes)
        return Working((step,), (self._holdings(),) if self.assets else (), notes)

    def _holdings(self) -> Table:
        headers = (
            Text("Security"),
            Text("How it is valued"),
            Text("Price date"),
            Text("Quantity"),
            Text("Price (won)"),
            Text("Value (won)"),
        )
        rows: list[tuple[Value, ...]] = [
            (
                *(a.name, a.how, a.dated or "", to_six_places(a.quantity)),
                *(_price(a.price), whole_if_it_is(a.value)),
            )
            for a in self.assets
        ]
        return Table(Text("Holdings on {day}", day=self.day), headers, rows)


def _price(price: Exact | None) -> Value:
    if price is None:
        return ""
    return price if isinstance(price, int) else decimal(round(price, 6), grouped=True)
