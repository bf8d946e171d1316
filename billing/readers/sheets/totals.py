"""Checks a sheet's totals and subtotals against its own rows."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple, TypeAlias

from billing.core.errors import Contradiction, Problem
from billing.core.money import Exact, decimal
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import Header, cell_at, is_figure
from billing.readers.parsing.directions import Direction, direction_in
from billing.readers.parsing.units import AMOUNTS, SCALES, in_unit
from billing.readers.parsing.values import BadValue, folded, parse_number
from billing.readers.reading import Rows
from billing.readers.sheets.asides import SUMS, TOTAL

_NOT_A_SUM = re.compile("평균|average|전월|전년|전기|목표|순증감|건수")
_PLAIN_LABEL = re.compile(rf"{SUMS}|계$|(?:sub|grand)?totals?|sum|금액|총?[\d,]+[건명]|\W")
_GRAND = re.compile("총계|총합|grand")
_COUNT = re.compile(r"([\d,]+)건")
_MOST_SIDES = 6
_MOST_LEVELS = 60  # How many subtotals one total may span, short of them all.

_Sides: TypeAlias = dict[object, Exact]


class _Figure(NamedTuple):
    """A summed cell. Its `side` (direction, kind or else sign) may turn it in a net total."""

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
            if (added := column.differing_sum(number, written, cells, lines)) is not None:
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
        self._has_both_signs = len({each.amount > 0 for each in self._figures}) > 1
        self._step = SCALES.get(unit, 1)  # What the figures may have been rounded to.
        while self._step > 1 and any(each.amount % self._step for each in self._figures):
            self._step //= 10

    def differing_sum(
        self, row: int, written: Exact, cells: Sequence[str], lines: Sequence[Line]
    ) -> Exact | None:
        """None if some rows that it could be of add up to it, or else the likeliest sum."""
        group, direction = _group(cells), direction_in(" ".join(cells[:2]))
        is_grand = not group and any(_GRAND.search(folded(cell)) for cell in cells[:2])
        named = {n for n, each in lines if group in map(folded, each)} if group else set()
        candidates = [*self._around(row, whole=is_grand), *self._among(named)]
        sums = [
            (added, count)
            for sides, count in candidates or [({}, 0)]
            for added in _sums(
                self._going(direction, sides), some_only=bool(group) and not direction
            )
        ]
        is_right = any(2 * _size(_size(s) - _size(written)) <= n * self._step for s, n in sums)
        return None if is_right else sums[0][0]

    def _around(self, row: int, *, whole: bool) -> Iterator[tuple[_Sides, int]]:
        """The rows above it, back to any earlier total, or those below it."""
        turn = bisect(self._marks, row)
        for runs in (self._runs[:turn][::-1], self._runs[turn:]):
            sides: _Sides = defaultdict(int)
            counts = accumulate(map(len, runs))
            found = [(dict(_add(sides, r)), n) for r, n in zip(runs, counts, strict=True) if n]
            yield from found[-1:] if whole else found[:_MOST_LEVELS] + found[-1:]

    def _among(self, rows: set[int]) -> Iterator[tuple[_Sides, int]]:
        if chosen := [each for each in self._figures if each.row in rows] if rows else ():
            yield _add(defaultdict(int), chosen), len(chosen)

    def _going(self, direction: Direction | None, sides: _Sides) -> _Sides:
        """A total of 출금 is of the rows that went out, in a column that holds both."""
        if not direction or not self._has_both_signs:
            return sides
        return {s: n for s, n in sides.items() if (n > 0) == (direction is Direction.INCREASE)}


def _size(figure: Exact) -> Exact:
    return max(figure, -figure)


def _add(sides: _Sides, figures: Sequence[_Figure]) -> _Sides:
    for figure in figures:
        sides[figure.side] += figure.amount
    return sides


def _sums(sides: _Sides, *, some_only: bool) -> Iterator[Exact]:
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
