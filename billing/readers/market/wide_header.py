"""Finds the header of a table with dates down the page and a series to a column.

A clerk's sheet of values by contract has the same shape, so any sign of one rules a sheet out.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from billing.readers.formats.sheets import Line
from billing.readers.layouts.book import LAYOUTS
from billing.readers.market.fields import Field, field_of
from billing.readers.market.offered import (
    Offered,
    cell_at,
    is_figure,
    is_the_firms,
    within_decimals,
)
from billing.readers.market.series import Series, Sort, series_named
from billing.readers.parsing.dates import MONTH, YEAR_UNCLEAR, from_serial, written_day
from billing.readers.parsing.units import word_and_unit
from billing.readers.parsing.values import BadValue, folded, parse_number

SUMMARIES = ("최고", "최저", "평균", "합계", "max", "min", "average", "mean", "total")

_REMARKS = (
    *("비고", "메모", "요일", "번호", "순번", "연번"),
    *("no", "note", "notes", "memo", "remark", "remarks", "comment"),
)
# What may stand over the dates, beside a row of codes or names.
_TICKER_LABELS = ("ticker", "symbol")
_LABELS = (
    *(
        *_TICKER_LABELS,
        "",
        "price",
        "code",
        "name",
        "symbolname",
        "itemname",
        "frequency",
        "unnamed:0",
    ),
    *("종목코드", "코드", "종목명", "종목", "구분", "단위"),
)
_NOT_PRICES = re.compile(
    "수량|주식수|보유|비중|손익|매[수도입]|배당금|거래량|거래대금|시가총액|등락[률율]|수익[률율]|기준가"
    "|quantit|^holding|position|weight|volume|return|dividends"
)
_DEAREST_SHARE = 10_000_000  # No share has closed near it, and few accounts are smaller.


class WideColumn(NamedTuple):
    """One stock's column. `field` is None where the header does not say which figure it holds."""

    place: int
    title: str
    series: Series | None
    field: Field | None


class WideHeader(NamedTuple):
    """A header with a column a stock, under its `titles`. Figures begin at filled row `start`."""

    row: int
    start: int
    width: int
    date: WideColumn
    columns: list[WideColumn]
    titles: list[str]
    is_yahoos: bool


def wide_header(sheet: Offered) -> WideHeader | None:
    if not (corner := _first_date(sheet.top)):
        return None
    start, left = corner
    above = [ln for ln in sheet.top[:start] if folded(cell_at(ln[1], left)) not in SUMMARIES]
    heads = [(n, cells) for n, cells in above if "".join(cells[left + 1 :]).strip()]
    if not heads or is_the_firms([sheet.name, *(cell for _, cells in above for cell in cells)]):
        return None
    label = cell_at(heads[-1][1], left)
    if folded(label) not in _LABELS and field_of(label) is not Field.DATE:
        return None
    rows = _spread([cells for _, cells in heads], left)
    tickers = next((row for row in rows if folded(row[left]) in _TICKER_LABELS), None)
    stacks = {n: [row[n] for row in rows if row[n]] for n in range(len(rows[0])) if n != left}
    code, titles = sheet.supplied.get("code", ""), [sheet.name, *_titles(above, left)]
    columns = [
        _column(n, stack, tickers[n] if tickers else "", code) for n, stack in stacks.items()
    ]
    is_stacked = bool(tickers) or sum(column.field is Field.CLOSE for column in columns) > 1
    if any(_has_a_book_header(stack, is_stacked) for stack in stacks.values()):
        return None
    if not _holds_series(columns, titles, sheet.top[start:], code):
        return None
    is_yahoos = any(
        re.search(r"\.K[SQ]\b", column.title) or (tickers and folded(tickers[left]) == "ticker")
        for column in columns
    )
    date = WideColumn(left, label, None, Field.DATE)
    width = max(len(cells) for _, cells in heads)
    return WideHeader(heads[-1][0], start, width, date, columns, titles, is_yahoos)


def is_remark(column: WideColumn) -> bool:
    return word_and_unit(column.title)[0] in _REMARKS


def _first_date(top: Sequence[Line]) -> tuple[int, int] | None:
    """The row and column of the first date that has a row of headers above it."""
    headed: dict[
        int, bool
    ] = {}  # By column with headers to its right: whether its own is a date's.
    for row, (_, cells) in enumerate(top):
        filled = [place for place, cell in enumerate(cells) if cell.strip()]
        for place in filled[:2]:
            text = cells[place].strip()
            if place in headed and _is_a_day(from_serial(text) if headed[place] else text):
                return row, place
        for place in range(min(filled[-1], filled[0] + 2)):
            headed[place] = field_of(cell_at(cells, place)) is Field.DATE
    return None


