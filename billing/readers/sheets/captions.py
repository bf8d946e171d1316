"""What is written around a table: the sheet's name, its titles, and notes beside or below it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import has_figures, is_known
from billing.readers.parsing.directions import Direction, directions_of
from billing.readers.parsing.periods import when_in, year_in
from billing.readers.parsing.values import folded
from billing.readers.sheets.asides import is_total_label

_LABEL = re.compile(r"([^\s:：/|,(\[]+(?:\([^)]*\))?)\s*[:：]")
_AS_OF = re.compile("기준|현재|평가일|asof|말")
_PRINTED = re.compile("작성|출력|조회|수정|갱신|printed|generated")
_ANOTHER_DATE = re.compile(f"{_PRINTED.pattern}|계약일|만기일|기간|~")
_SOMEONE_ELSE = re.compile("담당|소개|작성|승인|결재|확인")


class Note(NamedTuple):
    """Some text outside the table's own cells. A sheet's name has no row."""

    row: int | None
    text: str
    is_footnote: bool = False


class Field(NamedTuple):
    """A label and its value in a title block, such as `계약번호: C1`."""

    row: int
    label: str
    value: str


class Captions(NamedTuple):
    """The text around a table.

    `titles` are the rows above the header. `notes` are the margins and the footnotes. `contract` is
    the header and row of a table of one contract, where that comes just before.
    """

    file_name: str
    sheet_name: str
    titles: Sequence[Line]
    notes: Sequence[Note] = ()
    contract: Sequence[Line] = ()

    @property
    def file_stem(self) -> str:
        return PurePath(self.file_name).stem

    def headings(self) -> list[Note]:
        """The sheet's name and each cell of its titles."""
        cells = [Note(row, cell) for row, cells in self.titles for cell in cells if cell.strip()]
        return [Note(None, self.sheet_name), *cells] if self.sheet_name else cells

    def everything(self) -> list[Note]:
        """With each title whole as well, since `단위` and `천원` may be in two cells."""
        pairs = (
            Note(row, f"{label}: {value}")
            for row, cells in self.titles
            for label, value in _neighbours(cells)
            if re.fullmatch(r"\W*(금액)?(단위|unit|통화)\W*", folded(label))
        )
        return [*self.headings(), *pairs, *self.notes]

    def mention(self, words: re.Pattern[str]) -> Note | None:
        return next((note for note in self.headings() if words.search(folded(note.text))), None)

    def directions(self) -> set[Direction]:
        """Both, where it is in doubt. A footnote never decides, but may raise that doubt."""
        said = {each for note in self.headings() for each in directions_of(note.text)}
        doubts = (directions_of(f"※{note.text}") for note in self.notes if note.is_footnote)
        return said or {each for some in doubts for each in some}

    def names(self) -> Iterator[str]:
        """The texts that may be a client's name. That of `담당: 서누리` is not."""
        others = {each.value for each in self._pairs() if _SOMEONE_ELSE.search(each.label)}
        texts = (note.text for note in self.headings())
        yield from (text for text in texts if not any(name in text for name in others))
        yield self.file_stem

    def printed_on(self) -> date | None:
        said = (when_in(text)[0] for text in self._phrases() if _PRINTED.search(folded(text)))
        with suppress(ValueError):
            return next((when.in_year(when.year) for when in said if when and when.year), None)
        return None

    def totals(self) -> Iterator[Field]:
        """Such as `합계: 5,000,000`, above the table."""
        return (each for each in self._pairs() if is_total_label(each.label))

    def as_of(self) -> date | None:
        """The date that the sheet's figures are of. The day it was printed is not that."""
        days = set()
        for text in self._phrases():
            when, word = when_in(text)[0], folded(text)
            if when and _AS_OF.search(word) and not _ANOTHER_DATE.search(word):
                with suppress(ValueError):
                    days.add(when.in_year(when.year or self.year() or 0))
        return days.pop() if len(days) == 1 else None

    def year(self) -> int | None:
        """The one that the titles name, or else the sheet's name, or else the file's."""
        titles = [text for text in self._phrases() if not _ANOTHER_DATE.search(folded(text))]
        for texts in (titles, [self.sheet_name], [self.file_stem]):
            whens = (when_in(text)[0] for text in texts)
            years = {*map(year_in, texts), *(when.year for when in whens if when)} - {None}
            if len(years) == 1:
                return years.pop()
        return None

    def block(self) -> list[Field]:
        """The labels and values of the title block that could be of a contract."""
        found = {
            folded(each.label): each
            for each in self._pairs()
            if is_known(each.label) or (each.value.endswith("%") and not has_figures([each.label]))
        }
        return list(found.values())

    def _phrases(self) -> Iterator[str]:
        """Each heading, but for a label and its value, which are one."""
        yield self.sheet_name
        for _, cells in self.titles:
            filled = [cell.strip() for cell in cells if cell.strip()]
            while filled:
                cell = filled.pop(0)
                is_label = not re.search(r"\d", cell) and len(folded(cell)) < 8
                if is_label and filled and when_in(filled[0])[0]:
                    cell = f"{cell} {filled.pop(0)}"
                yield from re.split(r"\s{2,}|\s[/|]\s", cell)

    def _pairs(self) -> Iterator[Field]:
        for place, (row, cells) in enumerate(self.titles):
            filled = [cell for cell in cells if cell.strip()]
            if len(filled) > 1 and all(map(is_known, filled)):  # The values are in the next row.
                for below, values in self.titles[place + 1 : place + 2]:
                    pairs = zip(cells, values, strict=False)
                    yield from (Field(below, a.strip(), b.strip()) for a, b in pairs if b.strip())
                continue
            found = [*_neighbours(cells), *(pair for cell in filled for pair in _labelled(cell))]
            yield from (Field(row, a, b) for a, b in found if b and not is_known(b))


def _neighbours(cells: Iterable[str]) -> Iterator[tuple[str, str]]:
    filled = [cell.strip() for cell in cells if cell.strip(" :：")]
    return pairwise(filled)


def _labelled(cell: str) -> Iterator[tuple[str, str]]:
    """`고객명: 홍가람 / 계약번호: C1` holds two."""
    start, *rest = _LABEL.split(cell[:400])
    if rest and is_known(start + rest[0]):  # Spaced out, as in `고 객 명 :`.
        rest[0] = start + rest[0]
    for label, value in zip(rest[::2], rest[1::2], strict=True):
        value = value.strip(" /|,([")
        yield label, value if "(" in value else value.rstrip(")]")
