"""HTML tables, which banks and the depository hand out under the name .xls."""

import io
from collections.abc import Iterator
from html.parser import HTMLParser

from billing.readers.formats import limits
from billing.readers.formats.delimited import decoded

_LONGEST_MARKUP = 2**22  # Of one tag or comment, which the parser holds until it ends.
_FED_AT_ONCE = 2**13  # Its rows are held until they are taken, and each may be very wide.
_SPANNED_CELLS = 10**6  # How many more than are written out. A few bytes can span billions.


def html_rows(content: bytes, encoding: str) -> Iterator[list[str]]:
    """All tables as one sheet, since a header is often a table of its own."""
    if content.count(b"<tr") + content.count(b"<TR") > limits.MOST_ROWS:
        raise limits.too_long()
    parser = _Tables(most_cells=_SPANNED_CELLS + len(content) // len("<td>"))
    for block in decoded(io.BytesIO(content), encoding):
        for start in range(0, len(block), _FED_AT_ONCE):
            parser.feed(block[start : start + _FED_AT_ONCE])
            if len(parser.rawdata) > _LONGEST_MARKUP:
                raise limits.damaged()
            yield from parser.take()
    parser.close()
    parser.end_row()
    yield from parser.take()


class _Tables(HTMLParser):
    """Text outside any cell, such as a caption that gives the unit, is a row of its own."""

    def __init__(self, most_cells: int) -> None:
        super().__init__()
        self._done: list[list[str]] = []
        self._row: list[str] = []
        self._text: list[str] = []
        self._spans: tuple[int, int] | None = None  # Of the open cell: columns, rows.
        self._hanging: dict[int, tuple[str, int]] = {}  # By column: text, rows still to cover.
        self._unseen, self._length = False, 0
        self._cells_left = most_cells

    def take(self) -> list[list[str]]:
        done, self._done = self._done, []
        return done

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            given = dict(attrs)
            self._spans = _span(given.get("colspan")), _span(given.get("rowspan"))
        elif tag in ("tr", "table"):
            self.end_row()
        elif tag in ("br", "p", "div"):
            self._add_text(" ")
        elif tag in ("style", "script", "title", "xml"):
            self._unseen = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()
            if tag == "table":
                self._hanging.clear()
        elif tag in ("style", "script", "title", "xml"):
            self._unseen = False

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._add_text(data)

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            while len(self._row) <= max(self._hanging, default=-1):
                self._row.append(self._from_above() if len(self._row) in self._hanging else "")
            self._cells_left -= len(self._row)
            if self._cells_left < 0:
                raise limits.damaged()
            if sum(map(len, self._row)) > limits.LONGEST_ROW:
                raise limits.too_long_a_row()
            self._done.append(self._row)
            self._row = []

    def _add_text(self, text: str) -> None:
        self._text.append(text)
        self._length += len(text)
        if self._length > limits.LONGEST_ROW:
            raise limits.too_long_a_row()

    def _end_cell(self) -> None:
        text, self._text, self._length = " ".join("".join(self._text).split()), [], 0
        if self._spans is None:
            if text:
                self._done.append([text])
            return
        (columns, rows), self._spans = self._spans, None
        while len(self._row) in self._hanging:
            self._row.append(self._from_above())
        if len(self._row) + columns > limits.MOST_COLUMNS:
            raise limits.too_wide()
        for cell in (text, *[""] * (columns - 1)):
            if rows > 1:
                self._hanging[len(self._row)] = cell, rows - 1
            self._row.append(cell)

    def _from_above(self) -> str:
        text, rows = self._hanging.pop(len(self._row))
        if rows > 1:
            self._hanging[len(self._row)] = text, rows - 1
        return text


def _span(text: str | None) -> int:
    return max(1, int(text)) if text and text.isdecimal() and len(text) < 7 else 1
