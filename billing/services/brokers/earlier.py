"""What earlier imports and decisions say of a batch's accounts. It is read when asked for."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import Row, Table

from billing.core.money import Won
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import Item, stored_item
from billing.services.brokers.outbox import ENTERED
from billing.services.brokers.stated import account_in
from billing.store import facts, kinds
from billing.store.tables import review
from billing.valuation.account import Trade
from billing.valuation.refs import account_tag


class Decided(NamedTuple):
    item: Item
    outcome: str
    claim: str
    entry_id: int


class Earlier:
    """`ids` are all the batch's terms. It is asked by the id of a contract's first term."""

    def __init__(self, reader: BookReader, ids: Collection[str]) -> None:
        self._reader, self._ids = reader, sorted(reader.contracts.keys() & ids)

    def decided(self, own: str) -> Sequence[Decided]:
        return self._decided.get(own, ())

    def has_several_accounts(self, own: str) -> bool:
        cells = set(map(account_in, self._running.get(own, ())))
        return len({tag for tag, _ in cells if tag}) > 1 or any(count > 1 for _, count in cells)

    def balance_before(self, own: str, tag: str, day: date) -> Won | None:
        """The last running balance of that account."""
        rows = (row for row in self._running.get(own, ()) if account_in(row)[0] in (tag, ""))
        last = max((r for r in rows if r.date < day), key=lambda r: (r.date, r.id), default=None)
        return last.cash if last else None

    def tags(self, own: str, trades: Sequence[Trade]) -> dict[int, str]:
        """By each row's `id()`, the account that it is of. It is blank for one that was typed in.

        A row from while there was one account has no `ref`, but its history entry tells.
        """
        by_entry: dict[tuple[int, date | None], set[str]] = defaultdict(set)
        for row in self._running.get(own, ()):
            tag, count = account_in(row)
            by_entry[row.entry_id, None].add(tag if count == 1 else "")
        for item, outcome, _, entry_id in self.decided(own):
            if outcome == ENTERED:
                by_entry[entry_id, item.movement.date].add(item.account)
        entries: dict[Trade, list[int]] = defaultdict(list)
        ids = {trade.contract_id for trade in trades}
        versions = facts.versions(self._reader.connection, kinds.TRADES, ids)
        for version in facts.standing(kinds.TRADES, versions).values():
            entries[version.record] += [] if version.void else [version.entry_id]
        found = {}
        for trade in trades:
            entry = entries[trade].pop() if entries[trade] else 0
            tags = by_entry[entry, None] or by_entry[entry, trade.date]
            found[id(trade)] = account_tag(trade) or (min(tags) if len(tags) == 1 else "")
        return found

    @cached_property
    def _running(self) -> dict[str, list[Row[Any]]]:
        found: dict[str, list[Row[Any]]] = defaultdict(list)
        for row in self._rows(review.BALANCES):
            if row.settlement_days is not None:
                found[self._reader.first_term(row.contract_id)].append(row)
        return found

    @cached_property
    def _decided(self) -> dict[str, list[Decided]]:
        items = {row.key: row for row in self._rows(review.ITEMS)}
        found: dict[str, list[Decided]] = defaultdict(list)
        for row in review.having(self._reader.connection, review.DECISIONS, "key", items):
            item = stored_item(items[row.key])
            own = self._reader.first_term(item.contract_id)
            found[own].append(Decided(item, row.outcome, row.claim, row.entry_id))
        return found

    def _rows(self, table: Table) -> list[Row[Any]]:
        return review.having(self._reader.connection, table, "contract_id", self._ids)
