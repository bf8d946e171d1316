"""The Bank of Korea's tables (ECOS), which hold a series to a row or to a column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from billing.core.calendar import Calendar, Venue
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.layouts.book import PRICES
from billing.readers.layouts.rates import FX, YIELDS, parse_currency
from billing.readers.market.offered import UNUSED_COLUMN, Offered, Recast, cell_at, is_figure
from billing.readers.market.series import Series, Sort, series_named
from billing.readers.parsing.dates import MONTH
from billing.readers.parsing.values import BadValue, folded, parse_date

_DESCRIBING = ("통계표", "계정항목", "측정항목", "단위", "변환")
_MONTH_END = "말일자료"
_AN_AVERAGE = Text("Left out: an average is not the rate of any day.")
# A month, perhaps made into its 1st by a spreadsheet, a quarter or a year.
_LONGER_THAN_A_DAY = re.compile(r"\d{4}(\s*[-./년]\s*(\d\d?\s*월?|[QS]\d|\d\d?[-./]0?1))?")


class _Figure(NamedTuple):
    row: int
    period: str
    text: str


def ecos_table(sheet: Offered) -> list[Recast]:
    for place, (_, cells) in enumerate(sheet.top):
        words = [folded(cell) for cell in cells]
        if "계정항목" in words and "변환" in words:
            return _Tables(sheet).across(cells, sheet.lines_from(place + 1))
        filled = [word for word in words if word]
        if len(filled) > 1 and filled[0] == "변환":
            margin = words.index("변환")
            above = {
                folded(cell_at(row, margin)): row[margin:] for _, row in sheet.top[: place + 1]
            }
            body = ((number, row[margin:]) for number, row in sheet.lines_from(place + 1))
            if "계정항목" not in above and filled[1:] == ["원자료"]:
                return _unnamed(sheet, body)
            return _Tables(sheet).down(above, body)
    return []


def _unnamed(sheet: Offered, body: Iterable[Line]) -> list[Recast]:
    """A single series does not say what it is. It is a currency unless the code names another."""
    lines = [
        (number, cells)
        for number, cells in body
        if is_figure("".join(cells[1:])) and sheet.keeps_day(cells[0], number)
    ]
    named = series_named(sheet.supplied.get("code", ""))
    if named and named.sort in (Sort.YIELD, Sort.INDEX):
        return sheet.finish(Recast(PRICES, ["일자", "종가"], lines))
    return sheet.finish(Recast(FX, ["date", "rate"], lines))


class _Tables:
    """Sorts the series into exchange rates, yields and index levels, and reports any other."""

    def __init__(self, sheet: Offered) -> None:
        self._sheet, self._banks = sheet, Calendar(Venue.BANK)
        self._lines: dict[Sort, list[Line]] = {Sort.CURRENCY: [], Sort.YIELD: [], Sort.INDEX: []}

    def across(self, header: list[str], body: Iterable[Line]) -> list[Recast]:
        words = [folded(cell) for cell in header]
        first = 1 + max(place for place, word in enumerate(words) if word in _DESCRIBING)
        for number, cells in body:
            dated = zip(header[first:], cells[first:], strict=False)
            about = dict(zip(words[:first], cells, strict=False))
            self._take(about, [_Figure(number, *pair) for pair in dated], number)
        return self._finish()

    def down(self, above: Mapping[str, list[str]], body: Iterable[Line]) -> list[Recast]:
        rows = list(body)
        for place in range(1, len(above["변환"])):
            about = {word: "".join(row[place : place + 1]) for word, row in above.items()}
            figures = [_Figure(n, cells[0], cells[place]) for n, cells in rows if cells[place:]]
            self._take(about, figures, None)
        return self._finish()

    def _finish(self) -> list[Recast]:
        # In the order of the sheet's rows, on which a fingerprint depends.
        rates, yields, levels = (sorted(t, key=lambda line: line[0]) for t in self._lines.values())
        return self._sheet.finish(
            Recast(FX, ["date", "currency", "rate"], rates),
            Recast(YIELDS, ["일자", "채권종류", "연수익률"], yields),
            Recast(PRICES, ["일자", "종목코드", "종가"], levels),
        )

    def _take(self, about: Mapping[str, str], figures: Sequence[_Figure], row: int | None) -> None:
        measure = folded(about.get("측정항목", ""))
        title = f"{about.get('계정항목', '')} {measure}".strip()
        filled = [figure for figure in figures if is_figure(figure.text)]
        if not (series := _series_of(about)):
            reason = Text("Left out: this series is no base rate in won, yield or stock index.")
        elif measure not in ("", _MONTH_END) or (not measure and _is_averaged(series, figures)):
            reason = _AN_AVERAGE
        elif not filled:
            reason = Text("Left out: this series has no figures.")
        else:
            for number, period, text in filled:
                if row and not re.search(r"\d", period):
                    self._sheet.leave_out(UNUSED_COLUMN, period)
                elif self._sheet.keeps_day(period, number):
                    day = self._month_end(period.strip()) if measure else period
                    shown = (
                        text.strip().removesuffix("%") + "%" if series.sort is Sort.YIELD else text
                    )
                    self._lines[series.sort].append((number, [day, series.name, shown]))
            return
        if title or filled:
            self._sheet.notice(reason, row, "", title)

    def _month_end(self, period: str) -> str:
        """The month's last banking day. A spreadsheet may have made the month into its 1st."""
        month = MONTH.fullmatch(period)
        try:
            day = date(int(month[1]), int(month[2]), 1) if month else parse_date(period)
        except BadValue:
            return period
        following = (day.replace(day=28) + 4 * DAY).replace(day=1)
        return self._banks.on_or_before(following - DAY).isoformat()


def _series_of(about: Mapping[str, str]) -> Series | None:
    item, unit = about.get("계정항목", ""), folded(about.get("단위", ""))
    if folded(about.get("변환", "")) != "원자료":
        return None
    if folded(item).startswith("원/"):
        with suppress(BadValue):
            parse_currency(item)
            return Series(Sort.CURRENCY, item)
    named = series_named(item)
    is_a_yield = named and named.sort is Sort.YIELD and unit in ("", "%")
    if is_a_yield or (unit in ("연%", "연리%") and item.strip()):
        return Series(Sort.YIELD, item.strip())
    return named if named and named.sort is Sort.INDEX else None


def _is_averaged(series: Series, figures: Sequence[_Figure]) -> bool:
    """A yield or index for a month is its average. Such an exchange rate is refused by its date."""
    periods = [figure.period.strip() for figure in figures if figure.period.strip()]
    is_one_day = len(periods) == 1 and len(re.findall(r"\d+", periods[0])) == 3
    longer = bool(periods) and all(map(_LONGER_THAN_A_DAY.fullmatch, periods))
    return series.sort is not Sort.CURRENCY and longer and not is_one_day
