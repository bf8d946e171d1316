"""What a form is made of."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing.values import BadValue, parse_date, parse_whole, parse_yes_no

Control = Literal["text", "date", "amount", "select", "secret", "plan"]
YES_NO = (("no", Text("No")), ("yes", Text("Yes")))


class Input(NamedTuple):
    name: str
    control: Control = "text"
    hint: Text | None = None
    optional: bool = False
    options: tuple[tuple[str, Any], ...] = ()


class Group(NamedTuple):
    """Inputs that go together. A folded group holds what most people never change."""

    inputs: tuple[Input, ...]
    title: Text | None = None
    folded: bool = False


@dataclass(frozen=True)
class Form:
    """A form for one row. It has a `sign` if it takes a flow's size, not a signed amount."""

    title: Text
    lead: Text
    layout: Layout
    groups: tuple[Group, ...]
    sign: int = 0

    @property
    def names(self) -> list[str]:
        return [each.name for group in self.groups for each in group.inputs]

    def corrects(self, table: str, record: Any) -> bool:
        return self.layout.name == table and (not self.sign or self.sign * record.amount >= 0)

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


def form_in_order(title: Text, lead: Text, layout: Layout, *inputs: Input) -> Form:
    """A form of just these inputs, for one that does not follow its table's order."""
    return Form(title, lead, layout, (Group(inputs),))


def form_of(
    title: Text, lead: Text, layout: Layout, *special: Input, omit: str = "", sign: int = 0
) -> Form:
    """A form of the table's columns, each with the control that suits it unless it is `special`.

    It asks for the contract only if that is special, since the page's address usually names it.
    """
    given = {each.name: each for each in special}
    inputs = (
        given.get(column.name) or _input(column, layout.annotation_of(column.name))
        for column in layout.columns
        if column.name in given or column.name not in ("contract_id", omit)
    )
    return Form(title, lead, layout, (Group(tuple(inputs)),), sign)


def _input(column: Column, annotation: Any) -> Input:
    kind, *_ = get_args(annotation) or (annotation,)
    if isinstance(kind, type) and issubclass(kind, Choice):
        options = choose(column.name, kind).options
    elif column.parse is parse_yes_no:
        options = YES_NO
    else:
        control: Control = "date" if column.parse is parse_date else "text"
        return Input(column.name, control, optional=not column.required)
    blank = () if column.required else (("", "–"),)
    return Input(column.name, "select", options=(*blank, *options))
