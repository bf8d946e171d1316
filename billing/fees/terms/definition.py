"""A term's definition: all that files, forms and documents need to know of a field of `Terms`."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from billing.core.text import Choice, Text, Value
from billing.fees.contract import Contract
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import DEFAULTS
from billing.fees.terms.provisions import Rule, When


class Topic(Enum):
    """What an optional term bears on. The policy and the explanation keep a place for each."""

    PLAN = auto()
    BASE_RATE = auto()
    BASE_FEE = auto()
    BENCHMARK = auto()
    EXCESS_PROFIT = auto()
    LIMIT = auto()
    SETTLEMENT = auto()
    TERMINATION_FEE = auto()
    VALUATION = auto()
    PAYMENT = auto()
    RENEWAL = auto()


class Term(NamedTuple):
    """One term. With a `topic` it is optional: off at its default, and worded by itself.

    The others are in every contract, and the documents' standard text is written around them.
    """

    name: str
    label: Text
    headers: str  # Korean column headers, the usual one first.
    kind: Kind = Kind.CHOICE
    hint: Text | None = None
    loose_headers: str = ""
    words: str = ""  # Each choice's Korean words, with commas between the choices.
    topic: Topic | None = None
    needs: When | None = None  # What it has no effect without.
    tabled: Callable[[Terms], Value] | None = None  # Its fee table cell, if not the bare value.
    rules: tuple[Rule, ...] = ()
    explained: Callable[[Contract], Iterable[Text]] = lambda _: ()
    advertised: Callable[[Terms], Value] | None = None  # If not as its fee table cell.

    @property
    def choices(self) -> list[Choice]:
        default: Choice = DEFAULTS[self.name]
        return list(type(default))

    def is_on(self, terms: Terms) -> bool:
        """Zero can be on: a cap of 0% is a cap."""
        return self.topic is None or getattr(terms, self.name) != DEFAULTS[self.name]

    def applies(self, terms: Terms) -> bool:
        return self.is_on(terms) and (self.needs is None or bool(self.needs(terms)))

    def shown(self, terms: Terms) -> Value:
        return self.kind.shown(getattr(terms, self.name))

    def cell(self, terms: Terms) -> Value:
        """What the fee table says of it. Empty where it has no effect."""
        return (self.tabled or self.shown)(terms) if self.applies(terms) else ""
