"""Checks a sheet's totals and subtotals against its own rows."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple

from billing.core.errors import Contradiction, Problem
from billing.core.money import Exact, decimal
from billing.readers.asides import SUMS, TOTAL
from billing.readers.headers import Header, cell_at, is_figure
from billing.readers.reading import Rows
from billing.readers.sheets import Line
from billing.readers.units import AMOUNTS, SCALES, in_unit
from billing.readers.values import BadValue, folded, parse_number

_NOT_A_SUM = re.compile("평균|average|전월|전년|전기|목표")
_PLAIN_LABEL = re.compile(rf"{SUMS}|^계$|(?:sub|grand)?totals?|sum|금액|총?[\d,]+[건명]|\W")
_COUNT = re.compile(r"([\d,]+)건")
_MOST_SIDES = 6


class _Figure(NamedTuple):
    """`side` is what may turn it in a net total: its direction, its kind, or else its sign."""

    row: int
    amount: Exact
    side: object


def total_problems(
    rows: Rows, header: Header, totals: Sequence[Line], lines: Sequence[Line]
) -> Iterator[Problem]:
    """`totals` are the rows that were set aside as such, and `lines` the rows that are in view."""
    totals = [(n, cells) for n, cells in totals if not _NOT_A_SUM.search(folded("".join(cells)))]
    if not totals or rows.voids:
        return
    marks = [number for number, _ in totals]
    for name in sorted(AMOUNTS & header.places.keys()):
        unit = header.units.get(name, "")
        column = _Column([_figure(n, record, name) for n, record in rows.numbered()], marks, unit)
        for number, cells in totals:
            written = _amount(cell_at(cells, header.places[name]), unit)
            if written is None:
                continue
            if (added := column.differing_sum(number, written, _group(cells), lines)) is not None:
                reason = Contradiction(
                    "The total is {total} won, but its rows add up to {rows}, a difference of "
                    "{difference}. Look for a missing or mistyped row, or a "
                    "total that is out of date.",
                    total=decimal(written, grouped=True),
                    rows=decimal(added, grouped=True),
                    difference=decimal(_size(written - added), grouped=True),
                )
                found = cell_at(cells, header.places[name])
                yield Problem(reason, rows.source, number, rows.title_of(name), found)


def count_problems(rows: Rows, totals: Sequence[Line]) -> Iterator[Problem]:
    """For a sheet whose one total says how many rows it has."""
    for number, cells in totals if len(totals) == 1 and not rows.voids else ():
        label = next((cell for cell in cells if _COUNT.search(folded(cell))), "")
        said = _COUNT.search(folded(label))
        if (
            said
            and not _group(cells)
            and (count := int("0" + said[1].replace(",", ""))) != rows.count
        ):
            reason = Contradiction(
                "The total says {total} rows, but the sheet has {rows}. Look for a missing row.",
                total=count,
                rows=rows.count,
            )
            yield Problem(reason, rows.source, number, "", label.strip())


class _Column:
    """One column's figures, in the runs that the totals cut them into."""

    def __init__(self, figures: list[_Figure], marks: list[int], unit: str) -> None:
        self._figures, self._marks = [each for each in figures if each.amount], marks
        self._runs: list[list[_Figure]] = [[] for _ in range(len(marks) + 1)]
        for figure in self._figures:
            self._runs[bisect(marks, figure.row)].append(figure)
        self._step = SCALES.get(unit, 1)  # What the figures may have been rounded to.
        while self._step > 1 and any(each.amount % self._step for each in self._figures):
            self._step //= 10

    def differing_sum(
        self, row: int, written: Exact, group: str, lines: Sequence[Line]
    ) -> Exact | None:
        """None if some rows that it could be of add up to it, or else the likeliest sum."""
        sums = (
            (each, count)
            for sides, count in self._candidates(row, group, lines)
            for each in _sums(sides, some_only=bool(group))
        )
        likeliest: Exact | None = None
        for added, count in sums:
            if 2 * _size(_size(added) - _size(written)) <= count * self._step:
                return None
            likeliest = added if likeliest is None else likeliest
        return likeliest or 0

    def _candidates(
        self, row: int, group: str, lines: Sequence[Line]
    ) -> Iterator[tuple[dict[object, Exact], int]]:
        """The rows above it, back to any earlier total; those below it; or those that it names."""
        turn = bisect(self._marks, row)
        for runs in (self._runs[:turn][::-1], self._runs[turn:]):
            sides: dict[object, Exact] = defaultdict(int)
            for run, count in zip(runs, accumulate(map(len, runs)), strict=True):
                _add(sides, run)
                if count:
                    yield sides, count
        if group:
            named = {number for number, cells in lines if group in map(folded, cells)}
            chosen = [each for each in self._figures if each.row in named]
            yield _add(defaultdict(int), chosen), len(chosen)


def _size(figure: Exact) -> Exact:
    return max(figure, -figure)


def _add(sides: dict[object, Exact], figures: Sequence[_Figure]) -> dict[object, Exact]:
    for figure in figures:
        sides[figure.side] += figure.amount
    return sides


def _sums(sides: dict[object, Exact], *, some_only: bool) -> Iterator[Exact]:
    """With each kind added or taken away. A total such as `감액 합계` may leave some out."""
    choices = [(1, *(() if type(s) is bool else (-1,)), *((0,) * some_only)) for s in sides]
    for signs in product(*choices) if len(sides) <= _MOST_SIDES else [[1] * len(sides)]:
        yield sum(sign * amount for sign, amount in zip(signs, sides.values(), strict=True))


def _figure(row: int, record: Any, name: str) -> _Figure:
    amount = record.signed if hasattr(record, "direction") else getattr(record, name, 0) or 0
    side = next(
        (getattr(record, n) for n in ("direction", "kind", "item") if hasattr(record, n)), None
    )
    return _Figure(row, amount, amount > 0 if side is None else side)


def _amount(cell: str, unit: str) -> Exact | None:
    try:
        return parse_number(in_unit(cell, unit)) if cell else None
    except BadValue:
        return None


def _group(cells: Sequence[str]) -> str:
    """What a total is of, such as 홍가람 in `홍가람 소계`. Blank for a plain one."""
    words = [folded(cell) for cell in cells if cell.strip()][:2]
    labels = words[:1] if TOTAL.fullmatch(words[0]) or is_figure(words[-1]) else words
    return "".join(_PLAIN_LABEL.sub("", label) for label in labels)
