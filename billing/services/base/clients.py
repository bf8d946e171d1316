"""Which contracts are one client's, and the details that apply to each.

An account is a contract and its renewals. It is a client by itself until it shares a client number
with another. A term with no details of its own has those of the term that it renews. Where
accounts share a client, the contact details that were entered last apply to all of them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from billing.core.client import ClientDetails
from billing.core.errors import Problem
from billing.core.records import Record
from billing.readers.parsing.values import folded
from billing.readers.reading import Reading
from billing.readers.tables import Rows
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.pdf_passwords import objection_to_password
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.facts import Version
from billing.store.vault import Vault


class Directory:
    """The firm's clients, now or just after an earlier history entry, whoever manages them."""

    def __init__(self, reader: BookReader, at_entry: int | None = None) -> None:
        self._reader, self._at_entry = reader, at_entry
        links = sorted(self._standing(kinds.CLIENT_LINKS).values(), key=lambda row: row.id)
        self._numbers: dict[str, str] = {
            self.account_of(row.record.contract_id): row.record.client_id for row in links
        }
        self._accounts: dict[str, list[str]] = defaultdict(list)
        for account, number in sorted(self._numbers.items()):
            self._accounts[number].append(account)

    @property
    def numbers(self) -> Collection[str]:
        return self._accounts.keys()

    def account_of(self, contract_id: str) -> str:
        """The id of its first term."""
        return list(back_from(self._reader, contract_id))[-1]

    def number_of(self, contract_id: str) -> str:
        return self._numbers.get(self.account_of(contract_id), "")

    def accounts_of(self, contract_id: str) -> list[str]:
        """All of its client's. The first stands for the client."""
        account = self.account_of(contract_id)
        return self._accounts[self._numbers[account]] if account in self._numbers else [account]

    def contracts_of(self, contract_id: str) -> list[str]:
        """Every term of every account of its client's."""
        return [term for each in self.accounts_of(contract_id) for term in self.terms_of(each)]

    def terms_of(self, account: str) -> list[str]:
        """Oldest first."""
        return self._terms.get(account, [account])

    def rows(self, kind: FactTable[Record], ids: Collection[str]) -> dict[str, Version[Record]]:
        """For each of these contracts, the row that was entered last for its client, if any."""
        related = {each: self.contracts_of(each) for each in ids}
        stored = self._standing(kind, {term for terms in related.values() for term in terms})
        says = _gives_contact if kind is kinds.CLIENTS else bool
        found = (
            (each, [stored[t] for t in terms if t in stored and says(stored[t].record)])
            for each, terms in related.items()
        )
        return {each: max(its, key=lambda row: row.id) for each, its in found if its}

    def records(self, kind: FactTable[Record], ids: Collection[str]) -> dict[str, Record]:
        return {each: row.record for each, row in self.rows(kind, ids).items()}

    def own_details(self, ids: Collection[str]) -> dict[str, ClientDetails]:
        """As each account has them, apart from the client's other accounts."""
        terms = {each: list(back_from(self._reader, each)) for each in ids}
        stored = self._standing(kinds.CLIENTS, {term for chain in terms.values() for term in chain})
        return {
            each: next(
                (stored[t].record._replace(contract_id=each) for t in chain if t in stored),
                ClientDetails(each),
            )
            for each, chain in terms.items()
        }

    def details(self, ids: Collection[str]) -> dict[str, ClientDetails]:
        found = self.own_details(ids)
        if sharing := [each for each in ids if self._numbers and len(self.accounts_of(each)) > 1]:
            for each, latest in self.records(kinds.CLIENTS, sharing).items():
                found[each] = found[each]._replace(**latest.contact)
        return found

    @cached_property
    def _terms(self) -> dict[str, list[str]]:
        terms = defaultdict(list)
        for each in sorted(self._reader.contracts.values(), key=lambda each: each.start_date):
            terms[self.account_of(each.contract_id)].append(each.contract_id)
        return terms

    def _standing(
        self, kind: FactTable[Any], ids: Collection[str] | None = None
    ) -> dict[str, Version[Any]]:
        stored = facts.versions(self._reader.connection, kind, ids)
        rows = facts.standing(kind, stored, self._at_entry).values()
        return {row.record.contract_id: row for row in rows if not row.void}


def details_of(reader: BookReader, ids: Collection[str]) -> dict[str, ClientDetails]:
    """For every id, with defaults where nothing is entered. `Vault.open` reads the password."""
    return Directory(reader).details(ids)


def client_of(office: Office, contract_id: str) -> ClientDetails:
    with office.read(whole_firm=True) as reader:
        return details_of(reader, [contract_id])[contract_id]


def seal_passwords(rows: Rows, reader: BookReader, vault: Vault, reading: Reading) -> Rows:
    """A password is never shown again, so a blank keeps the stored one and `none` removes it.

    Only a new one is judged, so a file that repeats what a client already has still imports.
    """
    known = details_of(reader, {row.contract_id for row in rows.records})

    def sealed(number: int, row: ClientDetails) -> str:
        if folded(row.pdf_password) in ("none", "없음"):
            return ""
        old, new = known[row.contract_id].pdf_password, vault.seal(row.pdf_password)
        if new not in ("", old) and (reason := objection_to_password(row.pdf_password)):
            column = rows.title_of("pdf_password")
            reading.problems.append(Problem(reason, rows.source, number, column))
        return new or old

    numbered = zip(rows.numbers, rows.records, strict=True)
    return replace(rows, records=[row._replace(pdf_password=sealed(n, row)) for n, row in numbered])


def seal_refund_accounts(rows: Rows, vault: Vault) -> Rows:
    sealed = [row._replace(refund_account=vault.seal(row.refund_account)) for row in rows.records]
    return replace(rows, records=sealed)


def back_from(reader: BookReader, contract_id: str) -> Iterator[str]:
    """It and the terms before it. An import that is about to be refused may hold a circle."""
    seen = set()
    while contract_id and contract_id not in seen:
        yield contract_id
        seen.add(contract_id)
        contract = reader.contracts.get(contract_id)
        contract_id = contract.renews if contract else ""


def _gives_contact(details: Any) -> bool:
    return bool(details.contact)
