"""Opens a file as sheets of text cells, by its bytes and not by its name."""

import re
from collections.abc import Iterator
from itertools import chain, compress, islice
from typing import NamedTuple, TypeAlias

from billing.readers.formats import limits
from billing.readers.formats.cells import UNREADABLE
from billing.readers.formats.delimited import delimited_rows, encoding_of
from billing.readers.formats.limits import LARGEST_FILE, BadFile, too_large
from billing.readers.formats.markup import html_rows

__all__ = ["LARGEST_FILE", "UNREADABLE", "BadFile", "Line", "Sheet", "open_sheets", "too_large"]

Line: TypeAlias = tuple[int, list[str]]  # A row's number as the user sees it, and its cells.

_BLOCK = 50

# How the document security products of Korean offices start the files that they encrypt.
_SECURED = re.compile(rb"SCDSA|<## NASCA DRM|.{0,8}DRMONE|<DOCUMENT SAFER", re.DOTALL)
_HTML = re.compile(r"\s*<(?:[!?]|html|head|meta|body|style|table|div|link|script|h\d|p\b)", re.I)


class Sheet(NamedTuple):
    """In a `delimited` one, a stray comma can shift a row's cells."""

    source: str
    rows: Iterator[list[str]]
    delimited: bool = False
    hidden: bool = False

    def lines(self) -> Iterator[Line]:
        """The rows that hold something."""
        return chain.from_iterable(self._filled_blocks())

    def _filled_blocks(self) -> Iterator[Iterator[Line]]:
        """Many at a time, so that no Python code runs for each row."""
        first = 1
        while block := list(islice(self.rows, _BLOCK)):
            if max(map(len, block)) > limits.MOST_COLUMNS:
                raise limits.too_wide()
            yield compress(enumerate(block, first), map(str.strip, map("".join, block)))
            first += len(block)


def open_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    """Raises `BadFile`, at once or as rows are read. Finish a sheet before taking the next."""
    if len(content) > LARGEST_FILE:
        raise too_large()
    if _SECURED.match(content):
        raise limits.protected()
    if content.startswith(b"PK\x03\x04"):
        from billing.readers.formats.xlsx import xlsx_sheets

        sheets = xlsx_sheets(content)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        from billing.readers.formats.xls import xls_sheets

        sheets = xls_sheets(content)
    else:
        yield _text_sheet(name, content.removesuffix(b"\x1a"))  # DOS ended a file with this.
        return
    for title, hidden, rows in sheets:
        yield Sheet(f"{name} [{title}]", rows, hidden=hidden)


def _text_sheet(name: str, content: bytes) -> Sheet:
    encoding = encoding_of(content)
    head = content[:4096].decode(encoding, errors="ignore")
    if not _HTML.match(head):
        return Sheet(name, delimited_rows(content, encoding), delimited=True)
    if "<Workbook" in head or "<frameset" in head or "Excel Workbook Frameset" in head:
        raise limits.damaged()
    return Sheet(name, html_rows(content, encoding))
