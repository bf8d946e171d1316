"""Opens a file as sheets of text cells, by its bytes and not by its name."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import compress, islice
from operator import itemgetter
from typing import BinaryIO, NamedTuple, TypeAlias

from billing.core.resident_numbers import name_to_keep
from billing.readers.formats import limits, not_tables
from billing.readers.formats.cells import UNREADABLE
from billing.readers.formats.delimited import delimited_rows, encoding_of, start_of
from billing.readers.formats.limits import LARGEST_FILE, BadFile, too_large
from billing.readers.formats.markup import html_rows

__all__ = [
    "LARGEST_FILE",
    "UNREADABLE",
    "BadFile",
    "Block",
    "Line",
    "Lines",
    "Sheet",
    "is_xls",
    "open_sheets",
    "too_large",
]

Content: TypeAlias = bytes | BinaryIO  # An open CSV is never held whole.
Line: TypeAlias = tuple[int, list[str]]  # A row's number as the user sees it, and its cells.

_AT_ONCE = 25  # So that a sheet of very wide rows is refused before it fills the memory.
_MOST_CELLS_TAKEN = 10**6
_FIRST = itemgetter(0)

# How the document security products of Korean offices start the files that they encrypt.
_SECURED = re.compile(rb"SCDSA|<## NASCA DRM|.{0,8}DRMONE|<DOCUMENT SAFER", re.DOTALL)
_HTML = re.compile(r"\s*<(?:[!?]|html|head|meta|body|style|table|div|link|script|h\d|p\b)", re.I)


class Block(NamedTuple):
    """Many lines. Their numbers are kept apart, so that nothing has to be made for each."""

    numbers: list[int]
    rows: list[list[str]]

    @classmethod
    def of(cls, lines: Iterable[Line]) -> "Block":
        listed = list(lines)
        return cls([number for number, _ in listed], [cells for _, cells in listed])

    def lines(self) -> Iterator[Line]:
        return zip(self.numbers, self.rows, strict=True)


class Lines:
    """The rows that hold something."""

    def __init__(self, rows: Iterator[list[str]]) -> None:
        self._rows, self._next_number = rows, 1

    def __iter__(self) -> Iterator[Line]:
        """All that are left."""
        while (block := self.take(_AT_ONCE)).rows:
            yield from block.lines()

    def take(self, count: int) -> Block:
        """The next so many, or fewer where the sheet ends."""
        numbers, rows = block = Block([], [])
        room = _MOST_CELLS_TAKEN
        while some := list(islice(self._rows, min(_AT_ONCE, count - len(rows)))):
            if max(map(len, some)) > limits.MOST_TABLE_COLUMNS:
                some = list(map(_without_blank_end, some))
                widths = list(map(len, some))
                if (room := room - sum(widths)) < 0:
                    raise limits.stray_cell(self._next_number + widths.index(max(widths)))
            filled = _filled(some)
            numbers += compress(range(self._next_number, self._next_number + len(some)), filled)
            rows += compress(some, filled)
            self._next_number += len(some)
        return block


class Sheet(NamedTuple):
    """A file's rows of cells. In a `delimited` one, a stray comma can shift a row's cells."""

    source: str
    lines: Lines
    delimited: bool = False
    hidden: bool = False


def _without_blank_end(cells: list[str]) -> list[str]:
    """A row stays wider than a table only if it holds something out there."""
    if len(cells) > limits.MOST_COLUMNS:
        raise limits.too_wide()
    most = limits.MOST_TABLE_COLUMNS
    return cells if "".join(cells[most:]).strip() else cells[:most]


def _filled(rows: list[list[str]]) -> list[str]:
    """Something of each row, and nothing for a blank one. Most show it in their first cell."""
    if all(rows) and all(firsts := list(map(str.strip, map(_FIRST, rows)))):
        return firsts
    return ["".join(cells).strip() for cells in rows]


def open_sheets(name: str, content: Content) -> Iterator[Sheet]:
    """Raises `BadFile`, at once or as rows are read. Finish a sheet before taking the next."""
    if size_of(content) > LARGEST_FILE:
        raise too_large()
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    head = start_of(file, 4096)
    if _SECURED.match(head):
        raise limits.protected()
    not_tables.check_signature(head)
    if head.startswith(b"PK\x03\x04"):
        from billing.readers.formats.xlsx import xlsx_sheets

        sheets = xlsx_sheets(file.read())
    elif is_xls(head):
        from billing.readers.formats.xls import xls_sheets

        sheets = xls_sheets(file.read())
    else:
        yield _text_sheet(name, file)
        return
    titles: set[str] = set()
    for written, hidden, rows in sheets:
        titles.add(title := name_to_keep(written, titles))
        yield Sheet(f"{name} [{title}]", Lines(rows), hidden=hidden)


def is_xls(content: Content) -> bool:
    start = content if isinstance(content, bytes) else start_of(content, 4)
    return start.startswith(b"\xd0\xcf\x11\xe0")


def size_of(content: Content) -> int:
    return len(content) if isinstance(content, bytes) else content.seek(0, io.SEEK_END)


def _text_sheet(name: str, file: BinaryIO) -> Sheet:
    file.seek(max(0, size_of(file) - 1))
    if file.read() == b"\x1a":  # DOS ended a file with this.
        file = io.BytesIO(start_of(file)[:-1])
    encoding = encoding_of(file)
    head = start_of(file, 4096).decode(encoding, errors="ignore")
    not_tables.check_text(head)
    if not _HTML.match(head):
        return Sheet(name, Lines(delimited_rows(file, encoding)), delimited=True)
    if "<Workbook" in head or "<frameset" in head or "Excel Workbook Frameset" in head:
        raise limits.damaged()
    if not re.search(rb"(?i)<\0?t\0?[adhr]", start_of(file)):  # In UTF-16 too.
        raise not_tables.page_without_table()
    return Sheet(name, Lines(html_rows(start_of(file), encoding)))
