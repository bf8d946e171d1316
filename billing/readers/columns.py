"""How a table of the book is described: its columns, and what a whole row must satisfy."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, cast

from billing.core.records import fields_of, records_of
from billing.core.text import Text

RowCheck: TypeAlias = Callable[[Any], Iterable[tuple[str, Text]]]

REQUIRED: Any = object()


class Column(NamedTuple):
    """`synonyms` are other headers, separated by spaces. `blank` is what an empty cell means."""

    name: str
    label: Text
    synonyms: str
    parse: Callable[[str], Any]
    blank: Any = REQUIRED

    @property
    def required(self) -> bool:
        return self.blank is REQUIRED


@dataclass(frozen=True, eq=False)
class Layout:
    """`build` makes a record from the columns' values, in order. `check` names a bad column."""

    name: str
    label: Text
    columns: tuple[Column, ...]
    build: Callable[..., Any]
    check: RowCheck | None = None
    ignores: str = ""

    def build_all(self, columns: Sequence[Sequence[Any]]) -> list[Any]:
        if len(fields_of(self.build)) == len(columns):
            return records_of(cast(Any, self.build), columns)
        return list(map(self.build, *columns))

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)
