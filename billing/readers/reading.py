"""What reading yields: typed rows by sheet, with every problem and notice."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

from billing.core.errors import Problem
from billing.core.money import Exact
from billing.core.text import Text
from billing.readers.columns import Layout
from billing.readers.parts import Part
from billing.readers.spool import Shelf, Spool

MOST_PROBLEMS = 1000
_CONTRACT_ID = attrgetter("contract_id")


@dataclass(slots=True)
class Rows:
    """One sheet's good rows. `voids` holds the indexes of those marked to be withdrawn."""

    layout: Layout
    source: str
    fingerprint: str = ""
    records: list[Any] = field(default_factory=list)
    numbers: "array[int]" = field(default_factory=lambda: array("l"))
    voids: set[int] = field(default_factory=set)
    titles: dict[str, str] = field(default_factory=dict)
    supplied: frozenset[str] = frozenset()  # Columns that the user gave, and not the file.
    # By row number, what a download also says, for checks that need the stored book.
    changes: dict[int, Exact] = field(default_factory=dict)
    record_dates: dict[int, date] = field(default_factory=dict)
    shelf: Shelf | None = None  # Where it has one, the records are there: read its `parts`.
    wait: Callable[["Rows", "Reading"], None] | None = None  # For a sheet still being read.

    @property
    def count(self) -> int:
        return self.shelf.count if self.shelf else len(self.records)

    def contract_ids(self) -> set[str]:
        return set(self.shelf.contracts if self.shelf else map(_CONTRACT_ID, self.records))

    def spill(self, spool: Spool) -> None:
        """Move the records that are here to the spool, which becomes the shelf."""
        spool.add(Part(self.records, self.numbers, self.voids))
        self.records, self.numbers, self.voids, self.shelf = [], array("l"), set(), spool

    def parts(self, contract_ids: Iterable[str] | None = None) -> Iterator[Part]:
        """The sheet, a part in memory at a time: all parts, or those that hold these contracts."""
        if not self.shelf:
            return iter([Part(self.records, self.numbers, self.voids)])
        known = self.shelf.contracts
        wanted = known if contract_ids is None else known.keys() & contract_ids
        return self.shelf.read(sorted({known[each] for each in wanted}))

    def title_of(self, column: str) -> str:
        """The column's header as the user wrote it."""
        return self.titles.get(column, column)

    def remade(self, layout: Layout, convert: Callable[[int, Any], Iterable[Any]]) -> "Rows":
        """With each record replaced by any number of others. `convert` is told its row number."""
        made = replace(self, layout=layout, records=[], numbers=array("l"), voids=set())
        for place, (number, old) in enumerate(zip(self.numbers, self.records, strict=True)):
            for new in convert(number, old):
                if place in self.voids:
                    made.voids.add(len(made.records))
                made.records.append(new)
                made.numbers.append(number)
        return made


class Seen(NamedTuple):
    """What a sheet was taken for, if anything, and the options that it `lacks` values for."""

    file: str
    source: str
    label: Text | None = None
    lacks: Sequence[str] = ()
    mappable: bool = False
    mapped: bool = False


@dataclass(slots=True)
class Reading:
    """`spoilt` is (table, contract id) for each bad row, so that its echoes are not reported."""

    tables: list[Rows] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)
    spoilt: set[tuple[str, str]] = field(default_factory=set)
    sheets: list[Seen] = field(default_factory=list)

    def is_spoilt(self, table: str, contract_id: str) -> bool:
        return (table, contract_id) in self.spoilt or (table, "") in self.spoilt
