"""Client details. A term with none of its own has those of the term that it renews."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from billing.core.client import ClientDetails
from billing.readers.parsing.values import folded
from billing.readers.tables import Rows
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.store import facts, kinds
from billing.store.vault import Vault


def details_of(reader: BookReader, ids: Collection[str]) -> dict[str, ClientDetails]:
    """For every id, with defaults where nothing is entered. `Vault.open` reads the password."""
    terms = {each: list(_back_from(reader, each)) for each in ids}
    wanted = {term for chain in terms.values() for term in chain}
    stored = {r.contract_id: r for r in facts.current(reader.connection, kinds.CLIENTS, wanted)}
    return {
        each: next(
            (stored[term]._replace(contract_id=each) for term in chain if term in stored),
            ClientDetails(each),
        )
        for each, chain in terms.items()
    }


def client_of(office: Office, contract_id: str) -> ClientDetails:
    with office.read(whole_firm=True) as reader:
        return details_of(reader, [contract_id])[contract_id]


def seal_passwords(rows: Rows, reader: BookReader, vault: Vault) -> Rows:
    """A password is never shown again, so a blank keeps the stored one and `none` removes it."""
    known = details_of(reader, {row.contract_id for row in rows.records})

    def sealed(row: ClientDetails) -> str:
        if folded(row.pdf_password) in ("none", "없음"):
            return ""
        return vault.seal(row.pdf_password) or known[row.contract_id].pdf_password

    if any(row.pdf_password for row in rows.records):
        # A lost key must be restored, not replaced by a new one.
        vault.open(max((each.account_number for each in reader.contracts.values()), default=""))
        vault.open(max(each.pdf_password for each in known.values()))
    return replace(rows, records=[row._replace(pdf_password=sealed(row)) for row in rows.records])


def _back_from(reader: BookReader, contract_id: str) -> Iterator[str]:
    """An import that is about to be refused may hold a circle of renewals."""
    seen = set()
    while contract_id and contract_id not in seen:
        yield contract_id
        seen.add(contract_id)
        contract = reader.contracts.get(contract_id)
        contract_id = contract.renews if contract else ""
