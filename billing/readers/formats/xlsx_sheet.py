"""One xlsx sheet's rows. Only the cells that are filled cost memory, wherever they lie."""

import pickle
import re
from collections.abc import Iterator
from functools import cache
from itertools import repeat
from typing import IO
from xml.etree.ElementTree import Element

from billing.readers.formats import limits
from billing.readers.formats.cells import Merge, filled_down
from billing.readers.formats.xlsx_values import Values
from billing.readers.formats.xml_stream import elements

_RANGE = re.compile(r"\$?([A-Za-z]+)\$?(\d+):\$?[A-Za-z]+\$?(\d+)")
_CELLS_A_BATCH = 50_000
_ROWS_A_RUN, _MOST_TEXT_A_RUN = 10_000, 2**25  # So many rows may be held at once, later on.


def sheet_rows(part: IO[bytes], values: Values, scratch: IO[bytes]) -> Iterator[list[str]]:
    """The whole sheet is read at once, into `scratch`, since its merges follow its rows."""
    sheet = _Sheet(values, scratch)
    for _, name, element in elements(part, "row", "mergeCell"):
        if name == "row":
            sheet.add_row(element)
        else:
            sheet.add_merge(element.get("ref", ""))
    sheet.put_away()
    return filled_down(sheet.rows(), sheet.merges)


class _Sheet:
    def __init__(self, values: Values, scratch: IO[bytes]) -> None:
        self._values, self._scratch = values, scratch
        self._batch: list[tuple[int, list[str]]] = []
        self._batches = self._cells_in_batch = self._filled_rows = self._text_in_run = 0
        self._number = self._width = 0
        self.merges: list[Merge] = []

    def add_row(self, row: Element) -> None:
        number = int(row.get("r") or _number_in(row) or self._number + 1)
        if number <= self._number:
            raise limits.damaged()
        self._number = number
        cells = self._cells(row)
        if not any(map(str.strip, cells)):
            return
        if number > limits.MOST_ROWS:
            raise limits.too_long()
        self._filled_rows += 1
        if not self._filled_rows % _ROWS_A_RUN:
            self._text_in_run = 0
        self._batch.append((number, cells))
        self._cells_in_batch += len(cells)
        if self._cells_in_batch > _CELLS_A_BATCH:
            self.put_away()

    def add_merge(self, reference: str) -> None:
        if (found := _RANGE.fullmatch(reference)) and found[2] != found[3]:
            self.merges.append(Merge(int(found[2]) - 1, int(found[3]) - 1, _column(found[1])))
            if len(self.merges) > limits.MOST_MERGES:
                raise limits.too_many_merges()

    def put_away(self) -> None:
        pickle.dump(self._batch, self._scratch)
        self._batch, self._batches, self._cells_in_batch = [], self._batches + 1, 0
        if self._scratch.tell() > limits.LARGEST_UNPACKED:
            raise limits.too_large()

    def rows(self) -> Iterator[list[str]]:
        """From the first, and all of one width, which the fingerprint of a header depends on."""
        self._scratch.seek(0)
        last = 0
        for _ in range(self._batches):
            for number, cells in pickle.load(self._scratch):
                yield from repeat([], number - last - 1)
                cells += [""] * (self._width - len(cells))
                yield cells
                last = number

    def _cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        column, value_of, length = -1, self._values.of, 0
        for cell in row:
            reference = cell.get("r")
            column = _column(reference.rstrip("0123456789")) if reference else column + 1
            if not len(cell):
                continue
            text = value_of(cell)
            if (length := length + len(text)) > limits.LONGEST_ROW:
                raise limits.too_long_a_row()
            if column == len(cells):
                cells.append(text)
            elif column < limits.MOST_TABLE_COLUMNS or text.strip():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        self._text_in_run += length
        if self._text_in_run > _MOST_TEXT_A_RUN:
            raise limits.too_much_text()
        if self._width < len(cells) <= limits.MOST_TABLE_COLUMNS:
            self._width = len(cells)
        return cells


def _number_in(row: Element) -> str:
    """Some programs number the cells and not the row."""
    return re.sub(r"\D", "", row[0].get("r", "")) if len(row) else ""


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise limits.damaged()
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
