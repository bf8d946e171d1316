"""Records of stored facts, and moving many of them to and from columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, Self, TypeVar

from msgspec import Struct, structs


class Compact(Struct, frozen=True, order=True, array_like=True, gc=False):
    """A base for small records.

    For a record that a book has by the million: it is lighter and quicker than a named tuple. It is
    unpacked, indexed, sorted and copied as one is, but never equals a plain tuple.
    """

    def __iter__(self) -> Iterator[Any]:
        return iter(structs.astuple(self))

    def __getitem__(self, place: int | slice) -> Any:
        return structs.astuple(self)[place]

    def _replace(self, **changes: Any) -> Self:
        return structs.replace(self, **changes)

    def _asdict(self) -> dict[str, Any]:
        return structs.asdict(self)


Record = TypeVar("Record", bound=tuple[Any, ...] | Compact)


def fields_of(kind: Any) -> tuple[str, ...]:
    """Nothing, for what is no kind of record."""
    return getattr(kind, "__struct_fields__", None) or getattr(kind, "_fields", ())


def records_of(kind: type[Record], columns: Sequence[Iterable[Any]]) -> list[Record]:
    """There must be a column for every field, in order. No Python code runs for each row."""
    if issubclass(kind, Compact):
        return list(map(kind, *columns)) if columns else []
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))


def columns_of(records: Sequence[Any]) -> list[Sequence[Any]]:
    """They are all of one kind."""
    compact = records and isinstance(records[0], Compact)
    return list(zip(*(map(structs.astuple, records) if compact else records), strict=True))
