"""Finds a profile's header in a sheet, and cuts what follows into records of one or two lines."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from billing.core.errors import Problem
from billing.core.money import Exact
from billing.core.text import Text
from billing.readers.formats.sheets import UNREADABLE, Line
from billing.readers.ledgers.profiles import Profile, heading
from billing.readers.parsing.values import BadValue, folded, parse_date, parse_number

Parsed = TypeVar("Parsed")

BOOK_HEADERS = {"contractid", "계약번호", "계약id"}
_TOTAL = re.compile(r"[\[<(]?(합계|소계|총계|총합계|월계|일계|누계|총\d+건).*|total")
# A time after the day, or a serial number joined to it.
_TIME = re.compile(r"[\sT]*\[?\d{1,2}:\d\d(:\d\d)?\]?$|(?<=^20\d{6})\d{4,}$")


class Place(NamedTuple):
    line: int
    column: int
    title: str


class BadCell(Exception):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem


class Header(NamedTuple):
    """A ledger's header: its index among the filled rows, and its folded cells.

    It has `lines` for each line of a record, and is `height` rows tall.
    """

    profile: Profile
    start: int
    lines: list[list[str]]
    places: dict[str, list[Place]]
    height: int


def find_header(profiles: Sequence[Profile], top: Sequence[Line]) -> Header | None:
    """The profile that names most of the headers wins, and the earlier of two equals."""
    rows = [[heading(cell) for cell in cells] for _, cells in top]
    for start, first in enumerate(rows):
        if BOOK_HEADERS.intersection(first):
            return None
        best: tuple[int, Profile, list[list[str]], int] | None = None
        for profile in profiles:
            lines, height = _lines(profile, rows[start : start + 2])
            words = {word for line in lines for word in line}
            size = max((len(s) for s in profile.recognise if s <= words), default=0)
            if size > (best[0] if best else 0):
                best = size, profile, lines, height
        if best:
            _, profile, lines, height = best
            titles = [cells for _, cells in top[start : start + height]]
            titles = titles if len(lines) == height else lines
            return Header(profile, start, lines, _places(profile, lines, titles), height)
    return None


def _lines(profile: Profile, rows: list[list[str]]) -> tuple[list[list[str]], int]:
    known = {word for words in (*profile.columns.values(), *profile.recognise) for word in words}
    first, second = (known.intersection(row) for row in (*rows, [])[:2])
    if len(first) < 2:
        return [], 0
    joined = _under_groups(*rows) if profile.kind == "journal" and len(rows) == 2 else []
    if len(known.intersection(joined)) > len(first):
        return [joined], 2
    height = profile.lines or (2 if profile.kind == "ledger" and len(second - first) >= 2 else 1)
    return rows[:height], height


def _under_groups(upper: list[str], lower: list[str]) -> list[str]:
    """매수 over 수량 and 금액 gives 매수수량 and 매수금액."""
    joined, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        joined.append(above if below in ("", above) else group + below)
    return joined


def _places(
    profile: Profile, lines: list[list[str]], titles: list[list[str]]
) -> dict[str, list[Place]]:
    found: dict[str, Place] = {}
    for line, words in enumerate(lines):
        for column, word in enumerate(words):
            found.setdefault(word, Place(line, column, titles[line][column].strip()))
    places = {
        name: [found[word] for word in words if word in found]
        for name, words in profile.columns.items()
    }
    if profile.type_runs_on and places.get("type"):
        line, column, title = places["type"][0]
        if lines[line][column + 1 : column + 2] in ([""], [lines[line][column]]):
            places["type"].insert(0, Place(line, column + 1, title))
    return {name: some for name, some in places.items() if some}


class Record:
    """A record's cells by the profile's names for them."""

    def __init__(self, header: Header, source: str, row: int, cells: list[str]) -> None:
        self.row, self.lines = row, [cells]
        self._places, self._source = header.places, source

    def every(self, name: str, parse: Callable[[str], Parsed]) -> Iterator[Parsed]:
        for place, text in self._filled(name):
            try:
                if text.startswith(UNREADABLE):
                    raise BadValue(
                        Text("The cell holds an error, or a formula with no stored result.")
                    )
                yield parse(text)
            except BadValue as bad:
                raise self.fault(bad.expected, place.title, text.lstrip(UNREADABLE)) from None

    def first(self, name: str, parse: Callable[[str], Parsed], blank: Parsed) -> Parsed:
        """The first of the field's columns that holds something other than zero."""
        return next(filter(None, self.every(name, parse)), blank)

    def figure(self, name: str) -> Exact:
        return next(filter(None, self.every(name, _parse_figure)), 0)

    def total(self, name: str) -> Exact:
        return sum(self.every(name, _parse_figure))

    def has(self, name: str) -> bool:
        """Whether the layout has such a column."""
        return name in self._places

    def raw(self, name: str) -> str:
        return next((text for _, text in self._filled(name)), "")

    def day(self) -> date:
        for day in self.every("date", parse_day):
            return day
        raise self.missing("date")

    def missing(self, name: str) -> BadCell:
        title = self._places[name][0].title if name in self._places else name
        return self.fault(Text("This value is required."), title)

    def fault(self, expected: Text, column: str = "", found: str = "") -> BadCell:
        return BadCell(Problem(expected, self._source, self.row, column, found[:120]))

    def _filled(self, name: str) -> Iterator[tuple[Place, str]]:
        for place in self._places.get(name, ()):
            cells = self.lines[place.line] if place.line < len(self.lines) else []
            text = cells[place.column].strip() if place.column < len(cells) else ""
            if text not in ("", "-", "."):
                yield place, text


def records(header: Header, source: str, body: Iterable[Line]) -> Iterator[Record]:
    """Repeated headers, totals and footnotes are left out."""
    # Where the date cell spans both lines, a date does not mark the start of a record.
    column = header.places["date"][0].column if "date" in header.places else 0
    spanned = len({tuple(line[column : column + 1]) for line in header.lines}) == 1
    pending: Record | None = None
    in_total = False
    for row, cells in body:
        record = Record(header, source, row, cells)
        dated = is_day(record.raw("date"))
        if not dated and _repeats(header, cells):
            continue
        if not dated and _is_total(cells):
            in_total = len(header.lines) == 2 and not in_total
        elif in_total and not dated:
            in_total = False
        elif pending and len(pending.lines) < len(header.lines) and (spanned or not dated):
            pending.lines.append(cells)
        elif dated or not _is_footnote(record, cells):
            if pending:
                yield pending
            pending, in_total = record, False
    if pending:
        yield pending


def parse_day(text: str) -> date:
    return parse_date(_TIME.sub("", unicodedata.normalize("NFKC", text).lstrip("'")))


def _parse_figure(text: str) -> Exact:
    return parse_number(text.lstrip("'"))


def is_day(text: str) -> bool:
    try:
        return bool(text and parse_day(text))
    except BadValue:
        return False


def _repeats(header: Header, cells: list[str]) -> bool:
    words = set(map(heading, cells)) - {""}
    if header.height > len(header.lines):
        return all(any(word in title for title in header.lines[0]) for word in words)
    return any(words == set(line) - {""} for line in header.lines)


def _is_total(cells: list[str]) -> bool:
    return bool(_TOTAL.fullmatch(folded(next(cell for cell in cells if cell.strip()))))


def _is_footnote(record: Record, cells: list[str]) -> bool:
    """A remark, or a last row of sums with no label."""
    names = ("date", "type", "payer", "name", "code", "account")
    texts = {cell.strip() for cell in cells} - {""}
    return len(texts) == 1 or not any(map(record.raw, names))
