"""What the controls read beside a batch's book. Each part is loaded when first asked for."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from billing.controls.checkup import BrokerBalance
from billing.controls.flags import Acceptance, Flag, Rules
from billing.controls.peers import Peers
from billing.core.money import Exact
from billing.fees.book import Book
from billing.fees.contract import Dossier
from billing.fees.terms.policy import Policy
from billing.receivables.payments import Payment
from billing.services.base.book_reader import BookReader
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.stated import Stated, stated_balances
from billing.services.controls.broker_flags import broker_flags
from billing.services.controls.peer_sample import peers_of, styles_of
from billing.store import facts, kinds
from billing.store.tables import controls

Item = TypeVar("Item", Payment, Acceptance)


class StoredRecords:
    """The `Records` of one book. It reads only while the reader's connection is open."""

    def __init__(self, reader: BookReader, book: Book) -> None:
        self._reader, self._book = reader, book
        self._ids = sorted(book.dossiers.keys() & reader.contracts.keys())

    @property
    def rules(self) -> Rules:
        return self._reader.rules

    @cached_property
    def peers(self) -> Peers:
        return peers_of(self._reader)

    def balances(self, contract_id: str) -> Sequence[BrokerBalance]:
        rows = self._balances and self._balances.get(self._reader.first_term(contract_id))
        return [self._balance(row) for row in rows or ()]

    def acceptances(self, contract_id: str) -> Sequence[Acceptance]:
        every = self._acceptances.get(self._reader.first_term(contract_id), ())
        return [each for each in every if each.contract_id == contract_id]

    def payments(self, contract_id: str) -> Sequence[Payment]:
        return self._payments.get(self._reader.first_term(contract_id), ())

    def style(self, contract_id: str) -> Hashable:
        return self._styles[contract_id]

    def policy(self, contract_id: str) -> Policy:
        return self._reader.policy_of(self._reader.contract(contract_id))

    def broker_flags(self, contract_id: str) -> Sequence[Flag]:
        return self._broker_flags.get(contract_id, ())

    def at_the_move(self, contract_id: str) -> Book | None:
        if contract_id not in self._at_the_move:
            return None
        then = {contract_id: self._at_the_move[contract_id]}
        return Book((self._book.dossiers | then).values(), self._book.market)

    @cached_property
    def _balances(self) -> dict[str, list[Stated]]:
        return stated_balances(self._reader, self._ids)

    def _balance(self, stated: Stated) -> BrokerBalance:
        if stated.holdings is None:
            days = stated.settlement_days, stated.days_by_account
            return BrokerBalance(stated.date, None, stated.cash, *days)
        held: dict[str, Exact] = defaultdict(int)
        for name, code, quantity in stated.holdings:
            held[code or self._names.code_of(name) or name] += quantity
        self._reader.load_prices(set(held))
        return BrokerBalance(stated.date, dict(held), stated.cash)

    @cached_property
    def _names(self) -> StockNames:
        return StockNames(self._reader)

    @cached_property
    def _acceptances(self) -> dict[str, list[Acceptance]]:
        return self._by_account(controls.acceptances(self._reader.connection, self._ids))

    @cached_property
    def _payments(self) -> dict[str, list[Payment]]:
        return self._by_account(facts.current(self._reader.connection, kinds.PAYMENTS, self._ids))

    @cached_property
    def _styles(self) -> dict[str, Hashable]:
        return styles_of(self._reader, self._ids)

    @cached_property
    def _broker_flags(self) -> dict[str, list[Flag]]:
        return broker_flags(self._reader, self._book, self._ids)

    @cached_property
    def _at_the_move(self) -> dict[str, Dossier]:
        """Dossiers whose early facts have changed since `billed_through` was set, as they were."""
        connection, dossiers = self._reader.connection, self._book.dossiers
        moved = {i: day for i in self._ids if (day := dossiers[i].contract.billed_through)}
        set_in: dict[str, int] = {}
        for version in reversed(
            facts.versions(connection, kinds.CONTRACTS, moved) if moved else []
        ):
            if version.record.billed_through == moved[version.record.contract_id]:
                set_in[version.record.contract_id] = version.entry_id
        then: dict[str, Dossier] = {}
        for name, kind in _DATED.items() if moved else ():
            early = kind.table.c.date <= max(moved.values())
            stored = defaultdict(list)
            for version in facts.versions(connection, kind, moved, early):
                stored[version.record.contract_id].append(version)
            for own, versions in stored.items():
                if changes := _early(facts.changes_since(kind, versions, set_in[own]), moved[own]):
                    dossier = then.get(own, dossiers[own])
                    then[own] = replace(dossier, **{name: _undone(dossier, name, changes)})
        return then

    def _by_account(self, rows: Iterable[Item]) -> dict[str, list[Item]]:
        found: dict[str, list[Item]] = {}
        for row in rows:
            found.setdefault(self._reader.first_term(row.contract_id), []).append(row)
        return found


_DATED: dict[str, Any] = {
    "termination": kinds.TERMINATIONS,
    **{name: kinds.IN_A_DOSSIER[name] for name in ("flows", "reports", "amendments", "waivers")},
}


def _early(changes: Iterable[facts.Change[Any]], day: date) -> list[facts.Change[Any]]:
    return [change for change in changes if any(row and row.date <= day for row in change)]


def _undone(dossier: Dossier, name: str, changes: Sequence[facts.Change[Any]]) -> Any:
    if name == "termination":
        return changes[0].before
    rows = list(getattr(dossier, name))
    for before, after in changes:
        if after in rows:
            rows.remove(after)
        rows += [before] if before else []
    return rows
