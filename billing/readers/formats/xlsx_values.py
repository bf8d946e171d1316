"""What an xlsx cell stores, as text: a shared or inline text, or a number in its style."""

import re
from array import array
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import IO, TypeAlias
from xml.etree.ElementTree import Element

from billing.readers.formats import limits
from billing.readers.formats.cells import LITERALS, UNREADABLE, cell_text, unit_of, with_unit
from billing.readers.formats.xml_stream import local_name

Style: TypeAlias = Callable[[float], str]

# The built-in formats that change what a number means.
BUILT_IN_FORMATS = {
    "9": "0%",
    "10": "0.00%",
    "46": "[h]:mm:ss",
    **dict.fromkeys(
        map(str, (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59))), "yyyy-mm-dd"
    ),
}

# The usual forms of a cell are read by a shorter way.
_USUAL = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_VALUE, _INLINE, _TEXT = f"{_USUAL}v", f"{_USUAL}is", f"{_USUAL}t"
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_A_DAY = 86_400_000  # Milliseconds.
_LAST_DAY = 2_900_000  # Near the year 9999.


class SharedTexts:
    """A workbook's distinct texts. They wait in a file, as there may be millions."""

    def __init__(self, items: Iterable[Element], file: IO[bytes]) -> None:
        self._file, self._ends = file, array("I", [0])
        for item in items:
            self._ends.append(self._ends[-1] + file.write(text_of(item).encode()))
            if len(self._ends) > limits.MOST_TEXTS:
                raise limits.too_much_text()

    def at(self, place: int) -> str:
        if place < 0:
            raise limits.damaged()
        start = self._file.seek(self._ends[place])
        return self._file.read(self._ends[place + 1] - start).decode()


class Values:
    """Reads cells. `styles` are by their number, and leave out those that change nothing."""

    def __init__(self, texts: SharedTexts, styles: dict[str, Style]) -> None:
        self._texts, self._styles = texts, styles
        self._short_texts: dict[str, str] = {}

    def of(self, cell: Element) -> str:
        kind, first = cell.get("t", "n"), cell[0]
        if first.tag == _VALUE and (stored := first.text):
            if kind == "s":
                return self._short_texts.get(stored) or self._shared(stored)
            is_whole = stored.isdigit() and stored[0] != "0" and len(stored) < 16
            if is_whole and kind == "n" and cell.get("s", "0") not in self._styles:
                return stored
            return self._stored(kind, stored, cell)
        if first.tag == _INLINE:
            return text_of(first)
        inside = {local_name(part): part for part in cell}
        if "v" in inside and (stored := inside["v"].text):
            return self._stored(kind, stored, cell)
        if "is" in inside:
            return text_of(inside["is"])
        if "f" in inside and kind != "e" and not (kind == "str" and "v" in inside):
            return f"{UNREADABLE}={inside['f'].text or ''}"
        return UNREADABLE if kind == "e" else ""

    def _stored(self, kind: str, stored: str, cell: Element) -> str:
        if kind == "s":
            return self._shared(stored)
        if kind == "n":
            style = self._styles.get(cell.get("s", "0"), cell_text)
            try:
                return style(float(stored))
            except ValueError:
                return stored
        if kind == "b":
            return str(stored not in ("0", "false"))
        if kind == "d":
            return stored.partition("T")[0]
        return UNREADABLE + stored if kind == "e" else stored

    def _shared(self, stored: str) -> str:
        text = self._texts.at(int(stored))
        if len(self._short_texts) >= 2**16:
            self._short_texts.clear()
        if len(text) <= 100:
            self._short_texts[stored] = text
        return text


def text_of(item: Element) -> str:
    """Its runs joined, without the phonetic guides that may follow them."""
    if len(item) == 1 and item[0].tag == _TEXT:
        text = _run(item[0])
    else:
        runs = (item, *(each for each in item if local_name(each) == "r"))
        text = "".join(_run(each) for run in runs for each in run if local_name(each) == "t")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _run(text: Element) -> str:
    keeps_space = text.get("{http://www.w3.org/XML/1998/namespace}space") == "preserve"
    return (text.text or "") if keeps_space else (text.text or "").strip(" \t\r\n")


def style_of(number_format: str, *, from_1904: bool) -> Style | None:
    """None where a number is read as it stands."""
    positive = number_format.split(";")[0]
    if re.search(r"\[(h+|m+|s+)\]", positive, re.I):
        return _duration
    if re.search("[dmhys]", LITERALS.sub("", number_format).split(";")[0], re.I):
        return _date_from_1904 if from_1904 else _date
    unit = unit_of(number_format)
    return partial(with_unit, unit=unit) if unit else None


def _duration(days: float) -> str:
    if abs(days) < _LAST_DAY:
        return str(timedelta(milliseconds=round(days * _A_DAY)))
    return cell_text(days)


@lru_cache(maxsize=4096)
def _date(serial: float) -> str:
    """A spreadsheet counts a 29 February 1900 that never was."""
    return _moment(serial, datetime.fromisoformat("1899-12-31" if serial < 60 else "1899-12-30"))


def _date_from_1904(serial: float) -> str:
    return _moment(serial, datetime.fromisoformat("1904-01-01"))


def _moment(serial: float, epoch: datetime) -> str:
    if not 0 <= serial < _LAST_DAY:
        return cell_text(serial)
    moment = epoch + timedelta(milliseconds=round(serial * _A_DAY))
    return cell_text(moment if serial >= 1 else moment.time())
