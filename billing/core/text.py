"""Words for users, kept as an English template and its values until a language is known."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Self, TypeAlias

from billing.core.money import fixed

Value: TypeAlias = "str | int | Fraction | Decimal | date | Text"
Catalog: TypeAlias = Mapping[str, str]


class Text:
    """A sentence or label. Only the template is translated or parsed; values stay as they are."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: Value) -> None:
        self.template = template
        self.values = values

    def render(self, catalog: Catalog) -> str:
        template = catalog.get(self.template, self.template)
        if not self.values:
            return template
        return template.format_map({name: show(v, catalog) for name, v in self.values.items()})

    def __str__(self) -> str:
        return self.render({})

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Choice(StrEnum):
    """One of a fixed set of values, with a label for users."""

    label: Text

    def __new__(cls, value: str, label: Text | None = None) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label or Text(value)
        return member


def show(value: Value, catalog: Catalog) -> str:
    """Whole numbers take separators, exact figures two decimals, and dates are ISO."""
    if type(value) is str:
        return value
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, Text):
        return value.render(catalog)
    if isinstance(value, Choice):
        return value.label.render(catalog)
    if isinstance(value, str | date):
        return str(value)
    return f"{value:,f}" if isinstance(value, Decimal) else fixed(value, grouped=True)
