"""Reads files and forms into typed rows, and collects every problem on the way."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, TypeAlias

from billing.core.errors import Contradiction, Problem
from billing.core.resident_numbers import name_to_keep
from billing.core.text import Text
from billing.readers.formats.limits import MOST_TABLE_COLUMNS, stray_cell
from billing.readers.formats.sheets import (
    BadFile,
    Block,
    Content,
    Line,
    Sheet,
    is_xls,
    open_sheets,
    size_of,
)
from billing.readers.headers import header_checks
from billing.readers.headers.column_maps import (
    LEFT_OUT,
    Adjustments,
    ColumnMaps,
    found_by,
    mapped_heading,
    nearly_mapped,
)
from billing.readers.headers.finding import SUPPLIABLE, Found, Header, find_header, header_of
from billing.readers.layouts.book import CONTRACTS, VALUATIONS, VOID
from billing.readers.layouts.columns import Layout
from billing.readers.ledgers.lessons import looks_like
from billing.readers.market.recognising import recast
from billing.readers.owners import Clients
from billing.readers.parsing.directions import Direction
from billing.readers.parsing.periods import when_in
from billing.readers.parsing.units import word_and_unit
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows, Seen
from billing.readers.room import A_BYTE_OF_XLS
from billing.readers.sheets import flow_sheets
from billing.readers.sheets.body import Body
from billing.readers.sheets.captions import Captions, Note
from billing.readers.sheets.chunks import Setting, finished, read_bodies
from billing.readers.sheets.section_reader import SectionReader
from billing.readers.sheets.sections import TOP_ROWS, Section, first_section, lines_in_view, split
from billing.readers.sheets.sheet_tables import ABOUT_VALUES, OTHER_FIGURES, Table, clients_across
from billing.readers.sheets.stated_units import StatedUnits

__all__ = ["MOST_PROBLEMS", "Claim", "Reading", "Rows", "read_file", "read_record", "top_of"]

# Offered a sheet's name, first filled rows and the rest, it reads the sheet or returns False.
Claim: TypeAlias = Callable[[str, Sequence[Line], Iterable[Line]], bool]

_EVERY_SHEET = re.compile("모든|공통|(각|전체) ?(시트|표)")
_UNTAUGHT = {
    "ledger": Text(
        "This looks like a broker's ledger, in a layout that is not known yet. Drop it on the web "
        "app's Import page and teach the layout once."
    ),
    "bank": Text(
        "This looks like a bank statement, in a layout that is not known yet. Drop it on the web "
        "app's Import page and teach the layout once."
    ),
}
_LONG_FILE = 48 * 2**20  # Such a file's trades go to disk.


def read_file(
    reading: Reading,
    name: str,
    content: Content,
    supplied: Mapping[str, str] | None = None,
    on_rows: Callable[[int], None] = lambda count: None,
    claim: Claim | None = None,
    maps: ColumnMaps | None = None,
) -> None:
    """`supplied` is the date, code, contract or columns that the file lacks.

    `on_rows` is told the row reached.
    """
    name = name_to_keep(name, {seen.file for seen in reading.sheets})
    file = _File(reading, name, supplied or {}, on_rows, claim, maps or {})
    file.is_long = size_of(content) > _LONG_FILE or reading.room.size is not None
    reading.room.hold("xls", size_of(content) * A_BYTE_OF_XLS if is_xls(content) else 0, name)
    problems, notices = len(reading.problems), len(reading.notices)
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
    # Tables that share a sheet's rows find the same things in them.
    reading.problems[problems:] = dict.fromkeys(reading.problems[problems:])
    reading.notices[notices:] = dict.fromkeys(reading.notices[notices:])


def read_record(reading: Reading, layout: Layout, fields: Mapping[str, str], source: str) -> None:
    """Read one row that was typed into a form. Its problems name columns by their own names."""
    names = [column.name for column in (*layout.columns, VOID)]
    header = Header(layout, names, {name: n for n, name in enumerate(names)}, {})
    body = Body(reading, Table(header), source)
    body.read(Block([1], [[fields.get(name, "") for name in names]]))
    reading.tables.append(body.rows)


def top_of(sheet: Sheet) -> list[Line]:
    """The rows among which the header must be."""
    return list(sheet.lines.take(TOP_ROWS).lines())


class _File:
    """One file being read. `unknown` sheets are a cover or notes, if another is a table."""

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
        self._clients = cache(self._known_clients)
        self._of_every_sheet: list[Note] = []  # What a cover sheet says of the whole workbook.

    def read(self, sheet: Sheet) -> None:
        if sheet.hidden:
            self._reading.notices.append(Problem(Text("A hidden sheet is not read."), sheet.source))
            return
        top, rest, source, room = top_of(sheet), sheet.lines, sheet.source, self._reading.room
        if not top:
            return
        setting = Setting(self._reading, sheet, self._supplied, self._clients, self._on_rows)
        setting = setting._replace(is_long=self.is_long)
        mapped = mapped_heading(top, self._maps) or nearly_mapped(top, self._maps)
        if mapped and mapped[1].table == LEFT_OUT:
            self.has_table = True
            reason = Text("This sheet is not read, as a saved matching says.")
            self._reading.notices.append(Problem(reason, sheet.source))
            self._saw(sheet, label=Text("Not read"), mappable=True, mapped=True)
        elif mapped:
            self._reading.problems += header_checks.unmatched(mapped[0].added, sheet.source)
            self._read_tables(
                setting._replace(adjustments=mapped[1].adjustments), found_by(*mapped), top
            )
        elif self._claim and self._claim(source, top, room.keeping_rows(rest, source)):
            self.has_table = True
            self._saw(sheet)
        elif self._captions(sheet, top[:3]).mention(ABOUT_VALUES) and (
            found := clients_across(top, self._clients)
        ):
            self._read_tables(setting, found, top)
        elif series := recast(
            source, top, room.viewing_cells(rest, source), self._supplied, self._reading
        ):
            for each in series:
                self._read_series(setting, header_of(each.layout, each.names), iter(each.lines))
        elif wide := [number for number, cells in top if len(cells) > MOST_TABLE_COLUMNS]:
            raise stray_cell(wide[0])
        else:
            self._read_unless_a_statement(setting, top)

    def _read_unless_a_statement(self, setting: Setting, top: list[Line]) -> None:
        """What a broker's file lacks as a table of the book is no help to its user."""
        reading, source, had_table = self._reading, setting.sheet.source, self.has_table
        lists: list[list[Any]] = [reading.problems, reading.notices, reading.sheets, self.unknown]
        sizes, tables = list(map(len, lists)), len(reading.tables)
        self._read_tables(setting, find_header(top), top)
        read = {rows.layout.name for rows in reading.tables[tables:]}
        is_unknown, is_refused = len(self.unknown) > sizes[-1], len(reading.problems) > sizes[0]
        if (read == {"trades"} and not is_refused) or not (lesson := looks_like(top)):
            return
        is_misread = lesson.kind == "ledger" and read - {"trades"}
        if is_unknown or (lesson.is_plain and (is_refused or is_misread)):
            for each, size in zip(lists, sizes, strict=True):
                del each[size:]
            del reading.tables[tables:]
            self.has_table = had_table
            self.unknown.append(Problem(_UNTAUGHT[lesson.kind], source, top[lesson.start][0]))
            self._saw(setting.sheet, mappable=True, teachable=True)

    def _known_clients(self) -> Clients:
        read = (rows.records for rows in self._reading.tables if rows.layout is CONTRACTS)
        new = [(r.contract_id, r.client_name) for records in read for r in records]
        new = [(each if type(each) is str else "", name or "") for each, name in new]
        return Clients([*self._reading.stored_clients(), *new])

    def _captions(self, sheet: Sheet, titles: Sequence[Line]) -> Captions:
        return Captions(self._name, sheet.source[len(self._name) :].strip(" []"), titles)

    def _saw(self, sheet: Sheet, header: Header | None = None, **more: Any) -> None:
        if header:
            more |= {"label": header.layout.label, "table": header.layout.name}
            more["mapped"] = header.mapped
        seen = Seen(self._name, sheet.source, **more)
        if seen not in self._reading.sheets:
            self._reading.sheets.append(seen)

    def _read_series(self, setting: Setting, header: Header, lines: Iterator[Line]) -> None:
        reading, sheet, options = (
            self._reading,
            setting.sheet,
            SUPPLIABLE.get(header.layout.name, {}),
        )
        lacking = {name: option for name, option in options.items() if name not in header.places}
        given = {
            n: self._supplied[option] for n, option in lacking.items() if option in self._supplied
        }
        self.has_table = True
        self._saw(sheet, header, lacks=list(lacking.values()))
        faults = header_checks.faults(header, given, sheet.source)
        problems = [Problem(reason, sheet.source, None, column) for column, reason in faults]
        first = list(islice(lines, 1))
        if not first:
            said = any(problem.source == sheet.source for problem in reading.problems)
            reason = Text("The sheet holds no daily or month-end figure that can be stored.")
            problems = [] if said else [Problem(reason, sheet.source)]
        reading.problems += problems
        if first and not problems:
            body = Body(reading, Table(header, given), sheet.source, sheet)
            read_bodies(setting, [body], first, lambda count: Block.of(islice(lines, count)))
            reading.tables.append(finished(body, reading))

    def _read_tables(self, setting: Setting, found: Found | None, top: list[Line]) -> None:
        sheet, reading = setting.sheet, self._reading
        if not found or self._is_of_unknown_figures(sheet, found, top):
            self._saw(sheet, mappable=True)
            self.unknown.append(_unrecognised(sheet.source, top))
            notes = self._captions(sheet, top).everything()
            self._of_every_sheet += (each for each in notes if _EVERY_SHEET.search(each.text))
            return
        lines, is_whole = lines_in_view(top, sheet.lines)
        whole = first_section(lines, found)
        sections = list(split(whole, self._find)) if is_whole else [whole]
        setting = setting._replace(rest=None if is_whole else sheet.lines.take)
        tables: dict[Layout, Rows] = {}
        for section, reader in zip(sections, self._readers(setting, sections), strict=True):
            for rows in self._read_section(sheet, section, reader):
                if tables.setdefault(rows.layout, rows) is not rows:
                    tables[rows.layout].extend(rows)
        reading.tables += tables.values()
        if CONTRACTS in tables:
            self._clients.cache_clear()

    def _find(self, lines: Sequence[Line]) -> Found | None:
        mapped = mapped_heading(lines[:2], self._maps)
        return found_by(*mapped) if mapped and mapped[1].table != LEFT_OUT else find_header(lines)

    def _is_of_unknown_figures(self, sheet: Sheet, found: Found, top: Sequence[Line]) -> bool:
        """Months across the page could be of fees as well, unless something says values."""
        header, captions = found.header, self._captions(sheet, top[: found.stop])
        if header.layout is not VALUATIONS or header.mapped or "date" in header.places:
            return False
        bare = header.series and not word_and_unit(when_in(header.cells[header.series[0]])[1])[0]
        is_of_values = captions.mention(ABOUT_VALUES) or ABOUT_VALUES.search(self._name)
        is_of_others = self._captions(sheet, top[: found.start]).mention(OTHER_FIGURES)
        return bool(bare and (is_of_others or not is_of_values))

    def _readers(self, setting: Setting, sections: Sequence[Section]) -> Iterator[SectionReader]:
        """A section takes the sheet's unit, and the direction above it, if it states none."""
        sheet, directions = setting.sheet, set[Direction]()
        every = [self._captions(sheet, s.titles)._replace(notes=list(s.notes())) for s in sections]
        of_the_sheet = StatedUnits([*every[0].everything(), *every[-1].notes])
        of_the_sheet = of_the_sheet or StatedUnits(
            [Note(None, every[0].file_stem), *self._of_every_sheet]
        )
        for place, (section, captions) in enumerate(zip(sections, every, strict=True)):
            above = sections[place - 1]
            if place and above.found.header.layout is CONTRACTS and len(above.body) == 1:
                captions = captions._replace(contract=[*above.heading, *above.body])
            header, units = section.found.header, StatedUnits(captions.everything())
            said = flow_sheets.said_around(header, captions, one_of_many=len(sections) > 1)
            carried = flow_sheets.carried_down(directions, captions)
            directions = said or (carried if header.cells == above.found.header.cells else set())
            own = setting if header.mapped else setting._replace(adjustments=Adjustments())
            yield SectionReader(own, section, captions, units or of_the_sheet, directions)

    def _read_section(self, sheet: Sheet, section: Section, reader: SectionReader) -> list[Rows]:
        reading, header = self._reading, section.found.header
        whose = "contract_id" in header.places or any(table.owners for table in reader.tables)
        is_plain = header.is_complete or header.mapped or whose or "reason" in reader.lacks
        if reader.problems and section.found.fit[0] <= 2 and not is_plain:
            self._saw(sheet, mappable=True, lacks=reader.lacks)
            self.unknown += reader.dangers + reader.problems
            return []
        if sheet.source != self._name and not section.body and reader.problems:  # A blank form.
            self.unknown += reader.problems
            return []
        self.has_table = True
        reading.problems += reader.dangers + reader.problems
        reading.notices += reader.notices
        stopped = any(not isinstance(each.expected, Contradiction) for each in reader.problems)
        found = [] if stopped or not reader.tables else reader.read()
        if stopped:
            reading.spoilt.add((header.layout.name, ""))
        for layout in dict.fromkeys(rows.layout for rows in found) or [header.layout]:
            self._saw(sheet, header._replace(layout=layout), mappable=True, lacks=reader.lacks)
        return found


def _unrecognised(source: str, top: Sequence[Line]) -> Problem:
    number, cells = max(top, key=lambda line: sum(map(bool, line[1])))
    reason = Text("No table of the book has these headers. See `ilim columns`.")
    if header_checks.only_adjusted(cells):
        reason = header_checks.ADJUSTED_PRICES
    return Problem(reason, source, number, "", ", ".join(cells)[:120])
