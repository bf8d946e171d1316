"""Reads the rows under a header into records, a column at a time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.asides import is_footnote, is_total, words_in
from billing.readers.fingerprint import Fingerprint
from billing.readers.headers import Header
from billing.readers.layouts import FLOWS, VOID
from billing.readers.parsed import EMPTY, Fault, Parsed
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows
from billing.readers.sheets import UNREADABLE, Block, Line, Sheet
from billing.readers.units import AMOUNTS, SCALES, word_and_unit
from billing.readers.values import folded

_SPLIT_NUMBER = Text(
    "The row has more cells than the header. Put quotes round a number with commas."
)
# Unknown columns that can change a row's meaning: their headers, the values that do, and why.
_ALARMS = (
    (
        re.compile("(통화|화폐|currency|ccy)(코드|구분)?"),
        re.compile("(?!(krw|원|원화|won)?$).*"),
        Text("Amounts must be in won."),
    ),
    (
        re.compile(".*(상태|여부|status)|cancell?ed"),
        re.compile("(?:.*취소|cancell?ed|void|삭제)"),
        Text("This row is marked as cancelled. Remove it, or mark it in a void column."),
    ),
)
_GOES_OUT = re.compile("(일부|부분)?(감액|출금|인출)|withdrawal|decrease")
_UNSIGNED = Text("This says that money went out, but the amount is positive. Make it negative.")


class Body:
    """`sheet` is None for a form. `above` is the rows down to the header, which pages repeat."""

    def __init__(
        self,
        reading: Reading,
        header: Header,
        source: str,
        supplied: Mapping[str, str],
        sheet: Sheet | None = None,
        above: Sequence[Line] = (),
    ) -> None:
        titles = {name: header.cells[place].strip() for name, place in header.places.items()}
        self.rows = Rows(header.layout, source, titles=titles, supplied=frozenset(supplied))
        scales = sorted(item for item in header.units.items() if item[1] in SCALES)
        # The same file may come again, with its columns matched in another way.
        meaning = (header.layout.name, sorted(header.places.items()))
        about = (header.cells, meaning, sorted(supplied.items()), *scales)
        self.fingerprint = Fingerprint(about)
        self._reading, self._header, self._supplied, self._sheet = reading, header, supplied, sheet
        self._repeats = {words_in(cells) for _, cells in above}
        self._width = 1 + max(place for place, cell in enumerate(header.cells) if cell.strip())
        # Where an id is all that a row needs, a footnote would pass for one.
        self._takes_a_lone_cell = sum(column.required for column in header.layout.columns) == 1
        self._margin_noted, self._asides = False, 0
        self._parsed = [
            Parsed(c, header.units.get(c.name, ""), titles.get(c.name, "") if sheet else None)
            for c in (*header.layout.columns, VOID)
        ]

    def read(self, chunk: Block, *, ends_sheet: bool = True) -> None:
        given = len(chunk.rows)
        if set(map(len, chunk.rows)) != {self._width}:
            chunk = Block.of(self._to_width(chunk))
        if self._takes_a_lone_cell:
            chunk = Block.of(
                ln for ln in chunk.lines() if len(words_in(ln[1])) > 1 or not self._set_aside(*ln)
            )
        by_place = list(zip(*chunk.rows, strict=True))
        self.fingerprint.add(by_place, given)
        if not chunk.rows:
            return
        if self._sheet:
            self._reading.problems += self._alarms(chunk, by_place)
        columns = [self._column(parsed, by_place, len(chunk.rows)) for parsed in self._parsed]
        faulty = any(parsed.faulty for parsed in self._parsed)
        if faulty or not self._take_all(chunk, columns):
            self._take_each(chunk, columns, faulty, chunk.numbers[-1] if ends_sheet else None)

    def _take_all(self, chunk: Block, columns: list[list[Any]]) -> bool:
        """Much the quicker way, for rows of which none is void or wrong."""
        layout = self._header.layout
        if any(columns[-1]):
            return False
        records = layout.build_all(columns[:-1])
        if layout.check and any(chain.from_iterable(map(layout.check, records))):
            return False
        self.rows.records += records
        self.rows.numbers.fromlist(chunk.numbers)
        return True

    def _take_each(
        self, chunk: Block, columns: list[list[Any]], faulty: bool, last_row: int | None
    ) -> None:
        rows, layout = self.rows, self._header.layout
        for (number, cells), void, values in zip(
            chunk.lines(), columns.pop(), zip(*columns, strict=True), strict=True
        ):
            if faulty and (faults := self._faults(values, void)):
                closes = number == last_row and self._is_sum(values)
                if not self._set_aside(number, cells, unlabelled_total=closes):
                    self._refuse(number, cells, faults)
                continue
            if void:
                rows.voids.add(len(rows.records))
                record = layout.build(*(None if value is EMPTY else value for value in values))
            else:
                record = layout.build(*values)
                if layout.check and (faults := list(layout.check(record))):
                    self._refuse(number, cells, faults)
                    continue
            rows.records.append(record)
            rows.numbers.append(number)

    def _to_width(self, chunk: Block) -> Iterator[Line]:
        width, delimited = self._width, self._sheet and self._sheet.delimited
        for number, cells in chunk.lines():
            if len(cells) == width:
                yield number, cells
                continue
            extra = "".join(cells[width:]).strip()
            if delimited and (extra := extra or self._pushed_along(cells)):
                if not self._set_aside(number, cells):
                    self._reading.problems.append(self._at(number, _SPLIT_NUMBER, "", extra))
                    self._spoil(cells + [""] * width)
                continue
            if extra and not self._margin_noted:
                self._margin_noted = True
                reason = Text("Cells with no header above them are not used.")
                self._reading.notices.append(self._at(number, reason, "", extra))
            if "".join(cells[:width]).strip():
                yield number, (cells + [""] * width)[:width]

    def _pushed_along(self, cells: list[str]) -> str:
        """The tail of an amount whose comma pushed a blank last cell past the header."""
        if len(cells) > len(self._header.cells):
            for place in self._after_amounts():
                if re.fullmatch(r"-?\d{1,3},\d{3}", f"{cells[place - 1]},{cells[place]}"):
                    return cells[place]
        return ""

    def _after_amounts(self) -> list[int]:
        """Places that follow an amount and would take any text without complaint."""
        places = self._header.places
        strict = {place for name, place in places.items() if name not in ("ref", "reason")}
        after = {places[name] + 1 for name in places.keys() & (AMOUNTS | {"close"})}
        return sorted(after - strict - {self._width})

    def _alarms(self, chunk: Block, by_place: list[tuple[str, ...]]) -> Iterator[Problem]:
        header = self._header
        for place in sorted(set(range(self._width)) - {*header.places.values()}):
            title = header.cells[place]
            for titles, values, reason in _ALARMS:
                if titles.fullmatch(word_and_unit(title)[0]) and "contract_id" in header.places:
                    bad = {c for c in set(by_place[place]) - {title} if values.fullmatch(folded(c))}
                    found = (line for line in chunk.lines() if line[1][place] in bad) if bad else ()
                    yield from (self._at(n, reason, title, cells[place]) for n, cells in found)
            if header.layout is FLOWS:
                yield from self._unsigned(chunk, place)
        for place in self._after_amounts() if self._sheet and self._sheet.delimited else ():
            if "000" in by_place[place]:
                yield self._at(
                    chunk.numbers[by_place[place].index("000")], _SPLIT_NUMBER, "", "000"
                )

    def _unsigned(self, chunk: Block, place: int) -> Iterator[Problem]:
        """Decreases that only a remark tells from increases."""
        amounts = self._parsed[FLOWS.columns.index(FLOWS.column("amount"))]
        for number, cells in chunk.lines():
            if cells[place] and _GOES_OUT.fullmatch(folded(cells[place])):
                amount = amounts[cells[self._header.places["amount"]]]
                if type(amount) is int and amount > 0:
                    yield self._at(number, _UNSIGNED, self._header.cells[place], cells[place])

    def _column(self, parsed: Parsed, by_place: list[tuple[str, ...]], count: int) -> list[Any]:
        name = parsed.column.name
        if name in self._header.places:
            return parsed.each(by_place[self._header.places[name]])
        return [parsed[self._supplied.get(name, "")]] * count

    def _faults(self, values: Sequence[Any], void: Any) -> list[tuple[str, Text]]:
        """A row that withdraws another needs only the columns that identify it."""
        if type(void) is not Fault and Fault not in map(type, values):
            return []
        return [
            (parsed.column.name, value.expected)
            for parsed, value in zip(self._parsed, (*values, void), strict=True)
            if type(value) is Fault and not (void is True and value is EMPTY)
        ]

    def _is_sum(self, values: Sequence[Any]) -> bool:
        """Whether the row holds nothing but the sums of the rows above."""
        records, columns = self.rows.records, self._header.layout.columns
        filled = [(c.name, v) for c, v in zip(columns, values, strict=True) if v and v is not EMPTY]
        filled = [(name, value) for name, value in filled if name in self._header.places]
        return (len(records) > 1 and bool(filled)) and all(
            type(value) is int and value == sum(getattr(row, name, 0) or 0 for row in records)
            for name, value in filled
        )

    def _set_aside(self, number: int, cells: list[str], *, unlabelled_total: bool = False) -> bool:
        """Only a row that cannot be a record is ever asked about."""
        if not self._sheet:
            return False
        if words_in(cells) in self._repeats:
            return True
        if not (unlabelled_total or is_total(cells) or is_footnote(cells)):
            return False
        self._asides += 1
        if self._asides <= MOST_PROBLEMS:
            found = " ".join(" ".join(cells).replace(UNREADABLE, "").split())
            reason = Text("Left out as a total or a note.")
            self._reading.notices.append(self._at(number, reason, "", found))
        return True

    def _refuse(self, number: int, cells: list[str], faults: list[tuple[str, Text]]) -> None:
        for name, reason in faults:
            found = self._cell(cells, name)
            self._reading.problems.append(self._at(number, reason, self.rows.title_of(name), found))
        self._spoil(cells)

    def _at(self, number: int, reason: Text, column: str, found: str) -> Problem:
        return Problem(reason, self.rows.source, number, column, found.lstrip(UNREADABLE)[:120])

    def _spoil(self, cells: list[str]) -> None:
        self._reading.spoilt.add((self.rows.layout.name, self._cell(cells, "contract_id")))

    def _cell(self, cells: list[str], name: str) -> str:
        place = self._header.places.get(name)
        return self._supplied.get(name, "") if place is None else cells[place].strip()
