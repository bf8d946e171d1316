"""Recognises a table by its headers, in English or Korean and in any order."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from billing.core.text import Text
from billing.readers.columns import Column, Layout
from billing.readers.layouts import CONTRACTS, FLOWS, LAYOUTS, PRICES, VOID
from billing.readers.values import BadValue, folded

SUPPLIABLE = ("date", "code")  # What a download of prices may leave to the user to say.

_UNITS = re.compile(r"[(\[](%|원|krw|주)[)\]]$")
_FREE_TEXT = {"memo", "note", "notes", "comment", "메모", "비고", "no", "번호", "순번"}
_SOUNDS_LIKE_A_TERM = re.compile("rate|fee|hurdle|%|율|률|수수료|보수")
_SOUNDS_LIKE_A_DIRECTION = re.compile("kind|type|direction|구분|종류|유형")


class Header(NamedTuple):
    """`places` maps a column's name to its position, and `percent` holds those headed (%)."""

    layout: Layout
    cells: Sequence[str]
    places: dict[str, int]
    percent: set[str]
    repeated: list[str]

    def missing(self, supplied: Collection[str] = ()) -> list[Column]:
        given = {*self.places, *supplied}
        return [c for c in self.layout.columns if c.required and c.name not in given]


def recognise(cells: Sequence[str], below: Sequence[str]) -> Header | None:
    """The table that these headers fit best. The row below decides between look-alikes."""
    headers = [_match(layout, cells) for layout in LAYOUTS.values()]
    best = max(headers, key=lambda header: _fit(header, below))
    return best if _fit(best, below)[0] >= 2 else None


def strangers(header: Header, first_row: Sequence[str]) -> Iterator[tuple[str, Text, bool]]:
    """Each unknown header, what to say of it, and whether ignoring it could change a bill."""
    layout = header.layout
    harmless = _FREE_TEXT | {folded(word) for word in layout.ignores.split()}
    unused = {word: c.name for word, c in _words(layout).items() if c.name not in header.places}
    for place, cell in enumerate(header.cells):
        word = _UNITS.sub("", folded(cell))
        if not word or word in harmless or word in _words(layout):
            continue
        sample = "".join(first_row[place : place + 1])
        if close := get_close_matches(word, unused, n=1, cutoff=0.75):
            yield cell, Text("Unknown column. Did you mean {name}?", name=unused[close[0]]), True
        elif layout is CONTRACTS and (_SOUNDS_LIKE_A_TERM.search(word) or "%" in sample):
            yield (
                cell,
                Text("This looks like a fee term but is not one. Rename or remove it."),
                True,
            )
        elif layout is FLOWS and _SOUNDS_LIKE_A_DIRECTION.search(word):
            yield (
                cell,
                Text("A decrease is a negative amount. Sign the amounts and remove this column."),
                True,
            )
        else:
            yield cell, Text("This column is not used."), False


def _match(layout: Layout, cells: Sequence[str]) -> Header:
    header = Header(layout, cells, {}, set(), [])
    for place, cell in enumerate(cells):
        if column := _words(layout).get(_UNITS.sub("", folded(cell))):
            if column.name in header.places:
                header.repeated.append(cell)
            header.places[column.name] = place
            if "%" in folded(cell):
                header.percent.add(column.name)
    return header


def _fit(header: Header, below: Sequence[str]) -> tuple[int, int, int]:
    found = [column for column in header.layout.columns if column.name in header.places]
    misread = sum(not _reads(column, below, header.places[column.name]) for column in found)
    missing = header.missing(SUPPLIABLE if header.layout is PRICES else ())
    # A download of prices has a code and a name too, and must not pass for the instruments.
    expected = 0 if missing else len({*header.layout.ignores.split()} & {*header.cells})
    return len(found) + expected, -len(missing), -misread


def _reads(column: Column, row: Sequence[str], place: int) -> bool:
    try:
        if place < len(row) and (text := row[place].strip()):
            column.parse(text)
    except BadValue:
        return False
    return True


@cache
def _words(layout: Layout) -> dict[str, Column]:
    columns = (*layout.columns, VOID)
    return {folded(word): c for c in columns for word in (c.name, *c.synonyms.split())}
