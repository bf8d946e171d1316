"""Reads one section of a sheet: works out its tables, reads each, and checks it against itself."""

from collections.abc import Iterator, Sequence

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers import header_checks
from billing.readers.headers.finding import SUPPLIABLE, Header, column_of, is_known
from billing.readers.layouts.book import CONTRACTS, FLOWS, TERMINATIONS, VALUATIONS, VOID
from billing.readers.layouts.clients import CLIENTS
from billing.readers.layouts.columns import Layout
from billing.readers.layouts.variants import FLOWS_IN_OR_OUT
from billing.readers.owners import Owner
from billing.readers.parsing.directions import Direction
from billing.readers.parsing.units import AMOUNTS
from billing.readers.parsing.values import folded
from billing.readers.reading import Reading, Rows
from billing.readers.sheets import flow_sheets
from billing.readers.sheets.asides import is_caption
from billing.readers.sheets.body import Body
from billing.readers.sheets.captions import Captions
from billing.readers.sheets.chunks import Setting, Take, finished, read_bodies
from billing.readers.sheets.sections import TOP_ROWS, Section
from billing.readers.sheets.sheet_tables import NO_DAY, NO_YEAR, Table, Unfolding, listed_twice
from billing.readers.sheets.stated_units import StatedUnits
from billing.readers.sheets.title_block import contract_block, titled_owners
from billing.readers.sheets.totals import count_problems, total_problems

OPTIONS = ("date", "code", "contract")  # Whatever else is supplied is a column's value.

_ANSWERED_BY = {header_checks.NO_OWNER: ["contract"], header_checks.NO_REASON: ["reason"]}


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
        plain = table.header
        header, problems = self._units.applied(self._with_matched_units(plain), self._at)
        for note, unit in self._units.in_notes(header, self._captions):
            reason = Text("Amounts are read in {unit}, as this note says.", unit=unit)
            self.notices.append(Problem(reason, self._source, note.row, "", note.text[:120]))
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
            table = table._replace(plain=None if table.header == plain else plain)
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
        fixed = {name: text for name, text in supplied.items() if name not in OPTIONS}
        fixed |= self._setting.adjustments.constants
        for word, text in fixed.items():
            name = _column_named(layout, word)
            if name and name not in header.places:
                given[name] = text
                self._setting.reading.taken.add(word)
        given = {name: text for name, text in given.items() if name not in header.places}
        self._setting.reading.taken.update(given)
        return given

    def _with_owner(self, table: Table) -> Table:
        """Where no column says whose the rows are, the title block, user or sheet's name may."""
        header, contract = table.header, self._setting.supplied.get("contract", "")
        in_columns = "contract_id" in (*header.places, *table.given) or header.owner_places
        if not header.layout.is_by_contract or header.layout is CONTRACTS:
            return table
        named = not (in_columns or table.owners)
        owners = titled_owners(self._captions, contract, self._setting.clients) if named else []
        if contract and owners[:1] == [Owner(contract)]:
            self.lacks.append("contract")
        elif contract:
            reason = Text("The sheet says whose rows these are, so --contract is not used.")
            self.notices.append(self._at._replace(expected=reason))
        if not owners:
            return table
        numbered = {"contract_id": owners[0].contract_id} if owners[0].contract_id else {}
        return table._replace(given={**table.given, **numbered}, owners=owners)

    def _read_block(self) -> list[Rows]:
        """A client's own sheet may state the whole contract above its table."""
        header, row = contract_block(self._captions)
        if not header.is_complete or not any(table.owners for table in self.tables):
            return []
        self.problems, self.dangers, self.notices = [], [], []
        tables = self._tables(header, [row])
        self._check_header(header, [row])
        reading = self._setting.reading
        reading.problems += self.dangers + self.problems
        reading.notices += self.notices
        if self.problems:
            return []
        return self._read(tables, [row], None, [], header.used, register=True)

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
        numbered = tables[0].header.layout is CONTRACTS and "contract_id" in tables[0].header.places
        aside = Reading()  # A numbered list of contracts is whole without its contact details.
        bodies = [
            Body(
                aside if numbered and t.header.layout is CLIENTS else reading,
                t,
                self._source,
                sheet,
                above,
                used,
            )
            for t in tables
        ]
        known_problems = len(reading.problems)
        read_bodies(self._setting, bodies, lines, rest)
        is_sound = len(reading.problems) == known_problems
        reading.notices += (
            each._replace(
                expected=Text(
                    "These contact details are not stored. {problem}", problem=each.expected
                )
            )
            for each in aside.problems
        )
        register |= tables[0].header.layout is CONTRACTS and (
            len(tables) > 1 or bodies[0].rows.unnumbered
        )
        found = []
        for table, body in zip(tables, bodies, strict=True):
            if is_sound:  # A row that was refused would put every total out.
                reading.problems += self._total_problems(table, body, lines)
            reading.problems += self._units_out_of_view(body, lines) if rest else ()
            rows = finished(body, reading)
            rows.as_of, rows.of_register = self._as_of, register
            rows.headings = [note.text for note in self._captions.headings()]
            rows.currency = self._units.foreign(table.header, self._source)
            if rows.layout is FLOWS:
                reading.problems += self._flow_problems(rows, body.totals)
            found.append(rows)
        if len(tables) > 1 and tables[0].header.layout is VALUATIONS and "date" in tables[0].given:
            reading.problems += listed_twice(found)
        return found

    def _total_problems(self, table: Table, body: Body, lines: Sequence[Line]) -> Iterator[Problem]:
        header, totals = table.header, body.totals
        amounts = [header.places[name] for name in AMOUNTS & header.places.keys()]
        if len(self.tables) == len(amounts) == 1:  # Else a title's total could be of any of them.
            above = self._captions.totals()
            totals = [
                *(
                    (t.row, [t.label, *[""] * (amounts[0] - 1), t.value][-amounts[0] - 1 :])
                    for t in above
                ),
                *totals,
            ]
        yield from total_problems(body.rows, header, totals, lines)
        yield from () if table.needs else count_problems(body.rows, body.totals)

    def _units_out_of_view(self, body: Body, lines: Sequence[Line]) -> Iterator[Problem]:
        reason = Contradiction(
            "This sheet is too long for a note to give its unit. Put it in the header."
        )
        late = StatedUnits(note for note in body.notes if (note.row or 0) > lines[-1][0])
        for note in late.scales() if not any(self._units.scales()) else ():
            yield Problem(reason, self._source, note.row, "", note.text.strip()[:120])

    def _flow_problems(self, rows: Rows, totals: Sequence[Line]) -> Iterator[Problem]:
        words = (*self._setting.supplied, *self._setting.adjustments.constants)
        answered = any(_column_named(FLOWS, word) == "direction" for word in words)
        if not answered and flow_sheets.is_in_doubt(rows, self._captions, self._directions, totals):
            self.lacks.append("direction")
            yield self._at._replace(
                expected=flow_sheets.NO_DIRECTION, column=rows.title_of("amount")
            )
        elif "direction" in rows.supplied and not answered:
            reason = Text("Every amount here is read as a decrease, as the sheet's words say.")
            self._setting.reading.notices.append(self._at._replace(expected=reason))
        yield from flow_sheets.remark_problems(rows)


def _column_named(layout: Layout, word: str) -> str | None:
    """The column that a supplied value is for, by its name or any header that it may have."""
    wider = FLOWS_IN_OR_OUT.layout if layout.name == FLOWS.name else layout
    column = column_of(layout, word) or column_of(wider, word)
    if not column and word == "ended_for" and layout is TERMINATIONS:
        return "reason"
    return column.name if column and column is not VOID else None
