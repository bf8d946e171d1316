"""Writes pages as an xlsx that is ready to print, with every formula's value cached."""

import io
import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import ceil
from typing import Any

import xlsxwriter

from statements.live.formulas import Formula
from statements.live.pages import Cell, Look, Page, Row, Shape
from statements.spreadsheets import literal

_ACCENT, _GREY = "#17457A", "#5B6573"
_RULED = {"bottom": 1, "bottom_color": "#DDE2E9"}
_LOOKS: dict[Look, dict[str, Any]] = {
    Look.PLAIN: _RULED,
    Look.INPUT: {"bg_color": "#FFF7D6", "font_color": "#0B3FD1", "border": 1}
    | {"border_color": "#E0CF8A"},
    Look.RESULT: _RULED | {"bold": True},
    Look.ASIDE: _RULED | {"font_color": _GREY},
    Look.HEADER: {"bold": True, "bg_color": "#E9F0F9", "font_color": _ACCENT, "align": "center"},
    Look.TITLE: {"bold": True, "font_size": 16, "font_color": _ACCENT},
    Look.HEADING: {"bold": True, "font_size": 11, "font_color": _ACCENT},
    Look.NOTE: {"font_color": _GREY},
    Look.WARNING: {"bold": True, "font_color": "#9A2A12", "bg_color": "#FDECE7"},
}
_A4 = 9
_WIDEST_PORTRAIT = 125
_LINE_HEIGHT, _TALLEST_ROW = 14, 409


def as_xlsx(pages: Sequence[Page], footer: str, alarm: str) -> bytes:
    """A cell that reads `alarm` turns red."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:

        @cache
        def style(shape: Shape, look: Look) -> Any:
            base = {"font_name": "Malgun Gothic", "font_size": 10, "valign": "vcenter"}
            if shape is Shape.TEXT:
                base |= {"text_wrap": True} | ({"indent": 1} if "bottom" in _LOOKS[look] else {})
            else:
                base |= {"num_format": shape.value, "shrink": True, "align": "right"}
            if shape in (Shape.WORD, Shape.DATE):
                base["align"] = "center"
            return workbook.add_format(base | _LOOKS[look])

        red = workbook.add_format(_LOOKS[Look.WARNING])
        alarmed = {"type": "cell", "criteria": "==", "value": f'"{alarm}"', "format": red}
        for page in pages:
            sheet = workbook.add_worksheet(page.title)
            _set_up(sheet, page, footer)
            sheet.conditional_format(0, 0, len(page.rows), len(page.widths), alarmed)
            for row in page.rows:
                _write_row(sheet, row, style)
            for name, address in page.names.items():
                workbook.define_name(name, "=" + re.sub(r"([A-Z]+)(\d+)$", r"$\1$\2", address))
    return content.getvalue()


def _set_up(sheet: Any, page: Page, footer: str) -> None:
    for column, width in enumerate(page.widths):
        sheet.set_column(column, column, width)
    sheet.hide_gridlines(2)
    sheet.set_paper(_A4)
    sheet.set_margins(0.5, 0.5, 0.6, 0.7)
    sheet.fit_to_pages(1, 0)
    if sum(page.widths) > _WIDEST_PORTRAIT:
        sheet.set_landscape()
    # In a footer, & starts a command, and digits would run on into a font size.
    words = "".join(filter(str.isprintable, footer[:80])).replace("&", "&&")
    sheet.set_footer(f"&L&8 {words}&R&8&A  &P / &N")
    if page.printed_rows:
        sheet.print_area(0, 0, page.printed_rows - 1, len(page.widths) - 1)
    if page.repeated_row is not None:
        sheet.repeat_rows(page.repeated_row)
        sheet.freeze_panes(page.repeated_row + 1, 0)


def _write_row(sheet: Any, row: Row, style: Any) -> None:
    widths, lines = row.page.widths, 1
    for column, cell in enumerate(row.cells):
        place, look, width = (row.number, column), style(cell.shape, cell.look), widths[column]
        if row.spans and column == len(row.cells) - 1 and column < len(widths) - 1:
            sheet.merge_range(*place, row.number, len(widths) - 1, "", look)
            width = sum(widths[column:])
        if isinstance(cell.content, Formula):
            formula = "=" + cell.content.text.replace(row.page.prefix, "")
            sheet.write_formula(*place, formula, look, _stored(cell.content.value))
        elif isinstance(cell.content, str):
            sheet.write_string(*place, literal(cell.content), look)
            lines = max(lines, ceil(_width(cell.content) / (width - 1)))
        else:
            sheet.write_number(*place, _stored(cell.content), look)
        if cell.allowed:
            sheet.data_validation(*place, *place, _validation(cell))
    if row.cells and row.page.repeated_row is not None and not row.spans:
        # The page is one table, so a short row's rule runs on to its edge.
        for column in range(len(row.cells), len(widths)):
            sheet.write_blank(row.number, column, None, style(Shape.WORD, Look.PLAIN))
    padding = 16 if row.cells and row.cells[0].look is Look.TITLE else 5
    sheet.set_row(row.number, min(_TALLEST_ROW, lines * _LINE_HEIGHT + padding))


def _validation(cell: Cell) -> dict[str, Any]:
    if not isinstance(cell.allowed, tuple):
        return {"validate": "list", "source": cell.allowed}
    kind = "integer" if cell.shape is Shape.WHOLE else "decimal"
    lowest, highest = cell.allowed
    return {"validate": kind, "criteria": "between", "minimum": lowest, "maximum": highest}


def _stored(value: Any) -> Any:
    """The file format has only floats."""
    return float(value) if isinstance(value, Fraction) else value


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
