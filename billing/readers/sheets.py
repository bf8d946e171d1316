"""Opens a file as sheets of text cells, by its bytes and not by its name."""

import codecs
import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from billing.core.text import Text

UNREADABLE = "\0"  # Starts a cell that holds an error or a formula with no stored result.
LARGEST_FILE = 512 * 2**20
LARGEST_UNPACKED = 2 * 2**30


class Sheet(NamedTuple):
    source: str
    rows: Iterator[list[str]]


class BadFile(Exception):
    def __init__(self, expected: Text) -> None:
        self.expected = expected


def too_large() -> BadFile:
    return BadFile(Text("The file is over the limit of 512 MB, or 2 GB unpacked. Split it."))


def open_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    if content.startswith(b"PK\x03\x04"):
        yield from _workbook(name, content)
    elif content.startswith(b"\xd0\xcf\x11\xe0") or content[:200].lstrip().startswith(b"<"):
        raise BadFile(
            Text("This is an old or protected workbook. Save it as xlsx or CSV, with no password.")
        )
    else:
        yield Sheet(name, _delimited(content))


def _delimited(content: bytes) -> Iterator[list[str]]:
    encoding = _encoding(content)
    head = content[:4096].decode(encoding, errors="ignore")
    delimiter = max(
        ",\t;|",
        key=lambda mark: max((line.count(mark) for line in head.splitlines()[:3]), default=0),
    )
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(content), encoding, newline=""),
        delimiter=delimiter,
        strict=True,
    )
    try:
        yield from reader
    except csv.Error:
        reason = Text(
            "Line {line} is not valid CSV. Look for a stray quotation mark.", line=reader.line_num
        )
        raise BadFile(reason) from None


def _encoding(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if utf16 else ("utf-8-sig", "cp949"):
        try:
            if "\0" not in content.decode(encoding):
                return encoding
        except UnicodeDecodeError:
            continue
    raise BadFile(Text("This is not text in UTF-8, UTF-16 or CP949. Save it as xlsx or UTF-8 CSV."))


def _workbook(name: str, content: bytes) -> Iterator[Sheet]:
    import openpyxl

    # It warns of styles and features that it drops, which matter only to a writer.
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise too_large()
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
    except BadFile:
        raise
    except Exception:  # openpyxl has no one error for a damaged file.
        raise _damaged() from None
    for shown, written in zip(results.worksheets, formulas.worksheets, strict=True):
        yield Sheet(f"{name} [{shown.title}]", _sheet_rows(shown, written))


def _sheet_rows(shown: Any, written: Any) -> Iterator[list[str]]:
    # The exchange's files declare their size as one cell.
    shown.reset_dimensions()
    written.reset_dimensions()
    try:
        for results, formulas in zip(shown.iter_rows(), written.iter_rows(), strict=True):
            yield [_cell_text(*cell) for cell in zip(results, formulas, strict=True)]
    except Exception:
        raise _damaged() from None


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        uncalculated = formula.data_type == "f" and cell.data_type != "str"
        return f"{UNREADABLE}{formula.value}" if uncalculated else ""
    if cell.data_type == "e":
        return f"{UNREADABLE}{value}"
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A spreadsheet shows 15 digits; anything beyond them is binary noise.
    number = Decimal(f"{value:.15g}")
    if abs(number) >= 10**15:
        return f"{number:.14E}"
    return f"{number * 100:f}%" if _shown_as_percent(cell.number_format) else f"{number:f}"


def _shown_as_percent(number_format: str) -> bool:
    outside_quotes = "".join(number_format.replace("\\%", "").split('"')[::2])
    return "%" in outside_quotes


def _damaged() -> BadFile:
    return BadFile(
        Text("The workbook cannot be read. Open it in a spreadsheet and save it as xlsx.")
    )
