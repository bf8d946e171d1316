"""Turns columns into named tuples, without a call of Python code for each row."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

Record = TypeVar("Record", bound=tuple[Any, ...])


def records_of(kind: type[Record], columns: Iterable[Iterable[Any]]) -> list[Record]:
    """There must be a column for every field, in order."""
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))
