"""Reads one section of a sheet: works out its tables, reads each, and checks it against itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers import flow_sheets, header_checks
from billing.readers.asides import is_caption
from billing.readers.body import Body
from billing.readers.captions import Captions
from billing.readers.column_maps import Adjustments
from billing.readers.directions import Direction
from billing.readers.fingerprint import RUN
from billing.readers.headers import (
    SUPPLIABLE,
    VARIANTS,
    Header,
    cell_at,
    header_in,
    header_of,
    is_known,
)
from billing.readers.layouts import CONTRACTS, FLOWS, TRADES, VALUATIONS
from billing.readers.owners import Clients, Owner
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows
from billing.readers.sections import TOP_ROWS, Section
from billing.readers.sheet_tables import NO_DAY, NO_YEAR, Table, Unfolding
from billing.readers.sheets import Block, Line, Sheet
from billing.readers.spool import Spool
from billing.readers.stated_units import StatedUnits
from billing.readers.totals import count_problems, total_problems
from billing.readers.values import folded
from billing.readers.variants import DIRECTION

Take: TypeAlias = Callable[[int], Block]

OPTIONS = ("date", "code", "contract")  # Whatever else is supplied is a column's value.
CHUNK = RUN // 20  # Few enough rows to stay in the processor's cache, and in memory however wide.

_SPILL = 100_000  # A long file's trades go to disk, so many at a time.
_FEWEST_MONTHS = 3
_ANSWERED_BY = {header_checks.NO_OWNER: ["contract"], header_checks.NO_REASON: ["reason"]}


class Setting(NamedTuple):
    """What every section of a sheet shares. `rest` takes the rows that are out of view."""

    reading: Reading
    sheet: Sheet
    supplied: Mapping[str, str]
    clients: Callable[[], Clients]
    on_rows: Callable[[int], None]
    adjustments: Adjustments = Adjustments()
    is_long: bool = False
    rest: Take | None = None


class SectionReader:
    """Making one reads nothing: it finds the `tables`, and the `problems` that stop their reading.

    `dangers` are unknown columns that refuse the file, and `lacks` the options still to be given.
    """

    def __init__(
        self,
        setting: Setting,
        section: Section,
        captions: Captions,
        units: StatedUnits,
        directions: set[Direction],
    ) -> None:
        self._setting, self._section, self._captions = setting, section, captions
        self._units, self._directions = units, directions
        self._source, self._header = setting.sheet.source, section.found.header
        self._at = Problem(Text(""), self._source, section.row)
        self.problems, self.dangers, self.notices = (
            list[Problem](),
            list[Problem](),
            list[Problem](),
        )
        self.lacks: list[str] = []
        self._block = self._contract_block()
        self.tables = self._tables(self._header, section.body)
        self._check_header(self._header, section.body)
        self.problems += self._rows_above_the_header()

    def read(self) -> list[Rows]:
        found = self._read_block()
        section, used = self._section, self._header.used
        above = [*section.titles, *section.heading]
        return found + self._read(self.tables, section.body, self._setting.rest, above, used)

    def _tables(self, header: Header, body: Sequence[Line]) -> list[Table]:
        day = self._setting.supplied.get("date", "")
        unfolding = Unfolding(header, body, self._captions, day, self._at)
        unfolded = unfolding.tables(self._setting.clients)
        self._as_of = unfolding.as_of
        self.problems += unfolding.problems
        self.notices += unfolding.notices
        undated = (each.expected in (NO_DAY, NO_YEAR) for each in (*self.problems, *self.notices))
        self.lacks += ["date"] * any(undated)
        return [self._completed(table) for table in unfolded]

    def _completed(self, table: Table) -> Table:
        """With whatever the titles, the user and a matching add to it."""
        header, problems = self._units.applied(self._with_matched_units(table.header), self._at)
        table = table._replace(
            header=header,
            given={**self._supplied_for(header), **table.given},
            translations={
                place: {folded(word): meant for word, meant in words.items()}
                for place, words in self._setting.adjustments.translations.items()
            },
        )
        table = self._with_owner(table)
        if header.layout.name == FLOWS.name:
            if not header.mapped and (why := flow_sheets.another_topic(header, self._captions)):
                problems.append(self._at._replace(expected=why))
            table = flow_sheets.directed(table, self._directions)
        known = {*table.given, *(["contract_id"] if table.owners else [])}
        for column, reason in header_checks.faults(table.header, known, self._source):
            problems.append(self._at._replace(expected=reason, column=column))
            self.lacks += _ANSWERED_BY.get(reason, ())
        options = SUPPLIABLE.get(header.layout.name, {}) if header.layout is not VALUATIONS else {}
        self.lacks += [option for name, option in options.items() if name not in header.places]
        self.problems += problems
        return table

    def _with_matched_units(self, header: Header) -> Header:
        chosen = self._setting.adjustments.units
        own = {name: chosen[place] for name, place in header.places.items() if place in chosen}
        return header._replace(units=header.units | own)

    def _supplied_for(self, header: Header) -> dict[str, str]:
        layout, supplied = header.layout, self._setting.supplied
        options = SUPPLIABLE.get(layout.name, {})
        given = {name: supplied[option] for name, option in options.items() if option in supplied}
        columns = {c.name for c in (*layout.columns, *[DIRECTION] * (layout.name == FLOWS.name))}
        fixed = {name: text for name, text in supplied.items() if name not in OPTIONS}
        constants = dict(self._setting.adjustments.constants)
        fixed |= constants | (
            {"reason": constants["ended_for"]} if "ended_for" in constants else {}
        )
        given |= {name: text for name, text in fixed.items() if name in columns}
        given = {name: text for name, text in given.items() if name not in header.places}
        self._setting.reading.taken.update(given)
        return given

    def _with_owner(self, table: Table) -> Table:
        """Where no column says whose the rows are, the title block, user or sheet's name may."""
        header, captions = table.header, self._captions
        in_columns = "contract_id" in (*header.places, *table.given) or header.owner_places
        if (
            not header.layout.is_by_contract
            or header.layout is CONTRACTS
            or in_columns
            or table.owners
        ):
            return table
        block, values = self._block
        if captions.contract:
            block, values = (
                header_in(CONTRACTS, [c for _, c in captions.contract[:-1]]),
                captions.contract[-1][1],
            )
        stated = Owner(
            *(cell_at(values, block.places[n]) if n in block.places else "" for n in Owner._fields)
        )
        if not any(stated):
            stated = Owner(self._setting.supplied.get("contract", ""))
            self.lacks += ["contract"] * bool(stated.contract_id)
        texts = [*(note.text for note in captions.headings()), captions.file_stem]
        mentioned = next(filter(None, map(self._setting.clients().mentioned, texts)), None)
        owners = [each for each in (stated, mentioned) if each and any(each)]
        if not owners:
            return table
        given = (
            {**table.given, "contract_id": owners[0].contract_id}
            if owners[0].contract_id
            else table.given
        )
        return table._replace(given=given, owners=owners)

    def _contract_block(self) -> tuple[Header, list[str]]:
        """The title block as a table of one contract: its header, and its row."""
        fields = self._captions.block()
        return header_of(CONTRACTS, [f.label for f in fields]), [f.value for f in fields]

    def _read_block(self) -> list[Rows]:
        """A client's own sheet may state the whole contract above its table."""
        header, values = self._block
        if not header.is_complete or not any(table.owners for table in self.tables):
            return []
        lines = [(self._captions.block()[0].row, values)]
        self.problems, self.dangers, self.notices = [], [], []
        tables = self._tables(header, lines)
        self._check_header(header, lines)
        reading = self._setting.reading
        reading.problems += self.dangers + self.problems
        reading.notices += self.notices
        return (
            [] if self.problems else self._read(tables, lines, None, [], header.used, register=True)
        )

    def _check_header(self, header: Header, body: Sequence[Line]) -> None:
        first_rows = [cells for _, cells in body[:TOP_ROWS]]
        for cell, reason, dangerous in header_checks.strangers(header, first_rows):
            remark = self._at._replace(expected=reason, column=cell.strip())
            (self.dangers if dangerous else self.notices).append(remark)

    def _rows_above_the_header(self) -> Iterator[Problem]:
        header, values = self._header, {each.row for each in self._captions.block()}
        for number, cells in self._section.titles if header.is_usable else ():
            first = next((cell for cell in cells if cell.strip()), "")
            is_title = number in values or not first or is_known(first) or is_caption(cells)
            if not is_title and header.reads(cells):
                yield Problem(
                    Text("This row is above the header. Move it below."), self._source, number
                )

    def _read(
        self,
        tables: Sequence[Table],
        lines: Sequence[Line],
        rest: Take | None,
        above: Sequence[Line],
        used: set[int],
        *,
        register: bool = False,
    ) -> list[Rows]:
        reading, sheet = self._setting.reading, self._setting.sheet
        bodies = [Body(reading, table, self._source, sheet, above, used) for table in tables]
        known_problems = len(reading.problems)
        read_bodies(self._setting, bodies, lines, rest)
        is_sound = len(reading.problems) == known_problems
        register |= tables[0].header.layout is CONTRACTS and (
            len(tables) > 1 or bodies[0].rows.unnumbered
        )
        found = []
        for table, body in zip(tables, bodies, strict=True):
            if is_sound:  # A row that was refused would put every total out.
                reading.problems += total_problems(body.rows, table.header, body.totals, lines)
                reading.problems += (
                    count_problems(body.rows, body.totals) if not table.needs else ()
                )
            reading.problems += self._units_out_of_view(body, lines) if rest else ()
            rows = finished(body, reading)
            rows.as_of, rows.of_register = self._as_of, register
            rows.title = " ".join(note.text for note in self._captions.headings())
            rows.currency = self._units.foreign(table.header, self._source)
            if rows.layout is FLOWS:
                reading.problems += self._flow_problems(rows)
            found.append(rows)
        return found

    def _units_out_of_view(self, body: Body, lines: Sequence[Line]) -> Iterator[Problem]:
        reason = Contradiction(
            "This sheet is too long for a note to give its unit. Put it in the header."
        )
        late = StatedUnits(note for note in body.notes if (note.row or 0) > lines[-1][0])
        for note in late.scales() if not any(self._units.scales()) else ():
            yield Problem(reason, self._source, note.row, "", note.text.strip()[:120])

    def _flow_problems(self, rows: Rows) -> Iterator[Problem]:
        answered = "direction" in (*self._setting.supplied, *self._setting.adjustments.constants)
        if not answered and flow_sheets.is_in_doubt(rows, self._captions, self._directions):
            self.lacks.append("direction")
            yield self._at._replace(
                expected=flow_sheets.NO_DIRECTION, column=rows.title_of("amount")
            )
        elif "direction" in rows.supplied and not answered:
            reason = Text("Every amount here is read as a decrease, as the sheet's words say.")
            self._setting.reading.notices.append(self._at._replace(expected=reason))
        yield from flow_sheets.remark_problems(rows)


