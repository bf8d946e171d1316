"""ECOS and KOFIA tables, which hold a series a row or a column, laid out again a figure a row."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import chain
from typing import NamedTuple

from billing.core.calendar import Calendar, Venue
from billing.core.errors import Problem
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.columns import Layout
from billing.readers.dates import MONTH
from billing.readers.rate_layouts import FX, YIELDS, parse_currency
from billing.readers.sheets import Line
from billing.readers.values import BadValue, folded, parse_date

_DESCRIBING = ("통계표", "계정항목", "측정항목", "단위", "변환")
_NO_FIGURE = ("", "-")
_SUMMARIES = ("최고", "최저", "평균")
_BOND = re.compile(r"(국고|국민주택|통안|회사채|한전|산금|cd|cp).*\d(년|일)\).*")


class Recast(NamedTuple):
    """Rows for a layout, under the names of its columns."""

    layout: Layout
    names: list[str]
    lines: Iterable[Line]


def recast(
    source: str, top: Sequence[Line], rest: Iterable[Line], notices: list[Problem]
) -> Recast | None:
    """None for any other sheet, of which nothing is then consumed."""
    for place, (_, cells) in enumerate(top):
        words, body = [folded(cell) for cell in cells], chain(top[place + 1 :], rest)
        others = [word for word in words[1:] if word]
        if "계정항목" in words and "변환" in words:
            series = _Series(source, notices)
            return Recast(FX, ["date", "currency", "rate"], series.across(cells, body))
        if words[0] == "변환" and others:
            above = {folded(row[0]): row for _, row in top[: place + 1]}
            if "계정항목" not in above and others == ["원자료"]:
                return Recast(FX, ["date", "rate"], _unnamed(body))
            series = _Series(source, notices)
            return Recast(FX, ["date", "currency", "rate"], series.down(above, body))
        if words[0] == "일자" and others and all(map(_BOND.fullmatch, others)):
            return Recast(YIELDS, ["date", "series", "annual_rate"], _yields(cells, body))
    return None


def _unnamed(body: Iterable[Line]) -> Iterator[Line]:
    return (line for line in body if "".join(line[1][1:]).strip() not in _NO_FIGURE)


def _yields(header: list[str], body: Iterable[Line]) -> Iterator[Line]:
    names = [re.sub(r"^(C[DP])\((\d+)일\)$", r"\1\2", "".join(cell.split())) for cell in header[1:]]
    for number, (day, *figures) in body:
        if folded(day) not in (*_SUMMARIES, "일자"):
            for name, figure in zip(names, map(str.strip, figures), strict=False):
                if name and figure not in _NO_FIGURE:
                    yield number, [day, name, figure.removesuffix("%") + "%"]


class _Series:
    """Takes ECOS's daily and month-end exchange rates, and reports each series that is neither."""

    def __init__(self, source: str, notices: list[Problem]) -> None:
        self._source, self._notices, self._banks = source, notices, Calendar(Venue.BANK)

    def across(self, header: list[str], body: Iterable[Line]) -> Iterator[Line]:
        words = [folded(cell) for cell in header]
        first = 1 + max(place for place, word in enumerate(words) if word in _DESCRIBING)
        for number, cells in body:
            about = dict(zip(words[:first], cells, strict=False))
            if self._wanted(about, number):
                for period, figure in zip(header[first:], cells[first:], strict=False):
                    yield from self._figure(about, number, period, figure)

    def down(self, above: Mapping[str, list[str]], body: Iterable[Line]) -> Iterator[Line]:
        described = (
            (place, {word: "".join(row[place : place + 1]) for word, row in above.items()})
            for place in range(1, len(above["변환"]))
        )
        wanted = [(place, about) for place, about in described if self._wanted(about, None)]
        for number, cells in body:
            for place, about in wanted:
                yield from self._figure(about, number, cells[0], "".join(cells[place : place + 1]))

    def _wanted(self, about: Mapping[str, str], number: int | None) -> bool:
        item, measure = about.get("계정항목", ""), folded(about.get("측정항목", ""))
        reason = Text("Left out: this series is not a currency's base rate in won.")
        with suppress(BadValue):
            parse_currency(item)
            if folded(item).startswith("원/") and folded(about.get("변환", "")) == "원자료":
                if measure in ("", "말일자료"):
                    return True
                reason = Text("Left out: an average is not the rate of any day.")
        self._notices.append(Problem(reason, self._source, number, "", f"{item} {measure}".strip()))
        return False

    def _figure(
        self, about: Mapping[str, str], number: int, period: str, figure: str
    ) -> Iterator[Line]:
        if figure.strip() not in _NO_FIGURE:
            day = self._month_end(period.strip()) if about.get("측정항목", "").strip() else period
            yield number, [day, about["계정항목"], figure]

    def _month_end(self, period: str) -> str:
        """The month's last banking day. A spreadsheet may have made the month into its 1st."""
        month = MONTH.fullmatch(period)
        try:
            day = date(int(month[1]), int(month[2]), 1) if month else parse_date(period)
        except BadValue:
            return period
        following = (day.replace(day=28) + 4 * DAY).replace(day=1)
        return self._banks.on_or_before(following - DAY).isoformat()
