"""The geometry of a line chart, for a page or a document to draw at any size.

Places are percentages of the plot, measured from its top left corner.
"""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from itertools import count
from typing import NamedTuple

KOREAN_UNITS = ((10**12, "조"), (10**8, "억"), (10**4, "만"))
ENGLISH_UNITS = ((10**12, "T"), (10**9, "B"), (10**6, "M"), (10**3, "K"))
_MOST_STEPS = 5
_MOST_DATES = 4  # As many as fit side by side on a phone.

Units = Sequence[tuple[int, str]]


class Tick(NamedTuple):
    value: int
    label: str


class Axis(NamedTuple):
    low: int
    high: int
    ticks: Sequence[Tick]

    def place(self, value: int) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


class Series(NamedTuple):
    """A chart's line, with `points` in order of x. A `stepped` one holds each value to the next."""

    name: str
    points: Sequence[tuple[int, int]]
    stepped: bool = False


class Label(NamedTuple):
    place: float
    text: str


class Chart(NamedTuple):
    x_labels: list[Label]
    y_labels: list[Label]
    lines: dict[str, list[tuple[float, float]]]


def line_chart(series: Sequence[Series], x: Axis, y: Axis) -> Chart:
    def height(value: int) -> float:
        return round(100 - y.place(value), 2)

    return Chart(
        [Label(x.place(value), text) for value, text in x.ticks],
        [Label(height(value), text) for value, text in y.ticks],
        {
            each.name: [(x.place(across), height(up)) for across, up in _corners(each)]
            for each in series
            if each.points
        },
    )


def number_axis(values: Sequence[int], label: Callable[[int], str]) -> Axis:
    """Round steps that take in every value."""
    low, high = min(values), max(values)
    if low == high:
        margin = max(1, abs(low) // 10)
        low, high = low and low - margin, high + margin
    steps = (size * 10**power for power in count() for size in (1, 2, 5))
    step = next(step for step in steps if -(-high // step) - low // step <= _MOST_STEPS)
    marks = range(low // step * step, high + step, step)
    return Axis(marks[0], marks[-1], [Tick(mark, label(mark)) for mark in marks])


def won_axis(amounts: Sequence[int], units: Units = KOREAN_UNITS) -> Axis:
    return number_axis(amounts, lambda amount: short_amount(amount, units))


def date_axis(first: date, last: date) -> Axis:
    """Its values are days' ordinals. A long span is marked at the starts of months."""
    low, high = first.toordinal(), max(last.toordinal(), first.toordinal() + 1)
    days = [date.fromordinal(ordinal) for ordinal in range(low, high + 1)]
    months = [day for day in days if day.day == 1]
    marks, pattern = (months, "%Y-%m") if len(months) > 2 else (days, "%m-%d")
    every = -(-len(marks) // _MOST_DATES)
    return Axis(low, high, [Tick(day.toordinal(), f"{day:{pattern}}") for day in marks[::every]])


def short_amount(amount: int, units: Units = KOREAN_UNITS) -> str:
    """150,000,000 is 1.5억. Nothing is rounded, so it suits round figures."""
    size, unit = next((each for each in units if abs(amount) >= each[0]), (1, ""))
    return f"{Decimal(amount) / size:,f}{unit}"


def _corners(series: Series) -> list[tuple[int, int]]:
    corners: list[tuple[int, int]] = []
    for x, y in series.points:
        if series.stepped and corners and corners[-1][1] != y:
            corners.append((x, corners[-1][1]))
        corners.append((x, y))
    return corners
