"""Reads sheets into typed rows, and collects every problem on the way."""

import hashlib
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.columns import Column, Layout
from billing.readers.headers import SUPPLIABLE, Header, recognise, strangers
from billing.readers.layouts import PRICES, VOID
from billing.readers.sheets import UNREADABLE, BadFile, Line, Sheet, open_sheets
from billing.readers.values import BadValue

# Offered a sheet's name, first filled rows and the rest, it reads the sheet or returns False.
Claim: TypeAlias = Callable[[str, Sequence[Line], Iterable[Line]], bool]

MOST_PROBLEMS = 1000
_TITLE_ROWS = 20
_CHUNK = 10_000
_MOST_REMEMBERED = 50_000


@dataclass(slots=True)
class Rows:
    """One sheet's good rows. `voids` holds the indexes of those marked to be withdrawn."""

    layout: Layout
    source: str
    fingerprint: str = ""
    records: list[Any] = field(default_factory=list)
    numbers: "array[int]" = field(default_factory=lambda: array("l"))
    voids: set[int] = field(default_factory=set)
    titles: dict[str, str] = field(default_factory=dict)

    def title_of(self, column: str) -> str:
        """The column's header as the user wrote it."""
        return self.titles.get(column, column)


@dataclass(slots=True)
class Reading:
    """`spoilt` is (table, contract id) for each bad row, so that its echoes are not reported."""

    tables: list[Rows] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)
    spoilt: set[tuple[str, str]] = field(default_factory=set)

    def is_spoilt(self, table: str, contract_id: str) -> bool:
        return (table, contract_id) in self.spoilt or (table, "") in self.spoilt


def read_file(
    reading: Reading,
    name: str,
    content: bytes,
    supplied: Mapping[str, str] | None = None,
    on_rows: Callable[[int], None] = lambda count: None,
    claim: Claim | None = None,
) -> None:
    """`supplied` is the date or code that a download lacks. `on_rows` is told the row reached."""
    try:
        found = [
            _read_sheet(reading, s, supplied or {}, on_rows, claim)
            for s in open_sheets(name, content)
        ]
        if not any(found):
            raise BadFile(Text("The file is empty. It needs a header row and at least one row."))
    except BadFile as bad:
        reading.problems.append(Problem(bad.expected, name))


def read_record(reading: Reading, layout: Layout, fields: Mapping[str, str], source: str) -> None:
    """Read one row that was typed into a form. Its problems name columns by their own names."""
    names = [column.name for column in (*layout.columns, VOID)]
    header = Header(layout, names, {name: n for n, name in enumerate(names)}, set(), [])
    table = _Table(reading, header, source, {})
    table.read([(1, [fields.get(name, "") for name in names])])
    reading.tables.append(table.rows)


def _read_sheet(
    reading: Reading,
    sheet: Sheet,
    supplied: Mapping[str, str],
    on_rows: Callable[[int], None],
    claim: Claim | None,
) -> bool:
    filled = sheet.lines()
    top = list(islice(filled, _TITLE_ROWS))
    if not top:
        return False
    if claim and claim(sheet.source, top, filled):
        return True
    belows = [*(cells for _, cells in top[1:]), []]
    headers = (recognise(cells, below) for (_, cells), below in zip(top, belows, strict=True))
    place, header = next(((n, h) for n, h in enumerate(headers) if h), (0, None))
    (number, cells), below = top[place], belows[place]
    if header is None:
        expected = Text("No table of the book has these headers. See `ilim columns`.")
        reading.problems.append(Problem(expected, sheet.source, number, "", ", ".join(cells)[:120]))
        return True

    supplied = {
        k: v for k, v in supplied.items() if header.layout is PRICES and k not in header.places
    }
    if not _header_is_sound(
        reading, header, below, supplied, Problem(Text(""), sheet.source, number)
    ):
        reading.spoilt.add((header.layout.name, ""))
        return True
    table = _Table(reading, header, sheet.source, supplied)
    body = chain(top[place + 1 :], filled)
    while len(reading.problems) < MOST_PROBLEMS and (chunk := list(islice(body, _CHUNK))):
        table.read(chunk)
        on_rows(chunk[-1][0])
    table.rows.fingerprint = table.digest.hexdigest()
    reading.tables.append(table.rows)
    return True


def _header_is_sound(
    reading: Reading, header: Header, below: Sequence[str], supplied: Mapping[str, str], at: Problem
) -> bool:
    """Report what is wrong with a header, and say whether its rows can be read all the same."""
    for cell, expected, dangerous in strangers(header, below):
        found = reading.problems if dangerous else reading.notices
        found.append(at._replace(expected=expected, column=cell))
    faults = [(cell, Text("This column appears twice. Keep one.")) for cell in header.repeated]
    for column in header.missing(supplied):
        expected = Text("The table of {table} needs this column.", table=header.layout.label)
        if header.layout is PRICES and column.name in SUPPLIABLE:
            expected = Text("The file does not say. Give it with --{option}.", option=column.name)
        faults.append((column.name, expected))
    reading.problems += [at._replace(expected=expected, column=name) for name, expected in faults]
    return not faults