def _is_a_day(text: str) -> bool:
    """Or an attempt at one, which is refused in its turn."""
    try:
        return bool(written_day(text) or MONTH.fullmatch(text) or YEAR_UNCLEAR.fullmatch(text))
    except ValueError:
        return True


def _spread(heads: Sequence[list[str]], left: int) -> list[list[str]]:
    """Rows of one width. Where one names the fields, a merged header runs on to its right."""
    width = max(map(len, heads))
    rows = [[cell_at(cells, place) for place in range(width)] for cells in heads]
    if any(all(field_of(cell) for cell in row[left + 1 :] if cell) for row in rows):
        for place in range(left + 2, width):
            own = [row[place] for row in rows if row[place]]
            if own and folded(own[-1]) not in _REMARKS:
                for row in rows[:-1]:
                    row[place] = row[place] or row[place - 1]
    return rows


def _titles(above: Sequence[Line], left: int) -> list[str]:
    """What speaks for the whole table: the cells over the dates, and those of a sparser row."""
    rights = [[cell for cell in cells[left + 1 :] if cell.strip()] for _, cells in above]
    fullest = max(map(len, rights))
    sparse = (cell for row in rights if len(row) < fullest for cell in row if not field_of(cell))
    return [*(cell for _, cells in above for cell in cells[: left + 1]), *sparse]


def _column(place: int, stack: list[str], ticker: str, code: str) -> WideColumn:
    named = [series for cell in reversed(stack) if (series := series_named(cell))]
    # A market's name may stand over a stock's code.
    series = min(named, key=lambda found: found.sort is not Sort.STOCK, default=None)
    if not series and (own := ticker or next((c for c in stack if folded(c) == folded(code)), "")):
        series = Series(Sort.FOREIGN_TICKER, own.upper())
    field = min(_fields_in(stack), key=lambda found: found is Field.CLOSE, default=None)
    title = " ".join(" ".join(stack).split())
    is_price = series and series.sort is not Sort.YIELD
    if is_price and not field and (_NOT_PRICES.search(folded(title)) or "(%)" in title):
        series = None
    return WideColumn(place, title, series, field)


def _fields_in(cells: Sequence[str]) -> list[Field]:
    words = [*cells, *(word for cell in cells for word in re.split(r"[\s_.()\[\]]+", cell))]
    return [field for word in words if (field := field_of(word)) and field is not Field.DATE]


def _has_a_book_header(stack: Sequence[str], is_stacked: bool) -> bool:
    """Over several series, 종가 and 환율 only say what the figures are."""
    own = [cell for cell in stack[:-1] if folded(cell) not in ("환율", "매매기준율")] + [
        *stack[-1:]
    ]
    words = (word_and_unit(cell)[0] for cell in own if not (is_stacked and field_of(cell)))
    return any(word in _book_headers() for word in words)


@cache
def _book_headers() -> set[str]:
    columns = (column for layout in LAYOUTS.values() for column in layout.columns)
    words = {folded(word) for c in columns for word in (c.name, *c.synonyms.split())}
    return words - {*_REMARKS}


def _holds_series(
    columns: Sequence[WideColumn], titles: Sequence[str], first_rows: Sequence[Line], code: str
) -> bool:
    """Whether enough of the headers name one, and the figures below could be prices."""
    priced = [c for c in columns if c.title and c.field in (None, Field.CLOSE) and not is_remark(c)]
    strangers = [column for column in priced if not column.series]
    sorts = [column.series.sort for column in columns if column.series]
    # An index beside other columns is as likely to be their benchmark.
    most_strangers = len(sorts) - (set(sorts) == {Sort.INDEX} and not code)
    if not sorts or len(strangers) > most_strangers or any(c.title.isdigit() for c in strangers):
        return False
    if Sort.YIELD not in sorts and (
        {Field.OTHER, Field.CHANGE} & {*_fields_in(titles)}
        or any(_NOT_PRICES.search(folded(title)) for title in titles)
    ):
        return False
    rows = [cells for _, cells in first_rows if not {*map(folded, cells[:2])} & {*SUMMARIES}]
    return all(_could_be_a_price(cell_at(cells, c.place), c) for c in priced for cells in rows)


def _could_be_a_price(cell: str, column: WideColumn) -> bool:
    try:
        return (
            not is_figure(cell) or parse_number(within_decimals(cell.rstrip("%"))) < _DEAREST_SHARE
        )
    except BadValue:
        return column.series is not None  # There, it is a slip to report.
