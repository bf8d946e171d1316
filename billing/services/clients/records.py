"""Clients as a list, and one client in full. An account manager sees only their own contracts."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from billing.core.client import ClientDetails, ClientNote, RefundAccount, TaxDetails, masked
from billing.core.money import Won
from billing.core.records import Record
from billing.receivables.shares import PayoutShare
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import Directory
from billing.services.base.name_search import matcher
from billing.services.base.office import Office
from billing.services.contracts.contract_view import visible_contract
from billing.services.contracts.overview import Listed, Stage, overview
from billing.services.invoicing.invoice_views import Owing
from billing.services.receivables.balances import dealings
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.tables import letters
from billing.store.tables.letters import Issued


class Client(NamedTuple):
    """`terms` are all of their contracts, the latest to start first. `number` may be blank."""

    number: str
    terms: list[Listed]

    @property
    def name(self) -> str:
        return self.terms[0].contract.client_name

    @property
    def contract_id(self) -> str:
        """Any of a client's contracts leads to them. This is the latest."""
        return self.terms[0].contract.contract_id

    @property
    def running(self) -> list[Listed]:
        return [term for term in self.terms if term.stage is Stage.RUNNING]

    @property
    def amount(self) -> Won | None:
        return _sum([term.summary.amount for term in self.running])

    @property
    def value(self) -> Won | None:
        return _sum([term.summary.value for term in self.running])

    @property
    def balance(self) -> Won:
        return sum(term.balance for term in self.terms)


@dataclass(frozen=True)
class ClientRecord:
    """A client's page. Lists are latest first, and each note or share comes after its row's id."""

    client: Client
    accounts: int
    details: ClientDetails
    tax: TaxDetails | None
    refunds_to: RefundAccount | None
    notes: list[tuple[int, ClientNote]]
    shares: list[tuple[int, PayoutShare]]
    bills: list[Owing]
    letters: list[Issued]


def list_clients(office: Office, words: str = "") -> list[Client]:
    """By name."""
    matches, rows = matcher(words), overview(office).rows
    with office.read() as reader:
        directory, grouped = Directory(reader), defaultdict(list)
        for row in _latest_first(rows):
            grouped[directory.accounts_of(row.contract.contract_id)[0]].append(row)
        every = [Client(directory.number_of(key), terms) for key, terms in grouped.items()]
    found = (c for c in every if any(matches(term.contract, c.number) for term in c.terms))
    return sorted(found, key=lambda client: (client.name, client.contract_id))


def client_record(office: Office, contract_id: str) -> ClientRecord | None:
    """The client whose contract this is. None if there is none, or it is another manager's."""
    rows, today = overview(office).rows, office.today
    with office.read() as reader:
        if not visible_contract(reader, contract_id):
            return None
        directory = Directory(reader)
        related = {contract_id, *directory.contracts_of(contract_id)}
        terms = _latest_first([row for row in rows if row.contract.contract_id in related])
        client = Client(directory.number_of(contract_id), terms)
        ids, own = [term.contract.contract_id for term in terms], client.contract_id
        bills = [
            Owing(reader.contract(item.contract_id), item, today)
            for account in dealings(reader, ids).values()
            for item in account.balance(date.max).items
            if item.invoice and item.contract_id in ids
        ]
        refunds_to = directory.records(kinds.REFUND_ACCOUNTS, [own]).get(own)
        if refunds_to:
            number = masked(office.vault.open(refunds_to.refund_account))
            refunds_to = refunds_to._replace(refund_account=number)
        return ClientRecord(
            client,
            len(directory.accounts_of(own)),
            directory.details([own])[own],
            directory.records(kinds.TAX_DETAILS, [own]).get(own),
            refunds_to,
            sorted(_rows(reader, kinds.CLIENT_NOTES, ids), key=lambda row: row[1].date)[::-1],
            _rows(reader, kinds.PAYOUT_SHARES, ids),
            sorted(bills, key=lambda each: each.item.invoice or 0, reverse=True),
            letters.issued(reader.connection, ids)[::-1],
        )


def _rows(reader: BookReader, kind: FactTable[Record], ids: list[str]) -> list[tuple[int, Record]]:
    stored = facts.standing(kind, facts.versions(reader.connection, kind, ids)).values()
    return [(row.id, row.record) for row in stored if not row.void]


def _latest_first(rows: list[Listed]) -> list[Listed]:
    """A withdrawn contract never stands for its client, if another can."""
    return sorted(
        rows, key=lambda r: (r.stage is not Stage.WITHDRAWN, r.contract.start_date), reverse=True
    )


def _sum(figures: list[Won | None]) -> Won | None:
    """None where there is no figure, or one is not known."""
    return sum(filter(None, figures)) if figures and None not in figures else None
