"""The lists of KIND and the exchange: listed companies, delistings and trading halts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import column_of
from billing.readers.layouts.book import INSTRUMENTS
from billing.readers.layouts.columns import Column, Layout
from billing.readers.market.offered import UNUSED_COLUMN, Offered, Recast, cell_at, is_the_firms
from billing.readers.parsing import values as v
from billing.valuation.market import Listing


class ListEntry(NamedTuple):
    """What a list says of a stock. It becomes an instrument once the book has added the rest."""

    status: Listing
    code: str
    name: str
    status_date: date | None = None
    resumed: date | None = None


def _list_of(status: Listing, *dates: Column) -> Layout:
    name = INSTRUMENTS.column("name")._replace(synonyms="회사명 종목명 기업명 법인명")
    columns = (INSTRUMENTS.column("code"), name, *dates)
    return Layout(INSTRUMENTS.name, INSTRUMENTS.label, columns, partial(ListEntry, status))


def _date(name: str, synonyms: str) -> Column:
    return Column(name, Text("Status date"), synonyms, v.parse_date)


_HALTED_ON = " ".join(
    f"{lead}{word}"
    for lead in ("", "거래", "매매", "매매거래")
    for word in ("정지일", "정지일자", "정지일시", "정지시작일")
)
_RESUMED_ON = "해제일 해제일자 해제일시 정지해제일 재개일 재개일자 재개일시 거래재개일 매매재개일"
COMPANIES = _list_of(Listing.LISTED)
DELISTINGS = _list_of(
    Listing.DELISTED, _date("status_date", "폐지일자 폐지일 상장폐지일 상장폐지일자 delisting_date")
)
_DATED_HALTS = _list_of(
    Listing.HALTED,
    _date("status_date", f"{_HALTED_ON} 지정일 지정일자 지정일시"),
    _date("resumed", _RESUMED_ON)._replace(blank=None),
)
_UNDATED_HALTS = replace(_DATED_HALTS, columns=COMPANIES.columns)
STOCK_LISTS = (COMPANIES, DELISTINGS, _DATED_HALTS, _UNDATED_HALTS)

_REASONS = (
    "사유",
    "폐지사유",
    "상장폐지사유",
    "정지사유",
    "거래정지사유",
    "매매거래정지사유",
    "reason",
)
_OF_WATCH_LISTS = ("지정사유", "지정일", "공시일")
_PASSED_OVER = (
    *INSTRUMENTS.ignores.split(),
    *(
        "",
        "번호",
        "no",
        "비고",
        "업종",
        "주요제품",
        "결산월",
        "대표자명",
        "홈페이지",
        "지역",
        "시장",
    ),
    *("market", "listingdate"),
)
# A company that moves to another market is delisted from the first, and trades on.
_MOVED = re.compile("이전상장|(유가증권|코스닥|거래소)(시장)?(신규)?상장(?!규정|폐지|적격|공시)")


def stock_list(sheet: Offered) -> list[Recast]:
    for place, (_, cells) in enumerate(sheet.top):
        if is_the_firms(cells):
            break
        if {"code", "name"} <= _places(COMPANIES, cells).keys():
            layout = _layout_of(sheet, place)
            return _read(sheet, layout, place) if layout else []
    return []


def _places(layout: Layout, cells: Sequence[str]) -> dict[str, int]:
    return {column.name: n for n, cell in enumerate(cells) if (column := column_of(layout, cell))}


def _layout_of(sheet: Offered, place: int) -> Layout | None:
    """None for the firm's own table of instruments, and for prices or a balance with names."""
    cells = sheet.top[place][1]
    words = {v.folded(cell) for cell in cells}
    if _places(INSTRUMENTS, cells).keys() - {"code", "name"}:
        return None
    if "status_date" in _places(DELISTINGS, cells):
        return DELISTINGS
    others = {v.folded(cell) for cell in cells if not column_of(_DATED_HALTS, cell)}
    is_plain = others <= {*_PASSED_OVER, *_REASONS, *_OF_WATCH_LISTS}
    is_dated = "status_date" in _places(_DATED_HALTS, cells)
    titles = [sheet.name, *(cell for _, row in sheet.top[:place] for cell in row)]
    says_halted = any("정지" in title for title in titles) or (
        {"번호", "사유"} <= words and not is_dated
    )
    if (is_plain and says_halted) or any(re.search("정지(일|사유|시작)", word) for word in words):
        return _DATED_HALTS if is_dated else _UNDATED_HALTS
    is_published = words & {"회사명", *_REASONS, *_OF_WATCH_LISTS}
    return COMPANIES if (is_plain and is_published) or {"주요제품", "결산월"} <= words else None


def _read(sheet: Offered, layout: Layout, place: int) -> list[Recast]:
    row, names = sheet.top[place]
    expected = _PASSED_OVER if layout is COMPANIES else (*_PASSED_OVER, *_REASONS)
    for name in names:
        if not column_of(layout, name) and v.folded(name) not in expected:
            sheet.notice(UNUSED_COLUMN, row, name)
    lines = [line for line in sheet.lines_from(place + 1) if line[1] != names]
    if layout is _UNDATED_HALTS and (day := sheet.supplied.get("date")):
        dated = [(number, [day, *cells]) for number, cells in lines]
        return sheet.finish(Recast(_DATED_HALTS, ["정지일", *names], dated))
    if layout is DELISTINGS:
        lines = [line for line in lines if _is_a_delisting(sheet, names, line)]
    return sheet.finish(Recast(layout, names, lines))


def _is_a_delisting(sheet: Offered, names: list[str], line: Line) -> bool:
    number, cells = line
    said = dict(zip(map(v.folded, names), map(str.strip, cells), strict=False))
    if any(_MOVED.search(v.folded(said.get(word, ""))) for word in _REASONS):
        reason = Text("Left out: these only moved to another market, and are still listed.")
        sheet.leave_out(reason, cell_at(cells, _places(DELISTINGS, names)["code"]), number)
        return False
    return sheet.keeps_day(cell_at(cells, _places(DELISTINGS, names)["status_date"]), number)
