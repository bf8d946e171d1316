"""Some or all of a sheet's rows, and what can be told of them without the stored book."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import compress
from operator import attrgetter, ne
from typing import Any

from billing.core.records import columns_of, records_of
from billing.valuation.trade_summary import TradeSummary, trade_summaries


class Part:
    """Some of a sheet's rows.

    `voids` holds the indexes of the rows marked to be withdrawn. It is pickled by column, with
    whatever has been worked out, and then makes its records again only if they are asked for.
    Storing new rows needs only the columns.
    """

    def __init__(self, records: list[Any], numbers: Sequence[int], voids: Collection[int]) -> None:
        self.__dict__["records"] = records
        self.numbers, self.voids = numbers, voids
        self._kind = type(records[0]) if records else tuple
        self._columns: list[Sequence[Any]] = []

    def __getstate__(self) -> dict[str, Any]:
        state = self.__dict__ | {"_columns": self.columns(slice(None))}
        return {name: value for name, value in state.items() if name != "records"}

    @cached_property
    def records(self) -> list[Any]:
        return records_of(self._kind, self._columns)

    def columns(self, some: slice) -> list[Sequence[Any]]:
        return [each[some] for each in self._columns] or columns_of(self.records[some])

    @cached_property
    def contract_ids(self) -> set[str]:
        return set(map(attrgetter("contract_id"), self.records))

    @cached_property
    def occurrences(self) -> list[int] | None:
        """1 for each event, 2 for the first repeat of it, and so on. None if one has a ref."""
        events = self.records
        if any(map(attrgetter("ref"), events)):
            return None
        places, counted = range(len(events)), [1] * len(events)
        firsts = list(map(dict[Hashable, int]().setdefault, events, places))
        repeats: Counter[int] = Counter()
        for place in compress(places, map(ne, firsts, places)):
            repeats[firsts[place]] += 1
            counted[place] += repeats[firsts[place]]
        return counted

    @cached_property
    def summaries(self) -> dict[str, TradeSummary]:
        """For trades, of which none is void."""
        return trade_summaries(self.records)

    def looked_over(self) -> "Part":
        """For trades: works out now all that storing them as new rows would ask for."""
        for name in (
            ("contract_ids",) if self.voids else ("contract_ids", "occurrences", "summaries")
        ):
            getattr(self, name)
        return self
