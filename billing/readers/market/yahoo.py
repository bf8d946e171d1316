"""What a file from Yahoo or yfinance shows of having been adjusted."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.market.fields import Field
from billing.readers.market.offered import Offered, cell_at, is_figure
from billing.readers.market.series import NOT_AS_TRADED, Series, Sort
from billing.readers.parsing.values import BadValue, parse_date

_MAY_BE_ADJUSTED = Text(
    "This file is from Yahoo, whose Close is adjusted for later splits and bonus issues. If there "
    "has been one since these days, use the exchange's unadjusted closes instead."
)
_NEVER_ADJUSTED = (Sort.INDEX, Sort.CURRENCY, Sort.CROSS_RATE, Sort.YIELD)


def has_part_of_a_won(figure: str) -> bool:
    return bool(re.fullmatch(r"[\d,]*\.\d*[1-9]\d*", figure))


class YahooChecks:
    """Where there is no `Adj Close`, yfinance has put it in the place of the close."""

    def __init__(self, sheet: Offered, header_row: int, has_adj_close: bool) -> None:
        self._sheet, self._header_row, self._has_adj_close = sheet, header_row, has_adj_close
        self._warned = False

    def run(
        self,
        series: Series | None,
        columns: Sequence[tuple[Field, int, str]],
        date_place: int,
        body: Sequence[Line],
    ) -> None:
        """For one series. `columns` are each one's field, place and header."""
        if series and series.sort in _NEVER_ADJUSTED:
            return
        if not self._warned:
            self._warned = True
            self._sheet.notice(_MAY_BE_ADJUSTED, self._header_row)
        is_korean = series is not None and series.sort is Sort.STOCK
        days = {number: day for number, cells in body if (day := _day(cell_at(cells, date_place)))}
        for field, place, title in columns:
            filled = [(n, cell_at(cells, place)) for n, cells in body if n in days]
            filled = [(n, text) for n, text in filled if is_figure(text) and text.strip("0.")]
            if field is Field.CLOSE and is_korean:
                for number, text in [pair for pair in filled if has_part_of_a_won(pair[1])][:1]:
                    tell = self._sheet.notice if self._has_adj_close else self._sheet.refuse
                    tell(NOT_AS_TRADED, number, title, text)
            elif field is Field.DIVIDEND and filled:
                reason = Text("Dividends are not stored from this file. Enter them as actions.")
                self._sheet.notice(reason, filled[0][0], title, filled[0][1])
            elif field is Field.SPLIT:
                for number, text in filled:
                    self._split(number, title, text, days[number] > min(days.values()))

    def _split(self, row: int, title: str, ratio: str, follows_closes: bool) -> None:
        if follows_closes:
            reason = Text(
                "The closes before this split are adjusted for it. Remove those rows, or download "
                "the closes as they were traded."
            )
            self._sheet.refuse(reason, row, title, ratio)
        else:
            reason = Text("The split is not stored from this file. Enter it as an action.")
            self._sheet.notice(reason, row, title, ratio)


@lru_cache(maxsize=2**14)  # Every series of a wide table has the same days.
def _day(text: str) -> date | None:
    try:
        return parse_date(text)
    except BadValue:
        return None
