"""Reads stocks' closes: all of them, or the recent ones first and the rest only if asked for."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection

from billing.core.money import Exact
from billing.store import facts, kinds


def read_closes(
    connection: Connection, codes: Collection[str], since: date | None = None
) -> Mapping[str, Mapping[date, Exact]]:
    """By code and day. With `since`, they can be used only while the connection is open."""
    if since is None:
        return _read(connection, codes)
    recent = _read(connection, codes, kinds.PRICES.table.c.date >= since)
    return {code: _RecentFirst(connection, code, since, recent[code]) for code in codes}


class _RecentFirst(Mapping[date, Exact]):
    """A month end needs a few days of a history that may run for years."""

    def __init__(
        self, connection: Connection, code: str, since: date, recent: dict[date, Exact]
    ) -> None:
        self._connection, self._code, self._since, self._recent = connection, code, since, recent

    def get(self, day: date, default: Any = None, /) -> Any:
        return (self._recent if day >= self._since else self._all).get(day, default)

    def __getitem__(self, day: date) -> Exact:
        return (self._recent if day >= self._since else self._all)[day]

    def __iter__(self) -> Iterator[date]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @cached_property
    def _all(self) -> dict[date, Exact]:
        return _read(self._connection, [self._code])[self._code]


def _read(
    connection: Connection, codes: Collection[str], *only: ColumnElement[bool]
) -> dict[str, dict[date, Exact]]:
    closes: dict[str, dict[date, Exact]] = {code: {} for code in codes}
    for price in facts.current(connection, kinds.PRICES, codes, *only):
        closes[price.code][price.date] = price.close
    return closes
