"""Reads the rows under a header into records, a column at a time."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Any

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.fingerprint import Fingerprint
from billing.readers.formats.sheets import UNREADABLE, Block, Line, Sheet
from billing.readers.headers.finding import cell_at
from billing.readers.layouts.book import CONTRACTS, FLOWS, VOID
from billing.readers.layouts.clients import CLIENT_LINKS, REFUND_ACCOUNTS, TAX_DETAILS
from billing.readers.parsing.units import AMOUNTS, SCALES
from billing.readers.parsing.values import folded
from billing.readers.reading import MOST_PROBLEMS, Reading, Remark, Rows
from billing.readers.room import A_COLUMN, A_NOTE, A_RECORD
from billing.readers.sheets.asides import is_footnote, is_total, words_in
from billing.readers.sheets.captions import Note
from billing.readers.sheets.owner_cells import OwnerCells
from billing.readers.sheets.parsed import EMPTY, NULLS, Fault, Parsed
from billing.readers.sheets.remarks import cancels_a_row, objections, says_ended
from billing.readers.sheets.sheet_tables import BLANKS, Table

_SPLIT_NUMBER = Text(
    "The row has more cells than the header. Put quotes round a number with commas."
)
_NOTHING = (*BLANKS, "0")  # As a clerk marks a month before a contract began.
_FOR_SOME = (CLIENT_LINKS, TAX_DETAILS, REFUND_ACCOUNTS)
_NOT_FOR_THIS_CLIENT = (*_NOTHING, *NULLS, "해당 없음", "개인", "미등록", "x")
_ENDS = ("start_date", "maturity_date")
_DITTO = {"〃", "상동", "동상", '"'}
_TERM = re.compile(r"\s*[~∼～]\s*|\s+[-–]\s+")


class Body:
    """The rows under a header.

    `sheet` is None for a form. `above` is the rows down to the header, which pages repeat. `used`
    are the places that any of the sheet's tables reads. The others hold remarks. `totals` and
    `notes` gather the rows that are set aside.
    """

    def __init__(
        self,
        reading: Reading,
        table: Table,
        source: str,
        sheet: Sheet | None = None,
        above: Sequence[Line] = (),
        used: Collection[int] = (),
    ) -> None:
        header, supplied = table.header, table.given
        titles = {name: header.title_of(name) for name in header.places}
        for place in list(header.owner_places.values())[:1]:
            titles.setdefault("contract_id", header.cells[place].strip())
        self.rows = Rows(header.layout, source, titles=titles, supplied=frozenset(supplied))
        self.fingerprint = Fingerprint(_meaning_of(table))
        self.plain_fingerprint = (
            Fingerprint(_meaning_of(Table(table.plain))) if table.plain else None
        )
        self._keeps_remarks = header.layout is CONTRACTS or header.layout.name == FLOWS.name
        self._above: dict[int, str] = {}
        self.totals, self.notes, self._objections = list[Line](), list[Note](), list[Problem]()
        self._reading, self._table, self._sheet = reading, table, sheet
        self._header, self._supplied, self._owners = header, supplied, OwnerCells(table)
        self.rows.owners = self._owners.named
        self._repeats = {words_in(cells) for _, cells in above}
        self._width = 1 + max(place for place, cell in enumerate(header.cells) if cell.strip())
        self._used = {*used, *header.used}
        # Where an id is all that a row needs, a footnote would pass for one.
        self._takes_a_lone_cell = sum(column.required for column in header.layout.columns) == 1
        self._margin_noted, self._asides, self._cells_kept = False, 0, 0
        self._parsed = [
            Parsed(c, header.units.get(c.name, ""), titles.get(c.name, "") if sheet else None)
            for c in (*header.layout.columns, VOID)
        ]

    def read(self, chunk: Block, *, ends_sheet: bool = True) -> None:
        given = len(chunk.rows)
        chunk = self._own_rows(chunk)
        by_place: list[Sequence[str]] = list(zip(*chunk.rows, strict=True))
        for place, words in self._table.translations.items() if by_place else ():
            by_place[place] = [words.get(folded(cell), cell) for cell in by_place[place]]
        for fingerprint in filter(None, (self.fingerprint, self.plain_fingerprint)):
            fingerprint.add(by_place, given)
        if self._sheet and self._keeps_remarks:
            by_place = [self._repeated(place, cells) for place, cells in enumerate(by_place)]
        if not chunk.rows:
            return
        if self._sheet and self._sheet.delimited:
            self._reading.problems += self._split_numbers(chunk, by_place)
        columns = [self._column(parsed, by_place, len(chunk.rows)) for parsed in self._parsed]
        if self._owners:
            columns[0] = self._owners.contract_ids(columns[0], by_place, chunk.numbers)
        faulty = any(parsed.faulty for parsed in self._parsed)
        if faulty or not self._take_all(chunk, columns):
            self._take_each(chunk, columns, faulty, max(chunk.numbers) if ends_sheet else None)

    def size(self, also_held: int = 0) -> int:
        """What it takes of the `Room`, with so many more records."""
        record = A_RECORD + A_COLUMN * len(self._header.layout.columns)
        notes = len(self.notes) + len(self._objections) + self._cells_kept
        return (len(self.rows.records) + also_held) * record + notes * A_NOTE

    def _own_rows(self, chunk: Block) -> Block:
        """Those that this table has something in, each as wide as the header."""
        if needs := self._table.needs:
            nothing = _NOT_FOR_THIS_CLIENT if self._header.layout in _FOR_SOME else _NOTHING
            chunk = Block.of(
                ln
                for ln in chunk.lines()
                if any(cell_at(ln[1], p).lower() not in nothing for p in needs)
            )
        if self._sheet and self._header.layout.is_by_contract:
            self._read_remarks(chunk)
        if set(map(len, chunk.rows)) != {self._width}:
            chunk = Block.of(self._to_width(chunk))
        if self._takes_a_lone_cell:
            chunk = Block.of(
                ln for ln in chunk.lines() if len(words_in(ln[1])) > 1 or not self._set_aside(*ln)
            )
        return chunk

    def objections(self) -> list[Problem]:
        """What remarks say against the rows that were taken."""
        taken = {number for number, _ in self.rows.numbered()} if self._objections else ()
        return [each for each in self._objections if each.row in taken][:MOST_PROBLEMS]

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
            if extra and len(self.notes) < MOST_PROBLEMS:
                self.notes.append(Note(number, extra))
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

    def _split_numbers(self, chunk: Block, by_place: list[Sequence[str]]) -> Iterator[Problem]:
        for place in self._after_amounts():
            if "000" in by_place[place]:
                number = chunk.numbers[by_place[place].index("000")]
                yield self._at(number, _SPLIT_NUMBER, "", "000")

    def _read_remarks(self, chunk: Block) -> None:
        header, remarks = self._header, self.rows.remarks
        for place in sorted(set(range(max(map(len, chunk.rows), default=0))) - self._used):
            cells = [cell_at(row, place) for row in chunk.rows]
            wordy = {cell for cell in set(cells) if re.search(r"[^\W\d]", cell)}
            wordy.discard(cell_at(header.cells, place))
            wrong = {cell: list(objections(header, place, cell)) for cell in wordy}
            for number, cell in zip(chunk.numbers, cells, strict=True) if wordy else ():
                if self._keeps_remarks and cell in wordy:
                    self._cells_kept += 1
                    remarks.setdefault(number, []).append(
                        Remark(cell_at(header.cells, place), cell)
                    )
                for reason in wrong.get(cell, ()):
                    self._objections.append(
                        self._at(number, reason, cell_at(header.cells, place), cell)
                    )

    def _repeated(self, place: int, cells: Sequence[str]) -> Sequence[str]:
        """With each ditto mark as the cell above it."""
        if _DITTO.isdisjoint(map(str.strip, cells)):
            self._above[place] = cells[-1]
            return cells
        filled = []
        for cell in cells:
            if cell.strip() not in _DITTO:
                self._above[place] = cell
            filled.append(self._above.get(place, ""))
        return filled

    def _column(self, parsed: Parsed, by_place: list[Sequence[str]], count: int) -> list[Any]:
        name, places = parsed.column.name, self._header.places
        if name not in places:
            return [parsed[self._supplied.get(name, "")]] * count
        cells = by_place[places[name]]
        if default := self._table.defaults.get(name):
            cells = [cell if cell.strip() else default for cell in cells]
        if name in _ENDS and len({places.get(end) for end in _ENDS}) == 1:
            cells = [[*_TERM.split(cell, 1), ""][name == "maturity_date"] for cell in cells]
        return parsed.each(cells)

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
        filled = [place for place, cell in enumerate(cells) if cell.strip()]
        lone = cells[filled[0]].strip() if len(filled) == 1 and filled[0] not in self._used else ""
        is_a_group = lone and self._header.layout is CONTRACTS and not says_ended(lone)  # [법인]
        if words_in(cells) in self._repeats or lone.isdigit():
            return True
        if is_total(cells):
            self.totals.append((number, cells))
            self._cells_kept += len(cells)
        elif is_footnote(cells):
            self.notes.append(Note(number, " ".join(cells)))
            if self._header.layout.name == FLOWS.name and cancels_a_row(" ".join(cells)):
                reason: Text = Contradiction("This note says that a row is cancelled. Remove both.")
                self._reading.problems.append(self._at(number, reason, "", " ".join(cells).strip()))
        elif not unlabelled_total and not is_a_group:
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


def _meaning_of(table: Table) -> object:
    """What a fingerprint holds of the header: the same file may come again, read in another way."""
    header = table.header
    places = sorted(item for item in header.places.items() if item[0] not in header.loose)
    scales = sorted(item for item in header.units.items() if item[1] in SCALES)
    titled = table.owners[:1] if "contract_id" not in table.given else ()
    cells = header.with_titles or header.cells
    return (
        cells,
        (header.layout.name, places),
        sorted(table.given.items()),
        *scales,
        *map(tuple, titled),
    )
