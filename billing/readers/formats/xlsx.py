"""Workbooks, read as a stream: ready-made readers take memory by the area that a sheet spans."""

import io
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from billing.readers.formats import limits, not_tables
from billing.readers.formats.xlsx_sheet import sheet_rows
from billing.readers.formats.xlsx_values import (
    BUILT_IN_FORMATS,
    SharedTexts,
    Style,
    Values,
    style_of,
)
from billing.readers.formats.xml_stream import Found, elements

_MOST_LISTED = 100_000  # Of parts, sheets or styles. A spreadsheet stops at 65,490 styles.
_MOST_LISTED_TEXT = 2**24
_KEPT_IN_MEMORY = 2**23


def xlsx_sheets(content: bytes) -> Iterator[tuple[str, bool, Iterator[list[str]]]]:
    """Each sheet's name, whether it is hidden, and its rows."""
    if content.count(b"PK\x01\x02") > _MOST_LISTED:  # Opening it lists every part.
        raise limits.damaged()
    with _any_failure_is_damage(), ZipFile(io.BytesIO(content)) as archive, _scratch() as texts:
        _check_size(archive)
        book = _Book(archive)
        items = (item for _, _, item in book.elements("xl/sharedStrings.xml", "si"))
        values = Values(SharedTexts(items, texts), book.styles())
        for name, hidden, part in book.sheets():
            if hidden:
                yield name, True, iter(())
                continue
            with book.open(part) as stream, _scratch() as rows:
                yield name, False, sheet_rows(stream, values, rows)


class _Book:
    """The parts that list a workbook's sheets and styles."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self._listed = self._index("xl/workbook.xml", "sheet", "workbookPr")
        if not self._listed:
            raise limits.damaged()

    def open(self, part: str) -> IO[bytes]:
        """Once only, or a thousand sheets could all be one large part."""
        return self._archive.open(self._parts.pop(part.lower()))

    def elements(self, part: str, *names: str) -> Iterator[Found]:
        if part.lower() in self._parts:
            with self.open(part) as stream:
                yield from elements(stream, *names)

    def sheets(self) -> Iterator[tuple[str, bool, str]]:
        """Each worksheet's name, whether it is hidden, and its part. A chart is none."""
        links = self._index("xl/_rels/workbook.xml.rels", "Relationship")
        by_id = {link["Id"]: link for _, link in links}
        for sheet in (each for parent, each in self._listed if parent == "sheets"):
            link = by_id[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if link["Type"].endswith("/worksheet"):
                part = posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
                yield sheet.get("name", ""), sheet.get("state", "visible") != "visible", part

    def styles(self) -> dict[str, Style]:
        from_1904 = any(each.get("date1904") in ("1", "true") for _, each in self._listed)
        listed = self._index("xl/styles.xml", "numFmt", "xf")
        formats = BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for parent, each in listed
            if parent == "numFmts"
        }
        styles = {key: style_of(code, from_1904=from_1904) for key, code in formats.items()}
        used = (each.get("numFmtId", "") for parent, each in listed if parent == "cellXfs")
        return {str(place): style for place, key in enumerate(used) if (style := styles.get(key))}

    def _index(self, part: str, *names: str) -> list[tuple[str, dict[str, str]]]:
        """The attributes of such elements, each after the name of its parent."""
        listed, length = [], 0
        for parent, _, element in self.elements(part, *names):
            listed.append((parent, element.attrib))
            length += sum(len(key) + len(value) for key, value in element.items())
            if len(listed) > 2 * _MOST_LISTED or length > _MOST_LISTED_TEXT:
                raise limits.damaged()
        return listed


def _check_size(archive: ZipFile) -> None:
    """No part is unpacked past the size that it states."""
    not_tables.check_zip(archive.namelist())
    members = archive.infolist()
    if any(each.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for each in members):
        raise limits.damaged()  # Python unpacks the other kinds with no bound.
    if sum(each.file_size for each in members) > limits.LARGEST_UNPACKED:
        raise limits.too_large()
    texts = (each for each in members if "sharedstrings" in each.filename.lower())
    if sum(each.file_size for each in texts) > limits.LARGEST_TEXTS:
        raise limits.too_much_text()


def _scratch() -> IO[bytes]:
    return SpooledTemporaryFile(_KEPT_IN_MEMORY)


@contextmanager
def _any_failure_is_damage() -> Iterator[None]:
    try:
        yield
    except (limits.BadFile, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # Such as a full disk.
            raise
        raise limits.damaged() from None
