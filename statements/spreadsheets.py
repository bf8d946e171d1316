"""Writes tables as xlsx or CSV that Korean Excel opens, with users' text kept as text."""

import csv
import io
import re
import unicodedata
from codecs import BOM_UTF8
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

import xlsxwriter

Cell: TypeAlias = str | int | date | None

_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN, _ROWS_MEASURED = 60, 2000
MOST_ROWS = 1_048_575  # What a sheet holds under its header.
_A4 = 9


class Sheet(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def as_csv(sheet: Sheet) -> bytes:
    """Excel needs the byte-order mark to read UTF-8."""
    return BOM_UTF8 + csv_lines((sheet.headers, *sheet.rows))


def csv_lines(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Rows to follow those of `as_csv`, for a table that is written a piece at a time."""
    text = io.StringIO()
    csv.writer(text).writerows([map(_inert, row) for row in rows])
    return text.getvalue().encode()


def as_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """A table that is longer than a sheet goes on in further ones."""
    content = io.BytesIO()
    parts = [
        sheet._replace(rows=sheet.rows[start : start + MOST_ROWS])
        for sheet in sheets
        for start in range(0, len(sheet.rows) or 1, MOST_ROWS)
    ]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        heading = workbook.add_format({"bold": True, "bg_color": "#EEF2F7", "bottom": 1})
        number = workbook.add_format({"num_format": "#,##0"})
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        for sheet, name in zip(parts, _sheet_names(parts), strict=True):
            page = workbook.add_worksheet(name)
            page.freeze_panes(1, 0)
            page.set_paper(_A4)
            page.set_landscape()
            page.fit_to_pages(1, 0)
            page.autofilter(0, 0, len(sheet.rows), len(sheet.headers) - 1)
            for column, cells in enumerate(zip(sheet.headers, *sheet.rows, strict=True)):
                page.set_column(column, column, min(_WIDEST_COLUMN, _widest(cells) + 4))
                page.write_string(0, column, cells[0], heading)
                for row, cell in enumerate(cells[1:], 1):
                    if isinstance(cell, int):
                        page.write_number(row, column, cell, number)
                    elif isinstance(cell, date):
                        page.write_datetime(row, column, cell, day)
                    elif cell:
                        page.write_string(row, column, literal(cell))
    return content.getvalue()


def as_upload_form(sheet: Sheet, header_row: int) -> bytes:
    """For a program to read: every cell is text, and the headers are in that row, from 1."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        page, text = workbook.add_worksheet(sheet.title), workbook.add_format({"num_format": "@"})
        page.set_column(0, len(sheet.headers) - 1, 18, text)
        for row, cells in enumerate((sheet.headers, *sheet.rows), header_row - 1):
            for column, cell in enumerate(cells):
                if cell:
                    page.write_string(row, column, literal(str(cell)), text)
    return content.getvalue()


def literal(text: str) -> str:
    """xlsxwriter takes text between <r> and </r> for its own XML, unless something follows."""
    return f"{text} " if text.endswith("</r>") else text


def _inert(cell: Cell) -> Cell:
    """An apostrophe stops Excel from running text as a formula, or rounding a long id."""
    risky = isinstance(cell, str) and re.match(r"[=+\-@\t\r]|(0\d+|\d{12,})$", cell)
    return f"'{cell}" if risky else cell


def _widest(cells: Sequence[Cell]) -> int:
    """Of the first rows, and of the largest figure, which would otherwise show as ####."""
    figures = [cell for cell in cells if isinstance(cell, int)]
    return max(map(_width, {*cells[:_ROWS_MEASURED], max(figures, key=abs, default=0)}))


def _width(cell: Cell) -> int:
    text = f"{cell:,}" if isinstance(cell, int) else str(cell or "")
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _sheet_names(sheets: Sequence[Sheet]) -> list[str]:
    names: list[str] = []
    for place, sheet in enumerate(sheets, 1):
        name = re.sub(r"[\[\]:*?/\\']", " ", sheet.title)[:_LONGEST_SHEET_NAME].strip()
        if not name or name.lower() in map(str.lower, names):
            name = f"{name[:24]} ({place})"
        names.append(name)
    return names
