"""A firm's own headers, and what it has said that they mean.

A map belongs to a whole header, in any order: 금액 in one export need not be 금액 in another.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from billing.core.text import Text
from billing.readers.columns import Column, Layout
from billing.readers.downloads import EXCHANGE_CLOSES
from billing.readers.header_checks import ADJUSTED_PRICES, only_adjusted
from billing.readers.headers import (
    SUPPLIABLE,
    Found,
    Header,
    column_of,
    find_header,
    has_figures,
    header_of,
)
from billing.readers.layouts import FLOWS, LAYOUTS, PRICES, VOID
from billing.readers.sheets import Line
from billing.readers.units import word_and_unit
from billing.readers.values import folded
from billing.readers.variants import FLOWS_IN_OR_OUT, FLOWS_ON_TWO_SIDES

LEFT_OUT = "none"  # In place of a table, for a sheet that is not to be read.


class ColumnMap(NamedTuple):
    """`columns` holds a column's name for each of the `titles`, or nothing where it is not used."""

    table: str
    titles: Sequence[str]
    columns: Sequence[str]


Key: TypeAlias = frozenset[str]
ColumnMaps: TypeAlias = Mapping[Key, ColumnMap]


class Heading(NamedTuple):
    """A sheet's header as one row, and where it is among the filled rows."""

    titles: list[str]
    start: int
    stop: int


def key_of(titles: Sequence[str]) -> Key:
    return frozenset(_words(titles)) - {""}


def mapped_heading(top: Sequence[Line], maps: ColumnMaps) -> tuple[Heading, ColumnMap] | None:
    for start in range(len(top) if maps else 0):
        for heading in (_heading(top, start, start + 2), _heading(top, start, start + 1)):
            if known := maps.get(key_of(heading.titles)):
                chosen = dict(zip(_words(known.titles), known.columns, strict=True))
                columns = [chosen.get(word, "") for word in _words(heading.titles)]
                return heading, ColumnMap(known.table, heading.titles, columns)
    return None


def likely_heading(top: Sequence[Line]) -> Heading:
    """With no word to go by: the fullest row without figures, and a neighbour that completes it."""
    if found := find_header(top):
        return _heading(top, found.start, found.stop)
    wordy = {
        row: {place for place, cell in enumerate(cells) if cell.strip()}
        for row, (_, cells) in enumerate(top)
        if not has_figures(cells)
    }
    fullest = max(wordy, key=lambda row: len(wordy[row]), default=0)
    for other in (fullest - 1, fullest + 1):
        if len(wordy.get(other, ())) > 1 and wordy[other] - wordy[fullest]:
            return _heading(top, min(other, fullest), max(other, fullest) + 1)
    return _heading(top, fullest, fullest + 1)


def found_by(heading: Heading, known: ColumnMap) -> Found:
    layout = _layout_for(known)
    places = {name: place for place, name in enumerate(known.columns) if name}
    if layout is EXCHANGE_CLOSES.layout:  # Its checks need no say-so.
        recognised = header_of(layout, known.titles).places
        evidence = recognised.keys() - {column.name for column in (*PRICES.columns, VOID)}
        places |= {name: recognised[name] for name in evidence}
    units = {name: word_and_unit(known.titles[place])[1] for name, place in places.items()}
    header = Header(layout, known.titles, places, units, [], mapped=True)
    return Found(header, heading.start, heading.stop, (len(places), 0, 0))


def columns_of(table: str) -> list[Column]:
    """What a header of this table can be mapped to."""
    shapes = _shapes(LAYOUTS[table])
    every = (*(column for shape in shapes for column in shape.columns), VOID)
    return list({column.name: column for column in every}.values())


def suggested(table: str, titles: Sequence[str]) -> list[str]:
    """The columns that the titles are known to name."""
    shapes = _shapes(LAYOUTS[table])
    known = (next(filter(None, (column_of(s, title) for s in shapes)), None) for title in titles)
    return [column.name if column else "" for column in known]


def faults(known: ColumnMap) -> Iterator[tuple[int | None, Text]]:
    """Why it cannot be kept, each with the place of the title that it is about."""
    if known.table == LEFT_OUT:
        return
    layout = _layout_for(known)
    names = {column.name for column in (*layout.columns, VOID)}
    for place, name in enumerate(known.columns):
        if name and name not in names:
            yield place, Text("This column does not go with the others chosen.")
        elif name and name in known.columns[:place]:
            yield place, Text("This column is chosen twice. Keep one.")
        elif name == "close" and only_adjusted([known.titles[place]]):
            yield place, ADJUSTED_PRICES
    for column in layout.columns:
        if column.required and column.name not in (
            *known.columns,
            *SUPPLIABLE.get(layout.name, ()),
        ):
            yield None, Text("Choose the header that holds: {column}", column=column.label)


def _shapes(layout: Layout) -> list[Layout]:
    if layout is FLOWS:
        return [FLOWS, FLOWS_IN_OR_OUT.layout, FLOWS_ON_TWO_SIDES.layout]
    return [layout]


def _layout_for(known: ColumnMap) -> Layout:
    if known.table == PRICES.name and VOID.name not in known.columns:
        return EXCHANGE_CLOSES.layout
    return max(
        _shapes(LAYOUTS[known.table]),
        key=lambda shape: sum(column.name in known.columns for column in shape.columns),
    )


def _heading(top: Sequence[Line], start: int, stop: int) -> Heading:
    """A group's name runs on over the blanks to its right."""
    upper, lower, *_ = (*(cells for _, cells in top[start:stop]), [])
    titles, group = [], ""
    for above, below in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        group = above or group
        titles.append(f"{group} {below}".strip() if below and below != above else above)
    return Heading(titles, start, min(stop, len(top)))


def _words(titles: Sequence[str]) -> Iterator[str]:
    """A title that comes twice is told apart by its turn."""
    seen = Counter[str]()
    for word in map(folded, titles):
        seen[word] += 1
        yield word and f"{word} {seen[word]}"
