"""A workbook of tables to fill in or to keep: a sheet a table, written in flat memory."""

import io
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import xlsxwriter

from statements import spreadsheets
from statements.spreadsheets import Cell, literal

MOST_ROWS = 1_000_000  # A sheet holds 1,048,576.


class Heading(NamedTuple):
    """A column's header, with a `hint` for its cells. `as_text` keeps their leading zeros."""

    title: str
    required: bool
    hint: str
    as_text: bool


class Tab(NamedTuple):
    title: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Cell]]


def as_workbook(tabs: Iterable[Tab]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        required = workbook.add_format({"bold": True, "font_color": "white", "bg_color": "#17457A"})
        optional = workbook.add_format({"bold": True, "bg_color": "#EEF2F7", "bottom": 1})
        text = workbook.add_format({"num_format": "@"})
        number = workbook.add_format({"num_format": "#,##0"})
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        for tab in tabs:
            page = workbook.add_worksheet(tab.title)
            page.freeze_panes(1, 1)
            for column, heading in enumerate(tab.headings):
                page.set_column(column, column, 20, text if heading.as_text else None)
                page.write_string(
                    0, column, heading.title, required if heading.required else optional
                )
                if heading.hint:
                    hint = {"validate": "any", "input_message": heading.hint[:255]}
                    page.data_validation(0, column, MOST_ROWS, column, hint)
            for row, cells in enumerate(tab.rows, 1):
                if row > spreadsheets.MOST_ROWS:
                    raise ValueError("A tab must fit on one sheet.")
                for column, cell in enumerate(cells):
                    if isinstance(cell, int):
                        page.write_number(row, column, cell, number)
                    elif isinstance(cell, date):
                        page.write_datetime(row, column, cell, day)
                    elif cell:
                        page.write_string(row, column, literal(cell))
    return content.getvalue()
