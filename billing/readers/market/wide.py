"""A table with dates down the page and a series to a column, laid out again a figure a row."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.header_checks import ADJUSTED_PRICES
from billing.readers.layouts.book import PRICES
from billing.readers.layouts.rates import FX, YIELDS
from billing.readers.market.fields import Field
from billing.readers.market.offered import (
    UNUSED_COLUMN,
    Offered,
    Recast,
    cell_at,
    is_figure,
    some_of,
    within_decimals,
)
from billing.readers.market.series import (
    NOT_AS_TRADED,
    NOT_IN_WON,
    Series,
    Sort,
    series_named,
    units_quoted,
)
from billing.readers.market.wide_header import (
    SUMMARIES,
    WideColumn,
    WideHeader,
    is_remark,
    wide_header,
)
from billing.readers.market.yahoo import YahooChecks, has_part_of_a_won
from billing.readers.parsing.values import folded
from billing.readers.sheets.asides import is_footnote
from billing.readers.sheets.parsed import Fault, Parsed

# Apart from the plain table, since its codes are yet to be told from the book's contract ids.
WIDE_CLOSES = replace(PRICES)

_FEWEST_MONTHS = 3


def wide_table(sheet: Offered) -> list[Recast]:
    header = wide_header(sheet)
    return _Wide(sheet, header).read() if header else []


class _Wide:
    def __init__(self, sheet: Offered, header: WideHeader) -> None:
        self._sheet, self._header = sheet, header
        self._closes, self._rates, self._yields = list[Line](), list[Line](), list[Line]()
        self._figures = Parsed(PRICES.column("close"), "", "")

    def read(self) -> list[Recast]:
        sheet, header = self._sheet, self._header
        body = list(self._dated_rows())
        chosen = self._chosen(self._by_series(body))
        has_adj_close = any(column.field is Field.ADJUSTED for column in header.columns)
        yahoo = YahooChecks(sheet, header.row, has_adj_close)
        for series, columns in chosen.items():
            if header.is_yahoos:
                fields = [(c.field or Field.CLOSE, c.place, c.title) for c in columns]
                yahoo.run(series, fields, header.date.place, body)
            if column := self._close_among(series, columns):
                self._take(series, column, body)
        return sheet.finish(
            Recast(WIDE_CLOSES, ["일자", "종목코드", "종가"], self._closes),
            Recast(FX, ["일자", "통화", "환율", "고시단위"], self._rates),
            Recast(YIELDS, ["일자", "채권종류", "연수익률"], self._yields),
        )

    def _dated_rows(self) -> Iterator[Line]:
        """With each date in one form. Any other row is reported once, not for every column."""
        sheet, header, (place, title, *_) = self._sheet, self._header, self._header.date
        dates, days = Parsed(PRICES.column("date"), "", title), set()
        heads = [cells for _, cells in sheet.top[: header.start]]
        for number, cells in sheet.lines_from(header.start):
            text = cell_at(cells, place)
            if cells in heads or not sheet.keeps_day(text, number):
                continue
            if type(day := dates[text]) is not Fault:
                self._check_width(number, cells)
                days.add(day)
                yield number, [*cells[:place], day.isoformat(), *cells[place + 1 :]]
            elif folded(text) in SUMMARIES or is_footnote(cells):
                sheet.notice(Text("Left out as a total or a note."), number, "", text)
            else:
                sheet.refuse(day.expected, number, title, text)
        if len(days) >= _FEWEST_MONTHS and all(day.day == 1 for day in days):
            reason = Text("Every date is the 1st, so this is a monthly table. Give daily figures.")
            sheet.refuse(reason, None, title)

    def _check_width(self, number: int, cells: list[str]) -> None:
        """A comma of thousands moves every later figure under the next header."""
        if extra := cells[self._header.width :]:
            split = re.search(r",\d{1,3},\d{3}(\.\d+)?,", f",{','.join(cells)},")
            if found := "".join(extra).strip() or (split[0].strip(",") if split else ""):
                reason = Text(
                    "The row has more cells than the header. Put quotes round a number with commas."
                )
                self._sheet.refuse(reason, number, "", found)

    def _by_series(self, body: Sequence[Line]) -> dict[Series, list[WideColumn]]:
        sheet, row = self._sheet, self._header.row
        found = defaultdict(list)
        for column in self._header.columns:
            if column.series:
                found[column.series].append(column)
            elif is_remark(column):
                continue
            elif column.title:
                reason = Text(
                    "Left out: the header names no stock code, index, currency or yield. "
                    "For a stock, put its code in the header."
                )
                sheet.notice(UNUSED_COLUMN if column.field else reason, row, column.title)
            elif stray := next((ln for ln in body if cell_at(ln[1], column.place)), None):
                reason = Text("Cells with no header above them are not used.")
                sheet.notice(reason, stray[0], "", stray[1][column.place])
        return found

    def _chosen(self, found: dict[Series, list[WideColumn]]) -> dict[Series, list[WideColumn]]:
        """All of them, or the one that the code names."""
        sheet, code = self._sheet, self._sheet.supplied.get("code", "")
        if not code:
            return found
        wanted = series_named(code) or Series(Sort.FOREIGN_TICKER, code)
        chosen = {
            s: columns for s, columns in found.items() if _is_asked_for(s, wanted, len(found))
        }
        others = [columns[0].title for series, columns in found.items() if series not in chosen]
        if not chosen:
            reason = Text("No column is of {code}. Give one of these, or no code.", code=code)
            sheet.refuse(reason, self._header.row, "", some_of(others))
        elif others:
            reason = Text(
                "Left out, as only {code} was asked for. Give no code for all.", code=code
            )
            sheet.notice(reason, self._header.row, "", some_of(others))
        # A contract's hurdle names an index by the firm's own code for it.
        own = (Sort.INDEX, Sort.FOREIGN_TICKER)
        return {(s._replace(name=code) if s.sort in own else s): c for s, c in chosen.items()}

    def _close_among(self, series: Series, columns: Sequence[WideColumn]) -> WideColumn | None:
        sheet, row = self._sheet, self._header.row
        closes = [column for column in columns if column.field in (None, Field.CLOSE)]
        is_adjusted = (
            any(re.search("수정(종가|주가)|adj", folded(title)) for title in self._header.titles)
            if closes
            else any(column.field is Field.ADJUSTED for column in columns)
        )
        if series.sort is Sort.CROSS_RATE:
            sheet.notice(NOT_IN_WON, row, columns[0].title)
        elif is_adjusted and series.sort in (Sort.STOCK, Sort.FOREIGN_TICKER):
            sheet.refuse(ADJUSTED_PRICES, row, columns[0].title)
        elif len(closes) > 1:
            sheet.refuse(Text("This column appears twice. Keep one."), row, closes[1].title)
        elif closes:
            return closes[0]
        else:
            sheet.notice(UNUSED_COLUMN, row, columns[0].title)
        return None

    def _take(self, series: Series, column: WideColumn, body: Sequence[Line]) -> None:
        left = self._header.date.place
        dated = ((n, cells[left], cell_at(cells, column.place)) for n, cells in body)
        filled = [(n, day, within_decimals(text)) for n, day, text in dated if is_figure(text)]
        if not filled:
            reason = Text("Left out: this series has no figures.")
            self._sheet.notice(reason, self._header.row, column.title)
        elif series.sort is Sort.YIELD:
            self._take_yields(series, column.title, filled)
        else:
            self._take_prices(series, column.title, filled)

    def _take_prices(self, series: Series, title: str, filled: list[tuple[int, str, str]]) -> None:
        in_whole_won = series.sort is Sort.STOCK and not self._header.is_yahoos
        for number, day, text in filled:
            if type(figure := self._figures[text]) is Fault:
                self._sheet.refuse(figure.expected, number, title, text)
            elif in_whole_won and has_part_of_a_won(text):
                return self._sheet.refuse(NOT_AS_TRADED, number, title, text)
            elif series.sort is not Sort.CURRENCY:
                self._closes.append((number, [day, series.name, text]))
            elif per := units_quoted(series, figure):
                self._rates.append((number, [day, series.name, text, str(per)]))
            else:
                reason = Text(
                    "This cannot be the won for {currency}. Check the header and the figure.",
                    currency=series.name,
                )
                return self._sheet.refuse(reason, number, title, text)
        return None

    def _take_yields(self, series: Series, title: str, filled: list[tuple[int, str, str]]) -> None:
        """Bare figures are percentages if the header says so, or if one would be over 100%."""
        says_so = re.search("%|pct|percent", folded(" ".join([title, *self._header.titles])))
        sizes = (self._figures[text] for _, _, text in filled)
        in_percent = says_so or any(type(size) is not Fault and size > 1 for size in sizes)
        rates = Parsed(YIELDS.column("annual_rate"), "%" if in_percent else "", title)
        for number, day, text in filled:
            if type(rate := rates[text]) is Fault:
                self._sheet.refuse(rate.expected, number, title, text)
            else:
                self._yields.append((number, [day, series.name, text.removesuffix("%") + "%"]))


def _is_asked_for(series: Series, wanted: Series, among: int) -> bool:
    """A lone ticker that means nothing here takes the code that is given for it."""
    is_unknown = series.sort is Sort.FOREIGN_TICKER or (
        series.sort is Sort.INDEX and wanted.sort is Sort.FOREIGN_TICKER
    )
    is_renamed = among == 1 and is_unknown and wanted.sort in (Sort.FOREIGN_TICKER, Sort.INDEX)
    return is_renamed or folded(series.name) == folded(wanted.name)
