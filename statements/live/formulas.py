"""Spreadsheet formulas that know their own value.

Each is built once and is two things: the text that a spreadsheet runs, and the exact result that
is cached beside it. Only functions that Excel 2016 and LibreOffice both have are offered.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import floor, trunc
from typing import Any, NamedTuple, TypeAlias

Operand: TypeAlias = "Formula | int | str"

_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)


class Formula:
    """A formula and its `value`: an int, Fraction, bool or text. A date is its serial number."""

    __slots__ = ("binding", "text", "value")

    def __init__(self, text: str, value: Any, binding: int = _ATOM) -> None:
        self.text = text
        self.value = value
        self.binding = binding

    def __add__(self, other: Operand) -> "Formula":
        if self.text == "0":
            return of(other)
        return self if of(other).text == "0" else self._join("+", other, operator.add, _SUM)

    def __sub__(self, other: Operand) -> "Formula":
        return self if of(other).text == "0" else self._join("-", other, operator.sub, _SUM)

    def __mul__(self, other: Operand) -> "Formula":
        return self._join("*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: Operand) -> "Formula":
        return self._join("/", other, Fraction, _PRODUCT)

    def __neg__(self) -> "Formula":
        return Formula(f"-{self._within(_ATOM)}", -self.value, _SUM)

    def __lt__(self, other: Operand) -> "Formula":
        return self._join("<", other, operator.lt, _COMPARISON)

    def equals(self, other: Operand) -> "Formula":
        return self._join("=", other, operator.eq, _COMPARISON)

    def __bool__(self) -> bool:
        raise TypeError("A formula is decided in the spreadsheet. Use `when`.")

    def _join(
        self, sign: str, other: Operand, apply: Callable[[Any, Any], Any], binding: int
    ) -> "Formula":
        right = of(other)
        text = f"{self._within(binding)}{sign}{right._within(binding + 1)}"
        return Formula(text, apply(self.value, right.value), binding)

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Span(NamedTuple):
    """Cells that stand one below the other."""

    text: str
    values: list[Any]

    @classmethod
    def over(cls, cells: Sequence[Formula]) -> "Span":
        last = cells[-1].text.rpartition("!")[2]
        return cls(f"{cells[0].text}:{last}", [cell.value for cell in cells])


ZERO = Formula("0", 0)


def of(operand: Operand) -> Formula:
    if isinstance(operand, Formula):
        return operand
    if isinstance(operand, str):
        return Formula('"' + operand.replace('"', '""') + '"', operand)
    return Formula(str(operand), operand, _ATOM if operand >= 0 else _SUM)


def added(parts: Sequence[Formula]) -> Formula:
    return sum(parts, ZERO)


def total(cells: Sequence[Formula]) -> Formula:
    """The sum of cells that stand one below the other."""
    return _call("SUM", sum, Span.over(cells)) if cells else ZERO


def total_where(keys: Sequence[Formula], key: Formula, cells: Sequence[Formula]) -> Formula:
    def matching(each: list[Any], wanted: Any, values: list[Any]) -> Any:
        return sum(value for own, value in zip(each, values, strict=True) if own == wanted)

    return _call("SUMIF", matching, Span.over(keys), key, Span.over(cells)) if cells else ZERO


def total_of_ratios(tops: Sequence[Formula], bottoms: Sequence[Formula]) -> Formula:
    """The sum of top ÷ bottom, row by row. A bottom of zero counts as one."""
    top, bottom = Span.over(tops), Span.over(bottoms)
    value = sum(Fraction(a, b or 1) for a, b in zip(top.values, bottom.values, strict=True))
    return Formula(f"SUMPRODUCT({top.text}/({bottom.text}+({bottom.text}=0)))", value)


def count_of(cells: Sequence[Formula], text: str) -> Formula:
    return _call("COUNTIF", list.count, Span.over(cells), text)


def look_up(key: Formula, floors: Sequence[Formula], cells: Sequence[Formula]) -> Formula:
    """The cell beside the last floor that `key` reaches."""

    def found(size: Any, each: list[Any], values: list[Any]) -> Any:
        return values[sum(start <= size for start in each) - 1]

    return _call("LOOKUP", found, key, Span.over(floors), Span.over(cells))


def when(condition: Formula, then: Operand, otherwise: Operand) -> Formula:
    return _call("IF", lambda holds, yes, no: yes if holds else no, condition, then, otherwise)


def either(*conditions: Formula) -> Formula:
    return _call("OR", lambda *each: any(each), *conditions)


def larger(first: Operand, second: Operand) -> Formula:
    return _call("MAX", max, first, second)


def smaller(first: Operand, second: Operand) -> Formula:
    return _call("MIN", min, first, second)


def size_of(figure: Formula) -> Formula:
    return _call("ABS", abs, figure)


def floored(figure: Formula) -> Formula:
    return _call("INT", floor, figure)


def truncated(figure: Formula) -> Formula:
    return _call("TRUNC", trunc, figure)


def modulo(figure: Formula, divisor: int) -> Formula:
    return _call("MOD", operator.mod, figure, divisor)


def rounded(figure: Formula, places: int = 0) -> Formula:
    return _call("ROUND", _half_away_from_zero, figure, places)


def _half_away_from_zero(figure: int | Fraction, places: int) -> int | Fraction:
    scale: int = 10**places
    size = (2 * abs(figure.numerator) * scale + figure.denominator) // (2 * figure.denominator)
    signed = -size if figure < 0 else size
    return Fraction(signed, scale) if places else signed


def _call(name: str, apply: Callable[..., Any], *arguments: "Operand | Span") -> Formula:
    parts = [each if isinstance(each, Span) else of(each) for each in arguments]
    value = apply(*(part.values if isinstance(part, Span) else part.value for part in parts))
    return Formula(f"{name}({','.join(part.text for part in parts)})", value)
