"""How a table of the book is described: its columns, and what a whole row must satisfy."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, cast, get_type_hints

from billing.core.records import fields_of, records_of
from billing.core.text import Text

RowCheck: TypeAlias = Callable[[Any], Iterable[tuple[str, Text]]]

REQUIRED: Any = object()


class Column(NamedTuple):
    """One column of a table.

    `synonyms` are other headers, separated by spaces. `blank` is what an empty cell means. `loose`
    headers count only where the sheet has no better one. Add new headers there: a sheet's
    fingerprint leaves them out, so a file imported before they were known is still recognised.
    """

    name: str
    label: Text
    synonyms: str
    parse: Callable[[str], Any]
    blank: Any = REQUIRED
    loose: str = ""

    @property
    def required(self) -> bool:
        return self.blank is REQUIRED

    @property
    def other_headers(self) -> list[str]:
        return list(dict.fromkeys(f"{self.synonyms} {self.loose}".split()))


@dataclass(frozen=True, eq=False)
class Layout:
    """A table's columns. `build` makes a record of their values, and `check` names a bad one."""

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

    def annotation_of(self, name: str) -> Any:
        """The type of a column's field in the record."""
        record = self.build if fields_of(self.build) else get_type_hints(self.build)["return"]
        return get_type_hints(record)[name]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def header_for(self, name: str, beside: Iterable[str]) -> str:
        """What a column would be called among these headers: in Korean, if any of them is."""
        korean = [c.synonyms.split()[0] for c in self.columns if c.name == name and c.synonyms]
        return korean[0] if korean and re.search("[가-힣]", "".join(beside)) else name

    @property
    def is_by_contract(self) -> bool:
        return self.columns[0].name == "contract_id"
