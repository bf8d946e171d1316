"""Reads files and forms into typed rows, and collects every problem on the way."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeAlias

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers import header_checks
from billing.readers.asides import is_caption
from billing.readers.body import Body
from billing.readers.column_maps import LEFT_OUT, ColumnMaps, found_by, mapped_heading
from billing.readers.columns import Layout
from billing.readers.fingerprint import RUN
from billing.readers.formats.limits import too_wide
from billing.readers.headers import SUPPLIABLE, VARIANTS, Found, Header, find_header, header_of
from billing.readers.layouts import TRADES, VOID
from billing.readers.rate_files import recast
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows, Seen
from billing.readers.sheets import BadFile, Block, Content, Line, Sheet, open_sheets, size_of
from billing.readers.spool import Spool
from billing.readers.units import units_in_titles

__all__ = ["MOST_PROBLEMS", "Claim", "Reading", "Rows", "read_file", "read_record", "top_of"]

# Offered a sheet's name, first filled rows and the rest, it reads the sheet or returns False.
Claim: TypeAlias = Callable[[str, Sequence[Line], Iterable[Line]], bool]
Take: TypeAlias = Callable[[int], Block]

MOST_TABLE_COLUMNS = 500
_TOP_ROWS = 30
_CHUNK = RUN // 20  # Few enough rows to stay in the processor's cache, and in memory however wide.
_FEWEST_MONTHS = 3
_LONG_FILE, _SPILL = 48 * 2**20, 100_000  # Such a file's trades go to disk, so many at a time.


def read_file(
    reading: Reading,
    name: str,
    content: Content,
    supplied: Mapping[str, str] | None = None,
    on_rows: Callable[[int], None] = lambda count: None,
    claim: Claim | None = None,
    maps: ColumnMaps | None = None,
) -> None:
    """`supplied` is the date or code that a download lacks. `on_rows` is told the row reached."""
    file = _File(reading, name, supplied or {}, on_rows, claim, maps or {})
    file.is_long = size_of(content) > _LONG_FILE
    try:
        for sheet in open_sheets(name, content):
            file.read(sheet)
        if not file.has_table and not file.unknown:
            raise BadFile(Text("The file is empty. It needs a header row and at least one row."))
    except BadFile as bad:
        reading.problems.append(Problem(bad.expected, name))
    if file.has_table:
        reason = Text("This sheet is not read: it has no header of a known table.")
        sources = dict.fromkeys(problem.source for problem in file.unknown)
        reading.notices += (Problem(reason, source) for source in sources)
    else:
        reading.problems += file.unknown


def read_record(reading: Reading, layout: Layout, fields: Mapping[str, str], source: str) -> None:
    """Read one row that was typed into a form. Its problems name columns by their own names."""
    names = [column.name for column in (*layout.columns, VOID)]
    header = Header(layout, names, {name: n for n, name in enumerate(names)}, {}, [])
    body = Body(reading, header, source, {})
    body.read(Block([1], [[fields.get(name, "") for name in names]]))
    reading.tables.append(body.rows)


def top_of(sheet: Sheet) -> list[Line]:
    """The rows among which the header must be."""
    return list(sheet.lines.take(_TOP_ROWS).lines())


class _File:
    """`unknown` is about sheets that are no table: a cover or notes, if another sheet is one."""

    def __init__(
        self,
        reading: Reading,
        name: str,
        supplied: Mapping[str, str],
        on_rows: Callable[[int], None],
        claim: Claim | None,
        maps: ColumnMaps,
    ) -> None:
        self._reading, self._name, self._supplied = reading, name, supplied
        self._on_rows, self._claim, self._maps = on_rows, claim, maps
        self.has_table, self.is_long, self.unknown = False, False, list[Problem]()

    def read(self, sheet: Sheet) -> None:
        if sheet.hidden:
            self._reading.notices.append(Problem(Text("A hidden sheet is not read."), sheet.source))
            return
        top, rest = top_of(sheet), sheet.lines
        if not top:
            return
        mapped = mapped_heading(top, self._maps)
        if mapped and mapped[1].table == LEFT_OUT:
            self.has_table = True
            reason = Text("This sheet is not read, as a saved matching says.")
            self._reading.notices.append(Problem(reason, sheet.source))
            self._saw(sheet, label=Text("Not read"), mappable=True, mapped=True)
        elif mapped:
            self._read_table(sheet, found_by(*mapped), top)
        elif self._claim and self._claim(sheet.source, top, rest):
            self.has_table = True
            self._saw(sheet)
        elif series := recast(sheet.source, top, rest, self._supplied, self._reading):
            for each in series:
                self._read_rates(sheet, header_of(each.layout, each.names), iter(each.lines))
        elif any("".join(cells[MOST_TABLE_COLUMNS:]).strip() for _, cells in top):
            raise too_wide(MOST_TABLE_COLUMNS)
        else:
            top = [(number, cells[:MOST_TABLE_COLUMNS]) for number, cells in top]
            self._read_table(sheet, find_header(top), top)

    def _saw(self, sheet: Sheet, header: Header | None = None, **more: Any) -> None:
        if header:
            options = SUPPLIABLE.get(header.layout.name, {})
            lacks = [option for name, option in options.items() if name not in header.places]
            more |= {"label": header.layout.label, "lacks": lacks, "mapped": header.mapped}
        self._reading.sheets.append(Seen(self._name, sheet.source, **more))

    def _read_rates(self, sheet: Sheet, header: Header, lines: Iterator[Line]) -> None:
        self.has_table = True
        self._saw(sheet, header)
        problems = list(self._header_problems(header, sheet.source, None))
        first = list(islice(lines, 1))
        if not first:
            said = any(problem.source == sheet.source for problem in self._reading.problems)
            reason = Text("The sheet holds no daily or month-end figure that can be stored.")
            problems = [] if said else [Problem(reason, sheet.source)]
        self._reading.problems += problems
        if first and not problems:
            self._read_body(sheet, header, [], first, lambda n: Block.of(islice(lines, n)))

    def _read_table(self, sheet: Sheet, found: Found | None, top: list[Line]) -> None:
        reading = self._reading
        if not found:
            self._saw(sheet, mappable=True)
            self.unknown.append(_unrecognised(sheet.source, top))
            return
        header, number = found.header, top[found.start][0]
        problems = list(self._header_problems(header, sheet.source, number))
        problems += _title_problems(found, top, sheet.source)
        first_rows = [cells for _, cells in top[found.stop :]]
        remarks = [
            (Problem(reason, sheet.source, number, cell), dangerous)
            for cell, reason, dangerous in header_checks.strangers(header, first_rows)
        ]
        dangers = [remark for remark, dangerous in remarks if dangerous]
        if not header.is_complete and found.fit[0] <= 2 and "contract_id" not in header.places:
            self._saw(sheet, mappable=True)
            self.unknown += dangers + problems
            return
        self.has_table = True
        self._saw(sheet, header, mappable=True)
        reading.problems += dangers + problems
        reading.notices += (remark for remark, dangerous in remarks if not dangerous)
        if problems:
            reading.spoilt.add((header.layout.name, ""))
        else:
            self._read_body(sheet, header, top[: found.stop], top[found.stop :], sheet.lines.take)

    def _given(self, header: Header) -> dict[str, str]:
        return {
            name: self._supplied[option]
            for name, option in SUPPLIABLE.get(header.layout.name, {}).items()
            if option in self._supplied and name not in header.places
        }

    def _header_problems(self, header: Header, source: str, row: int | None) -> Iterator[Problem]:
        for column, reason in header_checks.faults(header, self._given(header), source):
            yield Problem(reason, source, row, column)

    def _read_body(
        self, sheet: Sheet, header: Header, above: Sequence[Line], first: list[Line], take: Take
    ) -> None:
        reading = self._reading
        body = Body(reading, header, sheet.source, self._given(header), sheet, above)
        spool = Spool(on_disk=True) if header.layout is TRADES and self.is_long else None
        for chunk, is_last in _chunks(first, take):
            if len(reading.problems) >= MOST_PROBLEMS:
                break
            body.read(chunk, ends_sheet=is_last)
            self._on_rows(chunk.numbers[-1])
            if spool and len(body.rows.records) >= _SPILL:
                body.rows.spill(spool)
        rows = body.rows
        if spool and rows.shelf:
            rows.spill(spool)
        rows.fingerprint = body.fingerprint.result()
        if _is_monthly(rows):
            reason = Text("Every date is the 1st, so this is a monthly table. Give daily figures.")
            reading.problems.append(Problem(reason, rows.source, None, rows.title_of("date")))
        variant = VARIANTS.get(header.layout)
        reading.tables.append(variant.finish(rows, reading) if variant else rows)


def _chunks(first: list[Line], take: Take) -> Iterator[tuple[Block, bool]]:
    """Each, and whether it is the last."""
    start = Block.of(first) if first else take(1)
    while start.rows:
        rest = take(max(0, _CHUNK - len(start.rows)))
        chunk, start = Block(start.numbers + rest.numbers, start.rows + rest.rows), take(1)
        yield chunk, not start.rows


def _unrecognised(source: str, top: Sequence[Line]) -> Problem:
    number, cells = max(top, key=lambda line: sum(map(bool, line[1])))
    reason = Text("No table of the book has these headers. See `ilim columns`.")
    if header_checks.only_adjusted(cells):
        reason = header_checks.ADJUSTED_PRICES
    return Problem(reason, source, number, "", ", ".join(cells)[:120])


def _title_problems(found: Found, top: Sequence[Line], source: str) -> Iterator[Problem]:
    titles = top[: found.start]
    units = units_in_titles(" ".join(cells) for _, cells in titles)
    units |= units_in_titles(cell for _, cells in titles for cell in cells)
    units |= units_in_titles(cell for cell in found.header.cells if cell.strip("( ")[:2] == "단위")
    for column, reason in header_checks.apply_title_units(found.header, units):
        yield Problem(reason, source, top[found.start][0], column)
    for number, cells in titles:
        if found.header.is_complete and found.header.reads(cells) and not is_caption(cells):
            yield Problem(Text("This row is above the header. Move it below."), source, number)


def _is_monthly(rows: Rows) -> bool:
    """A spreadsheet turns 2025/01 into the 1st of January."""
    if rows.layout.name not in ("fx", "yields") and "code" not in rows.supplied:
        return False
    days = {record.date for record in rows.records} - {None}
    return len(days) >= _FEWEST_MONTHS and all(day.day == 1 for day in days)
