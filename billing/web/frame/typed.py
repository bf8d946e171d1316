"""Reads the few plain fields of a filter or a small form, keeping each error beside its field."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from billing.core.errors import Problem
from billing.readers.parsing.values import BadValue
from billing.web.frame.fields import Fields

Parsed = TypeVar("Parsed")


class Typed:
    """A sent form. `defaults` names every field, with what it holds if none was sent."""

    def __init__(self, sent: Mapping[str, str], /, **defaults: str) -> None:
        self.values = {name: sent.get(name, default).strip() for name, default in defaults.items()}
        self.problems: list[Problem] = []

    def read(
        self, name: str, parse: Callable[[str], Parsed], *, required: bool = False
    ) -> Parsed | None:
        try:
            return parse(self.values[name]) if self.values[name] or required else None
        except BadValue as bad:
            self.problems.append(Problem(bad.expected, column=name))
            return None

    @property
    def fields(self) -> Fields:
        return Fields(self.values, self.problems)
