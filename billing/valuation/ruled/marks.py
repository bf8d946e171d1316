"""What a pricing rule is asked, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeAlias

from billing.core.money import Exact
from billing.core.text import Text, Value
from billing.valuation.market import Instrument, Market


class Lot(NamedTuple):
    """A purchase that is still held. `price` is in the instrument's own currency."""

    date: date
    quantity: Exact
    price: Exact


class Interest(NamedTuple):
    """Interest that the account has received. Its row need not name a `code`."""

    date: date
    code: str
    amount: Exact


@dataclass(frozen=True, slots=True)
class Question:
    """What a pricing rule is asked. `day` is the valuation date."""

    instrument: Instrument
    lots: Sequence[Lot]
    market: Market
    day: date
    account: str = ""
    interest: Sequence[Interest] = ()

    @property
    def code(self) -> str:
        return self.instrument.code

    @property
    def name(self) -> str:
        return self.market.name_of(self.code)

    def stale(self, dated: date) -> Text:
        return Text("The price of {name} is from {day}.", name=self.name, day=dated)


class Mark(NamedTuple):
    """A price as the instrument is quoted, in its own currency. With None it stays at cost."""

    price: Exact | None
    dated: date | None
    method: Text
    source: Value = ""
    warnings: tuple[Text, ...] = ()

    def doubted(self, *warnings: Text) -> "Mark":
        return self._replace(warnings=(*self.warnings, *warnings)) if warnings else self


# A rule gives a price, or what it lacks, or None where it does not apply.
Rule: TypeAlias = Callable[[Question], Mark | Text | None]
