"""Sorts a long sheet's records into parts that each have whole contracts."""

import pickle
import tempfile
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, count, groupby
from operator import attrgetter, countOf
from typing import Any, Protocol

from billing.readers.parts import Part

_ROWS_A_PART = 10_000
_MOST_CONTRACTS_A_PART = 200


class PartStore(Protocol):
    """Wherever a long sheet's parts are. `contracts` gives the number of each one's part."""

    contracts: dict[str, int]
    count: int

    def read(self, parts: Sequence[int]) -> Iterator[Part]: ...


class Spool:
    """Within a contract, rows keep their order. A file on disk goes when the spool does."""

    def __init__(self, *, on_disk: bool) -> None:
        self._file = tempfile.TemporaryFile() if on_disk else None  # noqa: SIM115
        self._pieces: dict[int, list[Any]] = defaultdict(list)  # Or their places in the file.
        self._void_rows: set[int] = set()
        self._contracts_a_part = 0
        self.contracts: dict[str, int] = {}
        self.count = 0
        self._sizes: Counter[int] = Counter()

    @property
    def largest_part(self) -> int:
        return max(self._sizes.values(), default=0)

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def add(self, rows: Part) -> None:
        self._void_rows.update(rows.numbers[place] for place in rows.voids)
        self.count += len(rows.numbers)
        for part, (records, numbers) in self._sorted(rows).items():
            piece = Part(records, numbers, ())
            self._sizes[part] += len(records)
            self._pieces[part].append(self._file.seek(0, 2) if self._file else piece)
            if self._file:
                pickle.dump(piece, self._file)

    def read(self, parts: Sequence[int]) -> Iterator[Part]:
        for part in parts:
            records, numbers = list[Any](), array("l")
            for piece in map(self._fetch, self._pieces[part]):
                records += piece.records
                numbers.extend(piece.numbers)
            is_void = map(self._void_rows.__contains__, numbers) if self._void_rows else ()
            yield Part(records, numbers, set(compress(count(), is_void)))

    def _sorted(self, rows: Part) -> dict[int, tuple[list[Any], "array[int]"]]:
        """Contracts fill the parts in the order in which they first appear."""
        ids = list(map(attrgetter("contract_id"), rows.records))
        if ids and not self._contracts_a_part:
            fitting = len(set(ids)) * _ROWS_A_PART // len(ids)
            self._contracts_a_part = max(1, min(fitting, _MOST_CONTRACTS_A_PART))
        pieces: dict[int, tuple[list[Any], array[int]]] = defaultdict(lambda: ([], array("l")))
        start = 0
        for own, run in groupby(ids):
            part = self.contracts.setdefault(own, len(self.contracts) // self._contracts_a_part)
            stop, (records, numbers) = start + countOf(run, own), pieces[part]
            records += rows.records[start:stop]
            numbers.extend(rows.numbers[start:stop])
            start = stop
        return pieces

    def _fetch(self, kept: Any) -> Part:
        if self._file:
            self._file.seek(kept)
        piece: Part = pickle.load(self._file) if self._file else kept
        return piece
