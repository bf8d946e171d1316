"""Columns that a sheet holds beside its table's own: whose row it is, and a register's extras."""

import re
from collections.abc import Sequence

from billing.core.text import Text
from billing.readers.layouts.book import CONTRACTS, TERMINATIONS, VALUATIONS
from billing.readers.layouts.clients import CLIENTS, ONE_ROW_EACH
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing.periods import when_in
from billing.readers.parsing.units import word_and_unit

OWNER = ("client_name", "account_number")
VALUE = VALUATIONS.column("value")


def _renamed(column: Column, name: str, label: Text, synonyms: str) -> Column:
    return column._replace(name=name, label=label, synonyms=synonyms)


_OF_A_REGISTER = (
    *CLIENTS.columns[1:],
    *(VALUE, VALUATIONS.column("realised_profit")),
    _renamed(
        VALUATIONS.column("date"), "valued_on", Text("Valuation date"), "평가일 평가일자 평가기준일"
    ),
    _renamed(TERMINATIONS.column("date"), "ended_on", Text("Termination date"), "해지일 해지일자"),
    _renamed(
        TERMINATIONS.column("reason"), "ended_for", Text("Reason for ending"), "해지사유 해지구분"
    ),
)
_OF_ANY_ROW = tuple(map(CONTRACTS.column, OWNER))
_PROVISIONAL = re.compile(r"\(?(?:잠정|확정)\)?")
_A_VALUE = {"value", *VALUE.other_headers, "평가", "잔고", "잔고평가금액"}


def columns_beside(layout: Layout) -> tuple[Column, ...]:
    if layout is CONTRACTS:
        return _OF_A_REGISTER
    if layout in ONE_ROW_EACH:
        others = (other for other in ONE_ROW_EACH if other is not layout)
        return (*_OF_ANY_ROW, *(column for other in others for column in other.columns[1:]))
    return _OF_ANY_ROW if layout.is_by_contract else ()


def without_stray_columns(beside: dict[str, int]) -> dict[str, int]:
    """A column such as 대표자 is no table by itself: its table's required ones must be there."""
    stray = {
        column.name
        for layout in ONE_ROW_EACH
        if any(each.required and each.name not in beside for each in layout.columns[1:])
        for column in layout.columns
    }
    return {name: place for name, place in beside.items() if name not in stray}


def dated_values(cells: Sequence[str], *, bare: bool) -> list[int]:
    """The places of headers such as `11월말 평가금액`. With `bare`, `11월` alone is one too."""
    said = ((when_in(cell), place) for place, cell in enumerate(cells))
    words = {
        place: _PROVISIONAL.sub("", word_and_unit(rest)[0]) for (when, rest), place in said if when
    }
    named = [place for place, word in words.items() if word in _A_VALUE]
    # After `4월말 평가금액`, a clerk writes just `5월말`.
    follows = {place for place in words if named and named[0] < place and "말" in cells[place]}
    return [p for p, word in words.items() if p in named or (not word and (bare or p in follows))]
