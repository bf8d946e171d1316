"""How values that are not plain text or integers are written to a column, and read back."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, get_type_hints

from billing.core.money import Exact, decimal, written
from billing.core.text import Choice
from billing.fees.terms.model import Band, Terms
from billing.fees.terms.policy import TERM_NAMES, Clause, Schedule

_remembered = lru_cache(maxsize=2**16)


class Codec(NamedTuple):
    write: Callable[[Any], Any]
    read: Callable[[Any], Any] | None = None

    def write_all(self, values: Sequence[Any]) -> list[Any]:
        whole_numbers = self.write is _write_exact and set(map(type, values)) == {int}
        return list(map(str if whole_numbers else self.write, values))


@_remembered
def _write_date(day: date | None) -> str | None:
    return day.isoformat() if day else None


@_remembered
def _write_exact(figure: Exact) -> str:
    return str(figure) if isinstance(figure, int) else written(figure)


@_remembered
def _read_exact(text: str) -> Exact:
    return Fraction(text) if "." in text or "/" in text else int(text or 0)


def choice(kind: type[Choice]) -> Codec:
    return Codec(str, {member.value: member for member in kind}.__getitem__)


def choice_or_none(kind: type[Choice]) -> Codec:
    return Codec(lambda member: str(member or ""), {member.value: member for member in kind}.get)


DATE = Codec(_write_date)
EXACT = Codec(_write_exact, _read_exact)
EXACT_OR_NONE = Codec(
    lambda figure: "" if figure is None else _write_exact(figure),
    lambda text: _read_exact(text) if text else None,
)
RATE = Codec(decimal, lambda text: Fraction(text or 0))
NUMBERS = Codec(
    lambda numbers: " ".join(map(str, numbers)), lambda text: tuple(map(int, text.split()))
)

_TERM_TYPES = get_type_hints(Terms)


def _write_some_terms(terms: Mapping[str, Any]) -> str:
    return json.dumps(dict(terms), default=decimal, sort_keys=True, separators=(",", ":"))


def _read_some_terms(text: str) -> dict[str, Any]:
    return {name: _read_term(_TERM_TYPES[name], value) for name, value in json.loads(text).items()}


def _read_term(kind: Any, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(Band(floor, Fraction(rate)) for floor, rate in value)
    if value is None or kind == str | None:
        return value
    return Fraction(value) if kind == Fraction | None else kind(value)


BANDS = Codec(
    lambda bands: json.dumps(bands, default=decimal),
    lambda text: _read_term(tuple, json.loads(text)),
)
SOME_TERMS = Codec(_write_some_terms, _read_some_terms)
SCHEDULES = Codec(
    lambda schedules: json.dumps([[name, _write_some_terms(terms)] for name, terms in schedules]),
    lambda text: tuple(Schedule(n, _read_some_terms(t)) for n, t in json.loads(text or "[]")),
)
CLAUSES = Codec(
    lambda clauses: json.dumps(clauses, ensure_ascii=False),
    lambda text: tuple(Clause(*each) for each in json.loads(text or "[]")),
)
# Every term is written out, so that a later change of default cannot reprice a contract.
TERMS = Codec(
    _remembered(
        lambda terms: _write_some_terms({name: getattr(terms, name) for name in TERM_NAMES})
    ),
    _remembered(lambda text: Terms(**_read_some_terms(text))),
)


def write_decimals(figures: Mapping[str, Exact]) -> str:
    """Those of a row's figures that have decimals, in full: `quantity=2.5 amount=8.75`."""
    return " ".join(f"{name}={written(n)}" for name, n in figures.items() if n.denominator != 1)


def read_decimals(text: str) -> dict[str, Exact]:
    return {name: Fraction(n) for name, n in (each.split("=") for each in text.split())}
