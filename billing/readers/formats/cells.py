"""A workbook's cell as text that means what the cell shows, to its full precision."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from billing.readers.formats import limits

UNREADABLE = "\0"  # Starts a cell that holds an error or a formula with no stored result.

_EXACT_BELOW = 10**15
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class Merge(NamedTuple):
    """A cell that runs down from `top` to `bottom`, both included. Counting starts at 0."""

    top: int
    bottom: int
    column: int


def cell_text(value: object) -> str:
    if type(value) is str:
        return value
    if type(value) is float:
        if value.is_integer() and abs(value) < _EXACT_BELOW:
            return str(int(value))
        # A spreadsheet shows 15 digits; anything beyond them is binary noise.
        number = Decimal(f"{value:.15g}")
        return f"{number:f}" if abs(value) < _EXACT_BELOW else f"{number:.14E}"
    return value.date().isoformat() if isinstance(value, datetime) else str(value)


def unit_of(number_format: str) -> str:
    """The unit that a format gives its number, where ignoring it would misread the number."""
    positive = number_format.split(";")[0]
    pattern = LITERALS.sub("", positive).strip()
    if "%" in pattern:
        return "%"
    if re.search(r"[0#],+(?![0#,])", pattern):
        return "원"  # Shown in thousands but held in won, whatever the header says.
    unit = re.search(r"(천만|백만|천|만|억)\s*원?\s*$", re.sub(r'["\\]|_.', "", positive))
    return f"{unit[1]}원" if unit else ""


def with_unit(value: object, unit: str) -> str:
    text = cell_text(value)
    if type(value) not in (int, float) or "E" in text:
        return text
    return f"{Decimal(text) * 100:f}%" if unit == "%" else text + unit


def filled_down(rows: Iterable[list[str]], merges: Iterable[Merge]) -> Iterator[list[str]]:
    """A merged cell counts in each of its rows, but does not make a record of an empty one."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        if merge.bottom > merge.top:
            starting.setdefault(merge.top, []).append(merge)
    running: dict[int, tuple[int, str]] = {}  # By column: the bottom, and the text.
    for place, cells in enumerate(rows):
        if running and any(cells):
            running = {column: each for column, each in running.items() if place <= each[0]}
            for column, (_, text) in running.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            if sum(map(len, cells)) > limits.LONGEST_ROW:
                raise limits.too_long_a_row()
        for _, bottom, column in starting.get(place, ()):
            if column < len(cells):
                running[column] = bottom, cells[column]
        yield cells
