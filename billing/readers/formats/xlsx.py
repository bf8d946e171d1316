"""Workbooks. calamine reads the values, and `xlsx_marks` adds what it leaves out."""

import io
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from billing.readers.formats import limits, not_tables
from billing.readers.formats.cells import (
    UNREADABLE,
    Merge,
    cell_text,
    filled_down,
    unit_of,
    with_unit,
)
from billing.readers.formats.xlsx_marks import Marks, marks_of

_LARGEST_INDEX = 64 * 2**20  # Of a part that lists sheets or styles, and is parsed whole.
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def xlsx_sheets(content: bytes) -> Iterator[tuple[str, bool, Iterator[list[str]]]]:
    """Each sheet's name, whether it is hidden, and its rows."""
    with _any_failure_is_damage(), ZipFile(io.BytesIO(content)) as archive:
        not_tables.check_zip(archive.namelist())
        if sum(member.file_size for member in archive.infolist()) > limits.LARGEST_UNPACKED:
            raise limits.too_large()
        texts = (each for each in archive.infolist() if "sharedstrings" in each.filename.lower())
        if sum(member.file_size for member in texts) > limits.LARGEST_TEXTS:
            raise limits.too_much_text()
        if archive.testzip():  # It also finds a part that is larger than it says.
            raise limits.damaged()
        parts, units = _sheet_parts(archive), _units_by_style(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            if about.visible != SheetVisibleEnum.Visible:
                yield about.name, True, iter(())
                continue
            marks = marks_of(archive, parts[about.name], units)
            sheet = book.get_sheet_by_name(about.name)
            merged = (sheet.merged_cell_ranges or ()) if marks.merges else ()
            merges = [Merge(top, bottom, left) for (top, left), (bottom, _) in merged]
            yield about.name, False, filled_down(_rows(sheet, marks), merges)


@contextmanager
def _any_failure_is_damage() -> Iterator[None]:
    try:
        yield
    except (limits.BadFile, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine is not an Exception.
        raise limits.damaged() from None


def _rows(sheet: CalamineSheet, marks: Marks) -> Iterator[list[str]]:
    with _any_failure_is_damage():
        # calamine counts rows from the top of the sheet, but columns from the first one used.
        margin = [""] * (sheet.start[1] if sheet.start else 0)
        rows = sheet.iter_rows() if sheet.start else iter(())
        last = max(sheet.end[0] if sheet.end else -1, max(marks.cells, default=-1))
        for place in range(last + 1):
            values = [*margin, *next(rows, ())]
            cells = list(map(cell_text, values))
            cells += [""] * (marks.width - len(cells))
            for column, mark in marks.cells.get(place, ()):
                if mark.startswith(UNREADABLE):
                    cells[column] = mark
                elif column < len(values):
                    cells[column] = with_unit(values[column], mark)
            yield cells


def _index(archive: ZipFile, name: str) -> ElementTree.Element:
    if archive.getinfo(name).file_size > _LARGEST_INDEX:
        raise limits.damaged()
    return ElementTree.fromstring(archive.read(name))


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in _index(archive, "xl/_rels/workbook.xml.rels")
    }
    return {
        sheet.get("name", ""): targets[value]
        for sheet in _index(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _units_by_style(archive: ZipFile) -> dict[str, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _index(archive, "xl/styles.xml")
    formats = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(place): unit
        for place, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (unit := unit_of(formats.get(style.get("numFmtId", ""), "")))
    }
