"""What a form is made of."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.readers.layouts.columns import Layout
from billing.readers.parsing.values import BadValue, parse_whole

Control = Literal["text", "date", "amount", "select", "secret"]
YES_NO = (("no", Text("No")), ("yes", Text("Yes")))


class Input(NamedTuple):
    name: str
    control: Control = "text"
    hint: Text | None = None
    optional: bool = False
    options: tuple[tuple[str, Any], ...] = ()


class Group(NamedTuple):
    """A folded group holds what most people never change."""

    inputs: tuple[Input, ...]
    title: Text | None = None
    folded: bool = False


@dataclass(frozen=True)
class Form:
    """`sign` is set where the form takes a flow's size, and the book a signed amount."""

    title: Text
    lead: Text
    layout: Layout
    groups: tuple[Group, ...]
    sign: int = 0

    @property
    def names(self) -> list[str]:
        return [each.name for group in self.groups for each in group.inputs]

    def for_the_book(self, typed: Mapping[str, str]) -> dict[str, str]:
        row = dict(typed)
        with suppress(BadValue):  # The book reports it, together with the other fields' errors.
            if self.sign:
                if (size := parse_whole(row["amount"].strip())) <= 0:
                    raise Refused(Problem(Text("Give more than zero."), column="amount"))
                row["amount"] = str(self.sign * size)
        return row

    def from_the_book(self, row: Mapping[str, str]) -> dict[str, str]:
        typed = {name: row.get(name, "") for name in self.names}
        return typed | {"amount": typed["amount"].lstrip("-")} if self.sign else typed


def choose(name: str, choices: Iterable[Choice], hint: Text | None = None) -> Input:
    return Input(name, "select", hint, options=tuple((c.value, c.label) for c in choices))


def simple(title: Text, lead: Text, layout: Layout, *inputs: Input, sign: int = 0) -> Form:
    return Form(title, lead, layout, (Group(inputs),), sign)
