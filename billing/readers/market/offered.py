"""A sheet as it is offered to the readers of market files, and the tables that they make of it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.formats.sheets import UNREADABLE, Line
from billing.readers.layouts.columns import Layout
from billing.readers.parsing.dates import written_day
from billing.readers.parsing.values import FIRST_YEAR, LAST_YEAR, folded
from billing.readers.reading import MOST_PROBLEMS, Reading

UNUSED_COLUMN = Text("This column is not used.")

_NO_FIGURE = ("", "-", "–", "—", "－", ".", "null", "nan", "na", "n/a", "none")
_MOST_NAMED = 5
_OF_THE_FIRM = re.compile(
    "계약|고객|계좌|성명|투자자|평가[금액]|잔고|잔액|수수료|입금|출금|[천만억]원|단위:?[천만억백]"
    "|contract|client|customer|account|valuation|balance|thousand|million"
)


class Recast(NamedTuple):
    """Rows for a layout, under the names of its columns."""

    layout: Layout
    names: list[str]
    lines: Iterable[Line]


class Offered:
    """A sheet that may be market data: its `top` rows, and any `supplied` date or code."""

    def __init__(
        self,
        source: str,
        top: Sequence[Line],
        rest: Iterable[Line],
        supplied: Mapping[str, str],
        reading: Reading,
    ) -> None:
        self.source, self.top, self.supplied = source, top, supplied
        self._rest, self._reading = rest, reading
        self._left_out: dict[Text, dict[str, int | None]] = {}

    @property
    def name(self) -> str:
        """A workbook's sheet goes by its own name, and any other by its file's."""
        return self.source.rpartition(" [")[2]

    def lines_from(self, place: int) -> Iterator[Line]:
        """This consumes the sheet, so it is for the reader that has taken it."""
        return chain(self.top[place:], self._rest)

    def notice(
        self, reason: Text, row: int | None = None, column: str = "", found: str = ""
    ) -> None:
        self._reading.notices.append(Problem(reason, self.source, row, column, found))

    def refuse(
        self, reason: Text, row: int | None = None, column: str = "", found: str = ""
    ) -> None:
        if len(self._reading.problems) < MOST_PROBLEMS:
            shown = found.lstrip(UNREADABLE)[:120]
            self._reading.problems.append(Problem(reason, self.source, row, column, shown))

    def leave_out(self, reason: Text, what: str, row: int | None = None) -> None:
        """For what may happen many times. `finish` tells of each reason once."""
        self._left_out.setdefault(reason, {}).setdefault(what.strip(), row)

    def keeps_day(self, day: str, row: int | None) -> bool:
        """Long series start before the calendar does. Text that is no date is refused later."""
        if _is_beyond_calendar(day.strip()):
            self.leave_out(Text("Left out: the calendar covers only 2000 to 2099."), day, row)
            return False
        return True

    def finish(self, *tables: Recast) -> list[Recast]:
        """The tables that have rows. With none, the first, so that the sheet is still refused."""
        for reason, rows in self._left_out.items():
            self.notice(reason, next(iter(rows.values())), "", some_of(list(rows)))
        return [table for table in tables if table.lines] or [tables[0]]


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" … (+{more})" if more > 0 else "")


def cell_at(cells: Sequence[str], place: int) -> str:
    return cells[place].strip() if place < len(cells) else ""


def is_figure(cell: str) -> bool:
    """Whether it holds anything but a way of writing that there is no figure."""
    return cell.strip().lower() not in _NO_FIGURE


def within_decimals(figure: str) -> str:
    """A program writes a binary number out to more decimals than a figure may have."""
    return re.sub(r"^(\d+\.\d{12})\d+$", r"\1", figure)


def is_the_firms(texts: Iterable[str]) -> bool:
    """Whether these titles or headers speak of clients or their money, as no market file does."""
    return any(_OF_THE_FIRM.search(folded(text)) for text in texts)


@lru_cache(maxsize=2**14)
def _is_beyond_calendar(text: str) -> bool:
    if re.fullmatch(r"19\d\d\s*[-./년]\s*\d\d?\s*월?", text):
        return True
    try:
        day = written_day(text)
    except ValueError:
        return False
    return day is not None and not FIRST_YEAR <= day.year <= LAST_YEAR
