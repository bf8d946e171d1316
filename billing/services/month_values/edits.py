"""What was typed into the grid: how it reads, what it adds up to, and saving it."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.money import Won
from billing.core.period import Period
from billing.core.text import Text
from billing.readers.layouts.book import VALUATIONS
from billing.readers.parsing.values import BadValue
from billing.readers.reading import Reading, Rows
from billing.services.base.office import Office
from billing.services.facts.storing import Receipt, record
from billing.services.month_values.grid import Move, Row, rows_of
from billing.store.history import Entry
from billing.valuation.account import ReportedValue

VALUE, PROFIT = "value", "realised_profit"


class Cells(NamedTuple):
    """The text in a row's two inputs, which are named as the table's columns are."""

    value: str = ""
    realised_profit: str = ""

    @classmethod
    def stored_in(cls, row: Row) -> "Cells":
        if not (row.stored and row.takes_value):
            return cls()
        profit = row.stored.realised_profit if row.takes_profit else None
        return cls(f"{row.stored.value:,}", "" if profit is None else f"{profit:,}")


class Edit(NamedTuple):
    """A row's unsaved text, and the stored text that it was typed over."""

    typed: Cells
    over: Cells


class Line(NamedTuple):
    """A row as it would stand once saved. `errors` are by column."""

    row: Row
    cells: Cells
    report: ReportedValue | None
    errors: Mapping[str, Text]
    changed_meanwhile: bool = False

    @property
    def value(self) -> Won | None:
        return self.report.value if self.report and self.row.takes_value else None

    @property
    def move(self) -> Move | None:
        return self.row.move_to(self.value)

    @property
    def is_sharp(self) -> bool:
        return self.row.is_sharp(self.value)

    @property
    def is_unsaved(self) -> bool:
        return bool(self.errors) or self.report != self.row.stored

    @property
    def replaces(self) -> bool:
        """Whether saving it changes or clears a stored value."""
        return self.is_unsaved and self.row.stored is not None

    @property
    def needs_a_look(self) -> bool:
        return self.replaces or self.is_sharp or self.changed_meanwhile


class Totals(NamedTuple):
    """Sums that count a renewed account once. `move` is of the rows that have a value."""

    earlier: Won
    flows: Won
    value: Won
    move: Move


class BookMoved(Exception):
    """A row changed in the store between reading the grid and saving it."""


def read_cell(column: str, text: str) -> Won:
    """By the parser that a file's column has. It takes a fund's cents, which no contract has."""
    amount = VALUATIONS.column(column).parse(text)
    if not isinstance(amount, int):
        raise BadValue(Text("Give a whole number, with no decimals."))
    return amount


def line_of(row: Row, edit: Edit | None) -> Line:
    stored, shown = row.stored, Cells.stored_in(row)
    if edit is None:
        return Line(row, shown, stored, {})
    cells, meanwhile = edit.typed, edit.over != shown
    if not any(cells):
        return Line(row, cells, None, {}, meanwhile)
    amounts, errors = {}, {}
    needs = {VALUE: Text("Give the value too.")}
    if row.takes_profit:
        needs[PROFIT] = Text("An IPO product needs its realised profit too.")
    for column, if_blank in needs.items():
        try:
            amounts[column] = read_cell(column, getattr(cells, column))
        except BadValue as bad:
            errors[column] = bad.expected if getattr(cells, column) else if_blank
    if VALUE in errors:
        return Line(row, cells, None, errors, meanwhile)
    # A value stored under another term of the account is replaced where it is.
    under = stored.contract_id if stored else row.contract.contract_id
    profit = amounts.get(PROFIT, stored.realised_profit if stored else None)
    return Line(
        row, cells, ReportedValue(under, row.day, amounts[VALUE], profit), errors, meanwhile
    )


def totals_of(lines: Iterable[Line]) -> Totals:
    counted = [line for line in lines if line.row.takes_value and not line.row.renewed]
    moves = [move for line in counted if (move := line.move)]
    return Totals(
        sum(line.row.earlier for line in counted),
        sum(sum(line.row.flows or ()) for line in counted),
        sum(line.value or 0 for line in counted),
        Move(sum(move.amount for move in moves), sum(move.at_work for move in moves)),
    )


def digest_of(lines: Iterable[Line]) -> str:
    """Equal for two lists that show the same values before and after."""
    shown = [(line.row.stored, line.report) for line in lines]
    return hashlib.sha256(ascii(shown).encode()).hexdigest()


def save(
    office: Office, month: Period, lines: Sequence[Line], source: str, reason: str = ""
) -> Receipt:
    """All of these lines as one import, or none. A problem's row is its line's place, from 1."""
    if errors := [error for line in lines for error in line.errors.values()]:
        raise Refused(*errors)
    rows = Rows(VALUATIONS, source)
    for place, line in enumerate(lines):
        rows.records.append(line.report or line.row.stored)
        rows.numbers.append(place + 1)
        if line.report is None:
            rows.voids.add(place)

    def refuse_if_moved(entry: Entry, receipt: Receipt) -> None:
        # The writer holds the lock by now, so this is the book just without these rows.
        now = rows_of(office, month)
        if any(now.get(line.row.key) != line.row for line in lines):
            raise BookMoved

    reading = Reading([rows] if lines else [])
    if reason:
        return record(office, reading, "import", then=refuse_if_moved, reason=reason)
    return record(office, reading, "import", then=refuse_if_moved)
