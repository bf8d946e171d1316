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


@dataclass(frozen=True, slots=True)
class Question:
    """What a pricing rule is asked. `day` is the valuation date."""

    instrument: Instrument
    lots: Sequence[Lot]
    market: Market
    day: date
    account: str = ""

    @property
    def code(self) -> str:
        return self.instrument.code

    @property
    def name(self) -> str:
        return self.market.name_of(self.code)


class Mark(NamedTuple):
    """A price as the instrument is quoted, in its own currency. With None it stays at cost."""

    price: Exact | None
    dated: date | None
    method: Text
    source: Value = ""
    warnings: tuple[Text, ...] = ()


# A rule gives a price, or what it lacks, or None where it does not apply.
Rule: TypeAlias = Callable[[Question], Mark | Text | None]
