"""One series with a day's open, high, low and close, as Yahoo, Investing.com or pandas save it.

Only what the ordinary table of closes would refuse or misread is taken. Header and rows go on as
they are wherever they can, so that the file has the fingerprint that it would have had there.
"""

import re
from collections.abc import Iterator, Sequence

from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import column_of
from billing.readers.layouts.downloads import EXCHANGE_CLOSES
from billing.readers.market.fields import Field, field_of
from billing.readers.market.offered import (
    UNUSED_COLUMN,
    Offered,
    Recast,
    cell_at,
    is_figure,
    is_the_firms,
    within_decimals,
)
from billing.readers.market.series import series_named
from billing.readers.market.yahoo import YahooChecks
from billing.readers.parsing.values import folded

_LAYOUT = EXCHANGE_CLOSES.layout
_LAST_PRICE = ("price", "현재가")  # Investing.com's name for the close.
_YEAR_LAST = re.compile(r"(\d\d?)[-./](\d\d?)[-./](\d{4})")
_MONTHS = 12


def daily_quotes(sheet: Offered) -> list[Recast]:
    for place, (number, cells) in enumerate(sheet.top):
        if is_the_firms(cells):
            break
        if Field.DATE in map(field_of, cells):
            names = _with_close_named(cells)
            columns = [column.name if (column := column_of(_LAYOUT, n)) else "" for n in names]
            if "date" in columns and "close" in columns:
                quotes = _Quotes(sheet, number, names, columns)
                return quotes.read(place + 1) if quotes.is_unusual(sheet.top[place + 1 :]) else []
    return []


def _with_close_named(cells: list[str]) -> list[str]:
    fields = [field_of(cell) for cell in cells]
    if Field.CLOSE in fields or fields.count(Field.OTHER) < 3:
        return cells
    return ["close" if folded(cell) in _LAST_PRICE else cell for cell in cells]


class _Quotes:
    """A sheet of quotes. `columns` holds the layout's name for each header, or nothing."""

    def __init__(self, sheet: Offered, row: int, names: list[str], columns: list[str]) -> None:
        self._sheet, self._row, self._names, self._columns = sheet, row, names, columns
        self._fields = [field_of(name) for name in names]
        self._date, self._close = columns.index("date"), columns.index("close")
        yahoos = (Field.ADJUSTED, Field.DIVIDEND, Field.SPLIT)
        self._is_yahoos = any(n.isascii() and field_of(n) in yahoos for n in names)

    def is_unusual(self, first_rows: Sequence[Line]) -> bool:
        is_investings = any(field_of(n) is Field.CHANGE and n.endswith(" %") for n in self._names)
        has_gaps = Field.OTHER in self._fields and any(self._is_gap(c) for _, c in first_rows)
        return self._is_yahoos or is_investings or has_gaps

    def read(self, start: int) -> list[Recast]:
        sheet = self._sheet
        for name, column, field in zip(self._names, self._columns, self._fields, strict=True):
            if name.strip() and not column and not field:
                sheet.notice(UNUSED_COLUMN, self._row, name)
        body = [line for line in sheet.lines_from(start) if line[1] != self._names]
        self._put_years_first(body)
        body = [(n, cells) for n, cells in body if sheet.keeps_day(cell_at(cells, self._date), n)]
        if self._is_yahoos:
            self._check(body)
        return sheet.finish(Recast(_LAYOUT, self._names, list(self._with_closes(body))))

    def _is_gap(self, cells: Sequence[str]) -> bool:
        """A day without trading, or the row number that pandas writes before an empty row."""
        places = [n for n, f in enumerate(self._fields) if f in (Field.CLOSE, Field.OTHER)]
        day = cell_at(cells, self._date)
        is_bare = not any(is_figure(cell_at(cells, place).strip("0")) for place in places)
        is_blank = not is_figure(cell_at(cells, self._close))
        return is_bare and is_blank and (day[:2].isdigit() or "".join(cells).strip().isdigit())

    def _with_closes(self, body: Sequence[Line]) -> Iterator[Line]:
        for number, cells in body:
            if "void" in self._columns or not self._is_gap(cells):
                yield (
                    number,
                    [within_decimals(c) if n == self._close else c for n, c in enumerate(cells)],
                )
            elif day := cell_at(cells, self._date):
                self._sheet.leave_out(Text("Left out: these days have no close."), day, number)

    def _put_years_first(self, body: Sequence[Line]) -> None:
        """Only where a number over 12 shows which is the day. The site's editions differ."""
        dated = [(c, m) for _, c in body if (m := _YEAR_LAST.fullmatch(cell_at(c, self._date)))]
        months = [part for part in (1, 2) if all(int(m[part]) <= _MONTHS for _, m in dated)]
        if len(months) == 1:
            for cells, match in dated:
                cells[self._date] = f"{match[3]}-{match[months[0]]}-{match[3 - months[0]]}"

    def _check(self, body: Sequence[Line]) -> None:
        checks = YahooChecks(self._sheet, self._row, Field.ADJUSTED in self._fields)
        own = self._columns.index("code") if "code" in self._columns else None
        by_code: dict[str, list[Line]] = {}
        for line in body:
            code = self._sheet.supplied.get("code", "") if own is None else cell_at(line[1], own)
            by_code.setdefault(code, []).append(line)
        places = [(field, n, self._names[n]) for n, field in enumerate(self._fields) if field]
        for code, lines in by_code.items():
            checks.run(series_named(code), places, self._date, lines)