def read_bodies(
    setting: Setting, bodies: Sequence[Body], lines: Sequence[Line], rest: Take | None
) -> None:
    """Give each the same rows, a chunk at a time."""
    rows = bodies[0].rows
    spools = setting.is_long and rows.layout is TRADES
    spool = Spool(on_disk=True) if spools else None
    for chunk, is_last in _chunks(lines, rest):
        if len(setting.reading.problems) >= MOST_PROBLEMS:
            break
        for body in bodies:
            body.read(chunk, ends_sheet=is_last)
        setting.on_rows(chunk.numbers[-1])
        if spool and len(rows.records) >= _SPILL and not rows.unnumbered:
            rows.spill(spool)
    if spool and rows.shelf:
        rows.spill(spool)


def finished(body: Body, reading: Reading) -> Rows:
    """Its rows as the book's own table."""
    rows = body.rows
    rows.fingerprint = body.fingerprint.result()
    reading.problems += body.objections()
    if _is_monthly(rows):
        reason = Text("Every date is the 1st, so this is a monthly table. Give daily figures.")
        reading.problems.append(Problem(reason, rows.source, None, rows.title_of("date")))
    variant = VARIANTS.get(rows.layout)
    return variant.finish(rows, reading) if variant else rows


def _chunks(lines: Sequence[Line], rest: Take | None) -> Iterator[tuple[Block, bool]]:
    """Each, and whether it is the last."""
    in_view = iter(lines)

    def take(count: int) -> Block:
        first = Block.of(islice(in_view, count))
        more = rest(count - len(first.rows)) if rest else Block([], [])
        return Block(first.numbers + more.numbers, first.rows + more.rows)

    chunk = take(CHUNK)
    while chunk.rows:
        following = take(CHUNK)
        yield chunk, not following.rows
        chunk = following


def _is_monthly(rows: Rows) -> bool:
    """A spreadsheet turns 2025/01 into the 1st of January."""
    if rows.layout.name not in ("fx", "yields") and not (
        rows.layout.name == "prices" and "code" in rows.supplied
    ):
        return False
    days = {record.date for record in rows.records} - {None}
    return len(days) >= _FEWEST_MONTHS and all(day.day == 1 for day in days)
