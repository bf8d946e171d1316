"""Parses one column's cells, as a file holds them."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from msgspec import DecodeError, Meta
from msgspec.json import Decoder

from billing.core.text import Text
from billing.readers.formats.sheets import UNREADABLE
from billing.readers.layouts.clients import parse_email
from billing.readers.layouts.columns import Column
from billing.readers.layouts.terms import BLANK
from billing.readers.parsing.dates import from_serial
from billing.readers.parsing.units import in_unit
from billing.readers.parsing.values import (
    BadValue,
    folded,
    parse_close,
    parse_count,
    parse_date,
    parse_id,
    parse_size,
    parse_whole,
)
from billing.readers.sheets.asides import TOTAL

_MOST_REMEMBERED = 50_000
_DASHES = ("-", "–", "—", "－")
NULLS = ("n/a", "na", "null", "nan", "none", "\\n", "없음", "해당없음")
_NO_ID = re.compile(rf"{TOTAL.pattern}|[`~=*]*")  # Or a line that rules the table off.
_MOST_PLAIN = 10**12 - 1
# For each parser of numbers: the bare digits that it would read just as JSON does.
_PLAIN: dict[object, Decoder[list[int]]] = {
    parse: Decoder(list[Annotated[int, Meta(ge=least, le=_MOST_PLAIN)]])
    for parse, least in (
        (parse_whole, -_MOST_PLAIN),
        (parse_count, 0),
        (parse_size, 0),
        (parse_close, 1),
    )
}
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#{2,})")


class Fault(NamedTuple):
    expected: Text


EMPTY = Fault(Text("This value is required."))
_UNREADABLE = Fault(Text("The cell holds an error, or a formula with no stored result."))
LABEL = Fault(Text("This is a header or a total, where an id should be."))


class Parsed(dict[str, Any]):
    """A column's cells by their text. Most repeat, so most are parsed once.

    `title` is its header in a file, and None in a form, whose fields are taken as they are typed.
    """

    def __init__(self, column: Column, unit: str = "", title: str | None = None) -> None:
        self.column, self.faulty, self._unit, self._title = column, False, unit, title
        self._identifies = column.required and column.name in ("contract_id", "code")
        self._plain = None if unit else _PLAIN.get(column.parse)

    def each(self, cells: Sequence[str]) -> list[Any]:
        return self._as_digits(cells) or list(map(self.__getitem__, cells))

    def __missing__(self, cell: str) -> Any:
        try:
            plain = self._as_digits([cell])
            value = plain[0] if plain else self._parse(cell.strip())
        except BadValue as bad:
            value = Fault(bad.expected)
        self.faulty |= type(value) is Fault
        if len(self) < _MOST_REMEMBERED:
            self[cell] = value
        return value

    def _as_digits(self, cells: Sequence[str]) -> list[int] | None:
        """Where every cell is a bare number. One with commas would be read as several."""
        try:
            numbers = self._plain.decode(f"[{','.join(cells)}]") if self._plain else []
        except (DecodeError, UnicodeError):
            return None
        return numbers if len(numbers) == len(cells) else None

    def _parse(self, text: str) -> Any:
        column = self.column
        if text and self._title is not None:
            if text[0] in "=#" + UNREADABLE:
                if text[0] == UNREADABLE or _ERROR.fullmatch(text):
                    return _UNREADABLE
                if text.startswith('="') and text.endswith('"'):  # Written to keep its zeros.
                    text = text[2:-1]
            if self._identifies and (text == self._title or _NO_ID.fullmatch(folded(text))):
                return LABEL
            if self._means_blank(text):
                text = ""
            elif column.parse is parse_date:
                text = from_serial(text)
        if not text:
            return EMPTY if column.required else column.blank
        return column.parse(in_unit(text, self._unit) if self._unit else text)

    def _means_blank(self, text: str) -> bool:
        """In a term, a dash could be zero or the policy's value, so there it is refused."""
        if self.column.required or self.column.blank is BLANK:
            return False
        return text in _DASHES or (
            self.column.parse in (parse_id, parse_email) and text.lower() in NULLS
        )
