"""Finds the header among a sheet's first rows, and the table that it is the header of."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from billing.readers.columns import Column, Layout
from billing.readers.downloads import DEPOSITORY_DIVIDENDS, EXCHANGE_CLOSES
from billing.readers.layouts import LAYOUTS, VOID
from billing.readers.sheets import Line
from billing.readers.units import word_and_unit
from billing.readers.values import BadValue, folded
from billing.readers.variants import FLOW_VARIANTS, Variant

# What a download may leave to the user to say: by table, each column and the option that gives it.
SUPPLIABLE = {"prices": {"date": "date", "code": "code"}, "fx": {"currency": "code"}}
VARIANTS = {each.layout: each for each in (*FLOW_VARIANTS, EXCHANGE_CLOSES, DEPOSITORY_DIVIDENDS)}

Fit: TypeAlias = tuple[int, int, int]

_FEWEST_KNOWN = 2
_FIGURE = re.compile(r"[-+(₩△]*\d[-\d,./:% ]*[원)]?")


class Header(NamedTuple):
    """`places` maps a column's name to its position, and `units` to the unit in its header."""

    layout: Layout
    cells: Sequence[str]
    places: dict[str, int]
    units: dict[str, str]
    repeated: list[str]
    mapped: bool = False  # By the firm, and not by the words that we know.

    def missing(self, supplied: Collection[str] = ()) -> list[Column]:
        given = {*self.places, *supplied}
        return [c for c in self.layout.columns if c.required and c.name not in given]

    @property
    def is_complete(self) -> bool:
        return not self.missing(SUPPLIABLE.get(self.layout.name, ()))

    def reads(self, row: Sequence[str]) -> bool:
        """Whether the row would pass for one of the table's, by its required cells."""
        needed = [c for c in self.layout.columns if c.required and c.name in self.places]
        cells = [_cell(row, self.places[column.name]) for column in needed]
        return all(cells) and any(map(_FIGURE.fullmatch, cells)) and all(map(reads, needed, cells))


class Found(NamedTuple):
    """The header is the rows from `start` up to `stop` among the sheet's filled ones."""

    header: Header
    start: int
    stop: int
    fit: Fit


def find_header(top: Sequence[Line]) -> Found | None:
    """The first that is complete. A title may hold two known words, and is passed over."""
    rows = [cells for _, cells in top]
    doubtful: Found | None = None
    for start, cells in enumerate(rows):
        found = _header_at(rows, start)
        if not found:
            continue
        if has_figures(cells) and not found.header.is_complete:
            doubtful = doubtful or found
            continue
        following = _header_at(rows, found.stop) if found.stop < len(rows) else None
        return following if following and following.fit[0] > found.fit[0] else found
    return doubtful


def header_of(layout: Layout, cells: Sequence[str]) -> Header:
    header = Header(layout, cells, {}, {}, [])
    for place, cell in enumerate(cells):
        if column := column_of(layout, cell):
            if column.name in header.places:
                header.repeated.append(cell)
            header.places[column.name] = place
            header.units[column.name] = word_and_unit(cell)[1]
    return header


def column_of(layout: Layout, cell: str) -> Column | None:
    word, known = word_and_unit(cell)[0], words_of(layout)
    if word in known or not word.endswith(")"):
        return known.get(word)
    first, _, second = word[:-1].partition("(")  # In two languages, as in 금액(amount).
    return known.get(first) if known.get(first) is known.get(second) else None


@cache
def words_of(layout: Layout) -> dict[str, Column]:
    columns = (*layout.columns, VOID)
    return {folded(word): c for c in columns for word in (c.name, *c.synonyms.split())}


@cache
def ignored_by(layout: Layout) -> set[str]:
    return {folded(word) for word in layout.ignores.split()}


def _header_at(rows: Sequence[list[str]], start: int) -> Found | None:
    """Of equal fits, two rows win over one, and a plain table over its variants."""
    upper, below = rows[start], rows[start + 1 :]
    candidates: list[Found] = []
    if below and sum(map(bool, upper)) > 1 and not has_figures([*upper, *below[0]]):
        stacked = (header_of(each, _stacked(each, upper, below[0])) for each in _layouts())
        candidates += (Found(h, start, start + 2, _fit(h, below[1:])) for h in stacked)
    single = (header_of(layout, upper) for layout in _layouts())
    candidates += (Found(h, start, start + 1, _fit(h, below)) for h in single)
    best = max(candidates, key=lambda found: found.fit)
    return best if best.fit[0] >= _FEWEST_KNOWN else None


def _layouts() -> Iterator[Layout]:
    for layout in LAYOUTS.values():
        yield layout
        yield from (variant for variant in VARIANTS if variant.name == layout.name)


def _stacked(layout: Layout, upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two rows of headers as one. A group's name runs on over the blanks to its right."""
    cells, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        above, below = above.strip(), below.strip()
        group = above or group
        joined, own = f"{group} {below}", column_of(layout, below)
        if not below or below == above:
            cells.append(above)
        elif own and not column_of(layout, joined):
            unit = "" if word_and_unit(below)[1] else word_and_unit(group)[1]
            cells.append(f"{below} ({unit})" if unit else below)
        elif word_and_unit(below)[1] and not word_and_unit(below)[0]:
            cells.append(f"{above} ({word_and_unit(below)[1]})")
        else:
            cells.append(joined)
    return cells


def _fit(header: Header, below: Sequence[Sequence[str]]) -> Fit:
    """Known headers, then missing ones, then cells below that would not read."""
    layout = header.layout
    found = [column for column in layout.columns if column.name in header.places]
    variant = VARIANTS.get(layout)
    if len(found) < _FEWEST_KNOWN or (variant and not _is_variant(header, variant)):
        return 0, 0, 0
    missing = header.missing(SUPPLIABLE.get(layout.name, ()))
    cells = ((column, _cell(row, header.places[column.name])) for row in below for column in found)
    misread = sum(not reads(column, text) for column, text in cells if text)
    # A download of prices has a code and a name too, and must not pass for the instruments.
    words = {word_and_unit(cell)[0] for cell in header.cells}
    expected = 0 if missing or "contract_id" in header.places else len(ignored_by(layout) & words)
    return len(found) + expected, -len(missing), -misread


def _is_variant(header: Header, variant: Variant) -> bool:
    plain = {column.name for column in (*LAYOUTS[header.layout.name].columns, VOID)}
    return bool(header.places.keys() - plain) and (variant.withdraws or "void" not in header.places)


def has_figures(cells: Sequence[str]) -> bool:
    return any(_FIGURE.fullmatch(cell.strip()) for cell in cells)


def _cell(row: Sequence[str], place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def reads(column: Column, text: str) -> bool:
    try:
        column.parse(text)
    except BadValue:
        return False
    return True
