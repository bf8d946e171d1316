"""Cuts a sheet into sections: each a header, the titles above it and the rows below."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from billing.readers.formats.sheets import Line, Lines
from billing.readers.headers.finding import (
    FEWEST_KNOWN,
    Found,
    Header,
    cell_at,
    has_figures,
    is_known,
)
from billing.readers.layouts.clients import ONE_ROW_EACH
from billing.readers.parsing.directions import direction_in
from billing.readers.parsing.unit_notes import units_in
from billing.readers.parsing.values import folded
from billing.readers.sheets.asides import TOTAL, is_caption, is_footnote, is_total, words_in
from billing.readers.sheets.captions import Note

TOP_ROWS = 30  # A header is among so many filled rows.
ROWS_IN_VIEW = 10_000  # A shorter sheet is seen whole, so its footnotes can bear on its rows.
_CELLS_IN_VIEW = 1_000_000
_AT_ONCE = 250
_MAY_HOLD_A_UNIT = re.compile(r"[원위(\[<:]")
_UNIT_COLUMNS = ("단위", "금액단위", "unit")


class Section(NamedTuple):
    """One header's part of a sheet: its own rows, and those under it that are in view."""

    found: Found
    titles: list[Line]
    heading: list[Line]
    body: list[Line]

    @property
    def row(self) -> int:
        return self.heading[-1 if self.found.title_cells else 0][0]

    def notes(self) -> Iterator[Note]:
        """The footnotes, and what is written in the margins or in a column of units."""
        header = [folded(cell) for cell in self.found.header.cells]
        yield from (Note(self.row, cell) for cell in self.found.header.cells if _is_note(cell))
        width = max((len(cells) for _, cells in self.body), default=0)
        for place in range(width):
            if (title := cell_at(header, place)) in ("", *_UNIT_COLUMNS) or _is_note(title):
                said = {cell_at(cells, place): number for number, cells in reversed(self.body)}
                label = "단위: " if title in _UNIT_COLUMNS else ""
                yield from (Note(number, label + text) for text, number in said.items() if text)
        for number, cells in self.body:
            if sum(map(bool, cells)) <= 3 and is_footnote(cells):
                yield Note(number, " ".join(cells).strip(), is_footnote=True)
            elif _MAY_HOLD_A_UNIT.search("".join(cells)) and (
                not cells[0][:1].isalnum() or is_total(cells[:2])
            ):
                yield from (Note(number, cell) for cell in cells if _is_note(cell))


def lines_in_view(top: Sequence[Line], rest: Lines) -> tuple[list[Line], bool]:
    """The sheet's first rows, and whether they are all of it."""
    lines, cells = list(top), 0
    while len(lines) < ROWS_IN_VIEW and cells < _CELLS_IN_VIEW:
        block = rest.take(_AT_ONCE)
        lines += block.lines()
        cells += sum(map(len, block.rows))
        if len(block.rows) < _AT_ONCE:
            return lines, True
    return lines, False


def first_section(lines: Sequence[Line], found: Found) -> Section:
    titles, heading = list(lines[: found.start]), list(lines[found.start : found.stop])
    if found.title_cells:
        titles.append((heading[0][0], list(found.title_cells)))
    return Section(found, titles, heading, list(lines[found.stop :]))


def split(section: Section, find: Callable[[Sequence[Line]], Found | None]) -> Iterator[Section]:
    """The section, cut wherever another table starts. A page that repeats its titles is none."""
    start, body = 0, section.body
    repeats = {words_in(cells) for _, cells in (*section.titles, *section.heading)}
    resume = 0
    for place, (_, cells) in enumerate(body):
        if place < resume or has_figures(cells):
            continue
        height = len(section.heading)
        same = _words(body[place : place + height]) == _words(section.heading)
        if not same and (words_in(cells) in repeats or sum(map(is_known, cells)) < FEWEST_KNOWN):
            continue
        first = _first_title(body, start, place, section.found.header)
        if same and not any(_is_news(title, repeats) for _, title in body[first:place]):
            continue
        found = section.found if same else find(body[place : place + TOP_ROWS])
        if not found or not (same or (found.start == 0 and found.header.is_usable)):
            continue
        yield section._replace(body=body[start:first])
        start = resume = place + found.stop - found.start
        found = found._replace(start=place - first, stop=start - first)
        section = first_section(body[first:start], found)
        repeats = {words_in(cells) for _, cells in body[first:start]}
    yield section._replace(body=body[start:])


def _words(lines: Sequence[Line]) -> list[list[str]]:
    return [[folded(cell) for cell in cells if cell.strip()] for _, cells in lines]


def _first_title(body: Sequence[Line], start: int, header: int, above: Header) -> int:
    """Where the titles over a later header begin, after the last table's footnotes."""
    first = header
    while first > start and _may_be_title(body[first - 1][1], above):
        first -= 1
    while first < header and is_footnote(body[first][1]):
        gap_above = first > 0 and body[first][0] - body[first - 1][0] > 1
        if gap_above or all(
            b[0] - a[0] == 1 and is_footnote(a[1])
            for a, b in zip(body[first:header], body[first + 1 : header + 1], strict=True)
        ):
            break
        first += 1
    return first


def _may_be_title(cells: Sequence[str], above: Header) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if is_total(cells):
        return False
    labelled = is_known(filled[0].partition(":")[0]) or is_caption(cells)
    # A row about a client may be just an id and a word.
    is_a_row = above.layout in ONE_ROW_EACH and sum(bool(cell_at(cells, p)) for p in above.used) > 1
    return labelled or (len(filled) <= 2 and not has_figures(filled) and not is_a_row)


def _is_news(cells: Sequence[str], repeats: set[frozenset[str]]) -> bool:
    text = " ".join(cells)
    telling = not is_footnote(cells) or direction_in(text) or units_in(text)
    return bool(telling) and words_in(cells) not in repeats


def _is_note(cell: str) -> bool:
    declares = cell.strip("(※*[ ")[:2] == "단위" or TOTAL.fullmatch(folded(cell))
    return bool(declares and units_in(cell))
