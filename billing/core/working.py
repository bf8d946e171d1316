"""The working (산출 근거): how a figure came about. Screens and documents all render this."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

from msgspec import Struct

from billing.core.records import Compact
from billing.core.text import Text, Value


class Step(Compact, frozen=True):
    """One figure. A bare number as the result is an amount in won."""

    label: Text
    result: Value
    formula: Text | None = None
    numbers: Text | None = None
    rule: Text | None = None


class Table(Compact, frozen=True):
    title: Text
    headers: tuple[Text, ...]
    rows: list[tuple[Value, ...]]


class Working(Struct, frozen=True):
    steps: tuple[Step, ...] = ()
    tables: tuple[Table, ...] = ()
    notes: tuple[Text, ...] = ()

    def __add__(self, other: "Working") -> "Working":
        return combined(self, other)


NO_WORKING = Working()


def combined(*parts: Working) -> Working:
    """One after another, with no note said twice."""
    steps: tuple[Step, ...] = ()
    tables: tuple[Table, ...] = ()
    notes: tuple[Text, ...] = ()
    for part in parts:
        steps += part.steps
        tables += part.tables
        if part.notes:
            notes += tuple(note for note in part.notes if note not in notes)
    return Working(steps, tables, notes)


# Wording a figure costs more than finding it, so a result words its working only when asked.
Explain: TypeAlias = Callable[[], Working]


def joined(*parts: Explain) -> Explain:
    return lambda: combined(*[explain() for explain in parts])


def working(*steps: Step) -> Working:
    return Working(steps)


# The numbers put into a formula. Signs read the same in every language, so it is not translated.
arithmetic = Text


def signed_sum(first: int, *rest: int) -> Text:
    """Write 5, −3, 0, 2 as 5 − 3 + 2."""
    terms = [f" − {-term:,}" if term < 0 else f" + {term:,}" for term in rest if term]
    return arithmetic(f"{first:,}{''.join(terms)}")


def day_count(days: int) -> Text:
    return Text("{days} days", days=days)


def in_won(amount: Value) -> Text:
    return Text("{amount} won", amount=amount)


@cache
def article(number: str) -> Text:
    return Text("Fee standard, Art. {number}", number=number)


@cache
def annex(number: str) -> Text:
    return Text("Fee standard, Annex {number}", number=number)


AGREED = Text("Agreed in the contract")
