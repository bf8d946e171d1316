"""The old binary workbook."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from billing.readers.formats import limits, not_tables
from billing.readers.formats.cells import (
    UNREADABLE,
    Merge,
    cell_text,
    filled_down,
    unit_of,
    with_unit,
)

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def xls_sheets(content: bytes) -> Iterator[tuple[str, bool, Iterator[list[str]]]]:
    """Each sheet's name, whether it is hidden, and its rows."""
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        formats = {key: unit_of(each.format_str or "") for key, each in book.format_map.items()}
        units = [formats.get(style.format_key, "") for style in book.xf_list]
        for place in range(book.nsheets):
            sheet = book.sheet_by_index(place)
            merges = [Merge(top, stop - 1, left) for top, stop, left, _ in sheet.merged_cells]
            rows = ([_text(c, units, book.datemode) for c in row] for row in sheet.get_rows())
            yield sheet.name, bool(sheet.visibility), filled_down(rows, merges)
            book.unload_sheet(place)
    except Exception as error:  # xlrd has no one error for a damaged file.
        if "OLE2" in str(error):  # The container is sound, but holds no workbook.
            not_tables.check_compound(content)
        locked = _ENCRYPTED in content or "encrypted" in str(error)
        raise (limits.protected() if locked else limits.damaged()) from None


def _text(cell: Any, units: list[str], date_mode: int) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return UNREADABLE + str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:  # Up to the year 9999.
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return cell_text(moment if cell.value >= 1 else moment.time())
    return with_unit(cell.value, units[cell.xf_index] if cell.xf_index < len(units) else "")
