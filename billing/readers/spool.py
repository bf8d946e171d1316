"""Holds a very long sheet's records on disk, in parts that each have whole contracts."""

import pickle
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from billing.core.records import columns_of, records_of

Kept: TypeAlias = tuple[Any, int, bool]  # A record, its row number, and whether it is void.

_PARTS = 64


class Spool:
    """Within a contract, rows keep their order. The file goes when the spool does."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._offsets: dict[int, list[int]] = defaultdict(list)
        self.contracts: dict[str, int] = {}
        self.count = 0

    def __del__(self) -> None:
        self._file.close()

    def add(self, records: Sequence[Any], numbers: Sequence[int], voids: set[int]) -> None:
        places: dict[int, list[int]] = defaultdict(list)
        for own in {record.contract_id for record in records} - self.contracts.keys():
            self.contracts[own] = zlib.crc32(str(own).encode()) % _PARTS
        for place, record in enumerate(records):
            places[self.contracts[record.contract_id]].append(place)
        for part, some in places.items():
            self._offsets[part].append(self._file.seek(0, 2))
            # By column, which is several times quicker than pickling each record.
            columns = columns_of([records[place] for place in some])
            marks = [numbers[place] for place in some], [place in voids for place in some]
            pickle.dump((type(records[0]), columns, *marks), self._file)
        self.count += len(records)

    @property
    def parts(self) -> list[int]:
        return sorted(self._offsets)

    def read(self, part: int) -> Iterator[Kept]:
        for offset in self._offsets.get(part, ()):
            self._file.seek(offset)
            kind, columns, numbers, voids = pickle.load(self._file)
            yield from zip(records_of(kind, columns), numbers, voids, strict=True)
