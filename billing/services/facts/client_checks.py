"""Checks on rows about clients: that no two people become one, and no fee is shared out twice."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.layouts.clients import CLIENT_LINKS, CLIENTS, ONE_ROW_EACH, PAYOUT_SHARES
from billing.readers.owners import same_client
from billing.readers.tables import Rows
from billing.receivables.shares import in_force
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import Directory
from billing.services.receivables.payouts import shares_of


def client_problems(reader: BookReader, entered: Sequence[Rows]) -> Iterator[Problem]:
    for rows in entered:
        if rows.layout is CLIENT_LINKS:
            yield from _strangers_joined(reader, rows)
        elif rows.layout in ONE_ROW_EACH:
            yield from _two_versions(reader, rows)
        elif rows.layout is PAYOUT_SHARES:
            yield from _over_shared(reader, rows)


def _live(reader: BookReader, rows: Rows) -> list[tuple[int, Any]]:
    return [(number, row) for number, row in rows.numbered() if row.contract_id in reader.contracts]


def _strangers_joined(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    """A mistyped client number would send one client's papers to another."""
    directory, links = Directory(reader), _live(reader, rows)
    latest = {
        account: directory.terms_of(account)[-1]
        for _, link in links
        for account in directory.accounts_of(link.contract_id)
        if account in reader.contracts
    }
    details = directory.own_details(latest.values())
    for number, link in links:
        own = latest[directory.account_of(link.contract_id)]
        for other in filter(None, map(latest.get, directory.accounts_of(own))):
            names = reader.contracts[own].client_name, reader.contracts[other].client_name
            contacts = details[own].contact, details[other].contact
            if not same_client(*names):
                reason = Contradiction(
                    "Contract {other} has this client number under another name, {name}.",
                    other=other,
                    name=names[1],
                )
            elif all(contacts) and contacts[0] != contacts[1]:
                reason = Contradiction(
                    "Contract {other} has this client number and other contact details. Those "
                    "that were entered last would be used for both.",
                    other=other,
                )
            else:
                continue
            yield Problem(reason, rows.source, number, rows.title_of("client_id"), link.client_id)
            break


def _two_versions(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    directory, first_rows = Directory(reader), dict[str, tuple[int, Any]]()
    for number, row in _live(reader, rows) if directory.numbers else ():
        said = row.contact if rows.layout is CLIENTS else row[1:]
        accounts = directory.accounts_of(row.contract_id)
        if said and len(accounts) > 1:
            first, earlier = first_rows.setdefault(accounts[0], (number, said))
            if earlier != said:
                reason = Contradiction(
                    "Row {row} gives other details for the same client, and only the last counts.",
                    row=str(first),
                )
                yield Problem(reason, rows.source, number, found=row.contract_id)


def _over_shared(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    entered = _live(reader, rows)
    shares = shares_of(reader, {row.contract_id for _, row in entered})
    reason = Text("With the contract's other payees, more than 100% of a fee would be paid out.")
    for number, row in entered:
        own = shares[row.contract_id]
        together = (in_force(own, each.shares_from or date.min) for each in own)
        if any(
            sum(fee) > 1 for some in together for fee in zip(*(s.rates for s in some), strict=True)
        ):
            yield Problem(reason, rows.source, number, rows.title_of("payee"), row.payee)