class _Fault(NamedTuple):
    expected: Text


_EMPTY = _Fault(Text("This value is required."))


class _Parsed(dict[str, Any]):
    """A column's cells by their text. Most repeat, so most are parsed once."""

    def __init__(self, column: Column, *, percent: bool) -> None:
        self.column, self.percent, self.faulty = column, percent, False

    def __missing__(self, cell: str) -> Any:
        text = cell.strip()
        try:
            if not text:
                value = _EMPTY if self.column.required else self.column.blank
            elif text.startswith(UNREADABLE):
                value = _Fault(Text("The cell holds an error, or a formula with no stored result."))
            else:
                value = self.column.parse(
                    f"{text}%" if self.percent and text[-1].isdigit() else text
                )
        except BadValue as bad:
            value = _Fault(bad.expected)
        self.faulty |= type(value) is _Fault
        if len(self) < _MOST_REMEMBERED:
            self[cell] = value
        return value


class _Table:
    """Parses a sheet's rows a column at a time."""

    def __init__(
        self, reading: Reading, header: Header, source: str, supplied: Mapping[str, str]
    ) -> None:
        titles = {name: header.cells[place].strip() for name, place in header.places.items()}
        self.rows = Rows(header.layout, source, titles=titles)
        self.digest = hashlib.sha256(ascii((header.cells, sorted(supplied.items()))).encode())
        self._reading, self._header, self._supplied = reading, header, supplied
        self._parsed = [
            _Parsed(column, percent=column.name in header.percent)
            for column in (*header.layout.columns, VOID)
        ]

    def read(self, chunk: list[tuple[int, list[str]]]) -> None:
        chunk = list(self._to_width(chunk))
        if not chunk:
            return
        by_place = list(zip(*(cells for _, cells in chunk), strict=True))
        for column in by_place:
            self.digest.update("\x1f".join(column).encode(errors="replace") + b"\x1e")
        columns = [self._column(parsed, by_place, len(chunk)) for parsed in self._parsed]
        faulty = any(parsed.faulty for parsed in self._parsed)
        rows, layout = self.rows, self._header.layout
        for (number, cells), void, values in zip(
            chunk, columns.pop(), zip(*columns, strict=True), strict=True
        ):
            if faulty and (faults := self._faults(values, void)):
                self._refuse(number, cells, faults)
                continue
            if void:
                rows.voids.add(len(rows.records))
                record = layout.build(*(None if value is _EMPTY else value for value in values))
            else:
                record = layout.build(*values)
                if layout.check and (faults := list(layout.check(record))):
                    self._refuse(number, cells, faults)
                    continue
            rows.records.append(record)
            rows.numbers.append(number)

    def _to_width(self, chunk: list[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        width = len(self._header.cells)
        while not self._header.cells[width - 1].strip():
            width -= 1
        for number, cells in chunk:
            if len(cells) == width:
                yield number, cells
            elif extra := "".join(cells[width:]).strip():
                expected = Text(
                    "The row has more cells than the header. Put quotes round a number with commas."
                )
                self._reading.problems.append(
                    Problem(expected, self.rows.source, number, "", extra)
                )
                self._spoil(cells)
            else:
                yield number, (cells + [""] * width)[:width]

    def _column(self, parsed: _Parsed, by_place: list[tuple[str, ...]], count: int) -> list[Any]:
        name = parsed.column.name
        if name in self._header.places:
            return list(map(parsed.__getitem__, by_place[self._header.places[name]]))
        return [parsed[self._supplied.get(name, "")]] * count

    def _faults(self, values: Sequence[Any], void: Any) -> list[tuple[str, Text]]:
        """A row that withdraws another needs only the columns that identify it."""
        return [
            (parsed.column.name, value.expected)
            for parsed, value in zip(self._parsed, (*values, void), strict=True)
            if type(value) is _Fault and not (void is True and value is _EMPTY)
        ]

    def _refuse(self, number: int, cells: list[str], faults: list[tuple[str, Text]]) -> None:
        for name, expected in faults:
            found = self._cell(cells, name).lstrip(UNREADABLE)[:120]
            title = self.rows.title_of(name)
            self._reading.problems.append(Problem(expected, self.rows.source, number, title, found))
        self._spoil(cells)

    def _spoil(self, cells: list[str]) -> None:
        self._reading.spoilt.add((self.rows.layout.name, self._cell(cells, "contract_id")))

    def _cell(self, cells: list[str], name: str) -> str:
        place = self._header.places.get(name)
        return self._supplied.get(name, "") if place is None else cells[place].strip()
