"""The ways in which an office saves a grid of cells."""

import csv
import io
import re
from datetime import date
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter
import xlwt


def grid_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_text(grid, encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(grid)
    return out.getvalue().encode(encoding)


def as_html(grid, encoding="cp949"):
    rows = ("".join(f"<td>{escape(cell) or '&nbsp;'}</td>" for cell in row) for row in grid)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>".encode(encoding)


def as_xlsx(*grids, margin=0, hidden=()):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_urls": False}) as book:
        for number, grid in enumerate(grids):
            sheet = book.add_worksheet()
            for row, column, value, shown in _cells(grid):
                style = book.add_format({"num_format": shown})
                sheet.write(row + margin, column + margin, value, style)
            if number in hidden:
                sheet.hide()
    return out.getvalue()


def rewritten(xlsx, replacements, compression=ZIP_DEFLATED):
    """With those bytes replaced in every part, as no spreadsheet would write them."""
    out = io.BytesIO()
    with ZipFile(io.BytesIO(xlsx)) as old, ZipFile(out, "w", compression, compresslevel=1) as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in replacements.items():
                part = part.replace(before, after)
            new.writestr(name, part)
    return out.getvalue()


def as_xls(grid):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for row, column, value, shown in _cells(grid):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(out)
    return out.getvalue()


def _cells(grid):
    for row, cells in enumerate(grid):
        yield from ((row, column, *_typed(cell)) for column, cell in enumerate(cells) if cell)


def _typed(cell):
    """As a spreadsheet takes what is typed, and so a stock code loses its zeros."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell), "yyyy-mm-dd"
    if re.fullmatch(r"[\d.]+%", cell):
        return float(cell[:-1]) / 100, "0.00%"
    if re.fullmatch(r"-?[\d.]+", cell):
        return float(cell), "#,##0"
    return cell, "@"
