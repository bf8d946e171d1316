"""Sheets, filled a row at a time. Putting a figure in a cell gives back a reference to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from statements.live.formulas import Formula

_DAY_ZERO = date(1899, 12, 30)


class Shape(Enum):
    """A number format."""

    TEXT = "@"
    WHOLE = "#,##0"
    EXACT = "#,##0.00"
    PRICE = "#,##0.00####"
    RATE = "0.00####%"
    FRACTION = "0.000000000000"
    DATE = "yyyy-mm-dd"
    WORD = "General"


class Look(Enum):
    PLAIN = auto()
    INPUT = auto()
    RESULT = auto()
    ASIDE = auto()
    HEADER = auto()
    TITLE = auto()
    HEADING = auto()
    NOTE = auto()
    WARNING = auto()


class Cell(NamedTuple):
    """One cell. What is `allowed` in it is a list of choices, or a lowest and highest number."""

    content: Formula | str | int | Fraction
    shape: Shape
    look: Look
    allowed: list[str] | list[int] | tuple[int, int] | None = None


@dataclass
class Page:
    """A worksheet being written. `say` words its labels, so callers need not know the language."""

    title: str
    widths: Sequence[int]
    say: Callable[[Any], str] = str
    rows: list["Row"] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    repeated_row: int | None = None
    printed_rows: int | None = None

    @property
    def prefix(self) -> str:
        return f"'{self.title}'!"

    def row(self, *labels: object, look: Look = Look.PLAIN) -> "Row":
        self.rows.append(Row(self, len(self.rows)))
        return self.rows[-1].text(*labels, look=look)

    def paragraph(self, words: object, look: Look = Look.NOTE) -> None:
        """Text across the whole page."""
        if look is Look.HEADING:
            self.row()
        self.row(words, look=look).spans = True

    def header(self, *labels: object, repeated: bool = False) -> None:
        """A repeated header stays in view, and tops every printed page."""
        row = self.row(*labels, look=Look.HEADER)
        if repeated:
            self.repeated_row = row.number

    def named(self, name: str, cell: Formula) -> Formula:
        self.names[name] = cell.text
        return Formula(name, cell.value)


@dataclass
class Row:
    """A row being written. With `spans`, its last cell runs on to the edge of the page."""

    page: Page
    number: int
    cells: list[Cell] = field(default_factory=list)
    spans: bool = False

    def text(self, *labels: object, look: Look = Look.PLAIN) -> "Row":
        self.cells += [Cell(self.page.say(label), Shape.TEXT, look) for label in labels]
        return self

    def put(
        self,
        content: Formula | str | int | Fraction | date,
        shape: Shape = Shape.WHOLE,
        look: Look = Look.PLAIN,
        allowed: list[str] | list[int] | tuple[int, int] | None = None,
    ) -> Formula:
        if isinstance(content, date):
            content, shape = (content - _DAY_ZERO).days, Shape.DATE
        address = xl_rowcol_to_cell(self.number, len(self.cells))
        self.cells.append(Cell(content, shape, look, allowed))
        value = content.value if isinstance(content, Formula) else content
        return Formula(self.page.prefix + address, value)
