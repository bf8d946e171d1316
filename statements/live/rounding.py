"""Rounds down exactly in a spreadsheet, whose numbers hold only 15 digits.

A float knows a 13-digit figure to a hundredth or so, which cannot tell a whole number from one a
millionth below it. No fixed tolerance can either. So a `Precise` figure is two formulas: the
plain one that people read, and its fractional part, worked out apart from it in whole numbers
that are small enough to be exact. The plain figure less its fraction is then within a hair of a
whole number, and rounding that to the nearest is safe.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from statements.live.formulas import (
    ZERO,
    Formula,
    Operand,
    larger,
    modulo,
    of,
    rounded,
    smaller,
    when,
)
from statements.live.pages import Look, Page, Row, Shape

COLUMN_WIDTHS = (16, 20, 16, 20, 20, 20, *[11] * 8, 20)
_HALF = 10**7  # Products of two halves of 14-digit numbers are exact.
_RATE_PLACES = 14
_FRACTION_PLACES = 12


@dataclass(frozen=True, slots=True)
class Precise:
    """A figure that floors exactly. In exact arithmetic, `plain` − `fraction` is a whole number."""

    plain: Formula
    fraction: Formula = ZERO

    def __add__(self, other: "Precise") -> "Precise":
        return Precise(self.plain + other.plain, self.fraction + other.fraction)

    def __sub__(self, other: "Precise") -> "Precise":
        return Precise(self.plain - other.plain, self.fraction - other.fraction)

    def written(self, plain: Formula) -> "Precise":
        """The same figure by another formula."""
        return Precise(plain, self.fraction)

    def shown(self, row: Row) -> "Precise":
        return self.written(row.put(self.plain, Shape.EXACT))

    def floor(self) -> Formula:
        if self.fraction.text == "0":
            return self.plain
        return rounded(self.plain - modulo(rounded(self.fraction, _FRACTION_PLACES), 1))

    def ceiling(self) -> Formula:
        return rounded(self.plain + modulo(rounded(-self.fraction, _FRACTION_PLACES), 1))


class Fractions:
    """The page on which fractional parts are worked out, a row each."""

    def __init__(self, page: Page) -> None:
        self.page = page
        halves = [f"{letter}{half}" for letter in "andq" for half in "₁₀"]
        page.header("f′", "a", "f", "n", "d", "q", *halves, "a×n − q×d", repeated=True)

    def times(self, figure: Precise, top: Operand, bottom: Operand) -> Precise:
        """figure × top ÷ bottom, where both of those are whole."""
        row = self.page.row("")
        whole = row.put(rounded(figure.plain - figure.fraction))
        fraction = row.put(figure.fraction, Shape.FRACTION)
        n, d = row.put(of(top)), row.put(of(bottom))
        quotient = row.put(rounded(whole * n / d))
        (a1, a0), (n1, n0), (d1, d0), (q1, q0) = (_halves(row, x) for x in (whole, n, d, quotient))
        middle = (a1 * n0 - q1 * d0) + (a0 * n1 - q0 * d1)
        remainder = row.put(((a1 * n1 - q1 * d1) * _HALF + middle) * _HALF + (a0 * n0 - q0 * d0))
        # The result leads the row, where the rows that only carry a fraction have theirs.
        lead = Row(self.page, row.number)
        result = lead.put((remainder + fraction * n) / d, Shape.FRACTION, Look.RESULT)
        row.cells[0] = lead.cells[0]
        return Precise(figure.plain * top / bottom, result)

    def at(self, figure: Precise, rate: Formula, places: int = _RATE_PLACES) -> Precise:
        """figure × a rate or price that has at most so many decimals."""
        scale = 10**places
        return self.times(figure, rounded(rate * scale), scale).written(figure.plain * rate)

    def kept(self, figure: Precise) -> Precise:
        """With its fraction small and in a cell, so that long sums stay short and accurate."""
        fraction = figure.fraction - rounded(figure.fraction)
        return Precise(figure.plain, self.page.row().put(fraction, Shape.FRACTION, Look.RESULT))

    def total(self, figures: Sequence[Precise], plain: Formula) -> Precise:
        """Their sum, which `plain` works out."""
        so_far = Precise(plain)
        for figure in figures:
            so_far = self.kept(Precise(plain, so_far.fraction + figure.fraction))
        return so_far

    def lower(self, first: Precise, second: Precise) -> Precise:
        fraction = when((first - second).floor() < 0, first.fraction, second.fraction)
        return self.kept(Precise(smaller(first.plain, second.plain), fraction))

    def higher(self, first: Precise, second: Precise) -> Precise:
        fraction = when((first - second).floor() < 0, second.fraction, first.fraction)
        return self.kept(Precise(larger(first.plain, second.plain), fraction))


def _halves(row: Row, number: Formula) -> tuple[Formula, Formula]:
    high = row.put(rounded(number / _HALF))
    return high, row.put(number - high * _HALF)
