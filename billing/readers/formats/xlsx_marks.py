"""What calamine does not tell of a sheet: errors, formulas with no result, and number formats.

It also sizes the sheet, because calamine sets aside memory for the whole rectangle at once.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from xml.parsers import expat
from zipfile import ZipFile

from billing.readers.formats.cells import UNREADABLE
from billing.readers.formats.limits import check_extent

_BLOCK = 2**22
_OVERLAP = 64
# Any cell outside A1:Z1099999 or written in an unusual way, and any formula.
_UNUSUAL = re.compile(
    rb'<(?:c(?:>|\s(?!r="[A-Z](?:10)?\d{1,5}"|r="[A-Z]\d{6}")(?=.{16}))|f[\s>/])', re.S
)


@dataclass(slots=True)
class Marks:
    """By row, the columns that have a unit or are unreadable. Counting starts at 0."""

    cells: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    width: int = 0
    merges: bool = True


def marks_of(archive: ZipFile, part: str, units: Mapping[str, str]) -> Marks:
    """Most large sheets are plain, which a search of their bytes shows without parsing them."""
    signs = [b't="e"', b"t='e'", *(f" s={q}{style}{q}".encode() for style in units for q in "\"'")]
    plain, merges, tail = False, False, b""
    with archive.open(part) as stream:
        for block in iter(partial(stream.read, _BLOCK), b""):
            text, tail = tail + block, block[-_OVERLAP:]
            plain, merges = plain or b"<sheetData" in text, merges or b"mergeCell" in text
            if _UNUSUAL.search(text) or any(sign in text for sign in signs):
                plain = False
                break
    if plain:
        return Marks(merges=merges)
    scan, parser = _Scan(units), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
    parser.CharacterDataHandler = scan.text
    with archive.open(part) as stream:
        parser.ParseFile(stream)
    return scan.marks


class _Scan:
    def __init__(self, units: Mapping[str, str]) -> None:
        self.marks, self._units = Marks(merges=False), units
        self._row = self._column = -1
        self._height = 0
        self._cell: dict[str, str] = {}
        self._inside: dict[str, str] = {}  # The open cell's text, by tag.
        self._tag = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = _local(name)
        if tag == "c":
            self._cell, self._inside = attributes, {}
            if letters := (reference := attributes.get("r", "")).rstrip("0123456789"):
                self._row, self._column = int(reference[len(letters) :]) - 1, _column(letters)
            else:
                self._column += 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag in ("v", "f", "is"):
            self._inside[tag] = ""
        elif tag == "mergeCell":
            self.marks.merges = True

    def text(self, text: str) -> None:
        if self._tag in self._inside:
            self._inside[self._tag] = text

    def end(self, name: str) -> None:
        self._tag = ""
        if _local(name) != "c" or not self._inside:
            return
        if self._row >= self._height or self._column >= self.marks.width:
            self._height = max(self._height, self._row + 1)
            self.marks.width = max(self.marks.width, self._column + 1)
            check_extent(self._height, self.marks.width)
        if mark := self._mark():
            self.marks.cells.setdefault(self._row, []).append((self._column, mark))

    def _mark(self) -> str:
        kind, inside = self._cell.get("t"), self._inside
        if kind == "e":
            return UNREADABLE + inside.get("v", "")
        empty_text = kind == "str" and "v" in inside
        if "f" in inside and not (inside.get("v") or empty_text or "is" in inside):
            return f"{UNREADABLE}={inside['f']}"
        return self._units.get(self._cell.get("s", "0"), "")


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
