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
from billing.readers.fingerprint import joined
from billing.readers.layouts.columns import Layout
from billing.readers.owners import Owner
from billing.readers.parts import Part
from billing.readers.room import FOR_AN_UPLOAD, Room
from billing.readers.spool import PartStore, Spool

MOST_PROBLEMS = 1000
_CONTRACT_ID = attrgetter("contract_id")


class Remark(NamedTuple):
    """Words in a column that is not read."""

    title: str
    text: str


@dataclass(slots=True)
class Rows:
    """One table's good rows in one sheet. `voids` holds the indexes of those to be withdrawn.

    Where the sheet has no contract numbers, a record holds its `Owner` in place of one.
    """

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
    # Whom the sheet says its rows are for, each with the first row that does.
    owners: dict[Owner, int] = field(default_factory=dict)
    remarks: dict[int, list[Remark]] = field(default_factory=dict)  # By row: contracts and flows.
    headings: Sequence[str] = ()  # The sheet's name, and each cell above its header.
    plain_fingerprint: str = ""  # Without the unit or direction that words around it gave.
    as_of: date | None = None  # The date in the sheet's title.
    billed_through: date | None = None  # As the user gave it, for the sheet's new contracts.
    of_register: bool = False  # Read from a client register, whose rows hold several tables.
    currency: Problem | None = None  # Where the sheet says that it is not in won.
    part_store: PartStore | None = (
        None  # Where it has one, the records are there: read its `parts`.
    )
    wait: Callable[["Rows", "Reading"], None] | None = None  # For a sheet still being read.

    @property
    def count(self) -> int:
        return self.part_store.count if self.part_store else len(self.records)

    @property
    def unnumbered(self) -> bool:
        """Whether the sheet named some row's contract only by its client or account."""
        return any(not owner.contract_id for owner in self.owners)

    def contract_ids(self) -> set[str]:
        return set(
            self.part_store.contracts if self.part_store else map(_CONTRACT_ID, self.records)
        )

    def spill(self, spool: Spool) -> None:
        """Move the records that are here to the spool, which becomes the shelf."""
        spool.add(Part(self.records, self.numbers, self.voids))
        self.records, self.numbers, self.voids, self.part_store = [], array("l"), set(), spool

    def parts(self, contract_ids: Iterable[str] | None = None) -> Iterator[Part]:
        """The sheet, a part in memory at a time: all parts, or those that hold these contracts."""
        if not self.part_store:
            return iter([Part(self.records, self.numbers, self.voids)])
        known = self.part_store.contracts
        wanted = known if contract_ids is None else known.keys() & contract_ids
        return self.part_store.read(sorted({known[each] for each in wanted}))

    def title_of(self, column: str) -> str:
        """The column's header as the user wrote it, or would have."""
        return self.titles.get(column) or self.layout.header_for(column, self.titles.values())

    def numbered(self) -> Iterator[tuple[int, Any]]:
        """Each record that is not void, after its row's number."""
        for part in self.parts():
            rows = enumerate(zip(part.numbers, part.records, strict=True))
            yield from (row for place, row in rows if place not in part.voids)

    def change_each(self, change: Callable[[int, Any], Any]) -> None:
        """`change` is told a record's row number too, and returns None to drop it."""
        made = self.remade(self.layout, lambda n, old: filter(None, [change(n, old)]))
        self.records, self.numbers, self.voids = made.records, made.numbers, made.voids

    def extend(self, more: "Rows") -> None:
        """Take in another part of the same sheet's table."""
        self.fingerprint = joined(self.fingerprint, more.fingerprint)
        self.voids |= {len(self.records) + place for place in more.voids}
        self.records += more.records
        self.numbers += more.numbers
        self.titles, self.owners = more.titles | self.titles, more.owners | self.owners
        self.remarks |= more.remarks
        self.changes |= more.changes
        self.record_dates |= more.record_dates
        self.currency = self.currency or more.currency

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
    """A `table` that a sheet was taken for, if any, and the options that it `lacks` values for."""

    file: str
    source: str
    label: Text | None = None
    lacks: Sequence[str] = ()
    mappable: bool = False
    mapped: bool = False
    table: str = ""
    teachable: bool = False  # It may be a broker's or bank's file in a layout of its own.


@dataclass(slots=True)
class Reading:
    """All that was read from an import's files.

    `spoilt` is (table, contract id) for each bad row, so that its echoes are not reported.
    `stored_clients` gives the book's contract ids and names, for a sheet named after one.
    """

    tables: list[Rows] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)
    spoilt: set[tuple[str, str]] = field(default_factory=set)
    sheets: list[Seen] = field(default_factory=list)
    accepts: bool = False  # Whether a `Contradiction` is only a notice.
    taken: set[str] = field(default_factory=set)  # The columns that a supplied value has filled.
    stored_clients: Callable[[], Iterable[tuple[str, str]]] = list
    room: Room = field(default_factory=Room)

    @classmethod
    def of_upload(cls, *, accepts: bool = False) -> "Reading":
        """For files that a server reads."""
        return cls(accepts=accepts, room=Room(FOR_AN_UPLOAD))

    def is_spoilt(self, table: str, contract_id: str) -> bool:
        return (table, contract_id) in self.spoilt or (table, "") in self.spoilt
