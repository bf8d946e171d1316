"""Finds the contract of each row that names only a client or an account, and checks the others."""

from collections.abc import Iterator
from typing import Any

from billing.core.client import masked
from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.layouts.book import CONTRACTS
from billing.readers.owners import Owner, same_client
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows
from billing.services.base.descriptions import listed
from billing.services.facts.sheets.known import Known, KnownContracts, running_on
from billing.services.facts.sheets.numbering import anothers_account


def find_contracts(rows: Rows, known: KnownContracts, reading: Reading) -> None:
    """Put an id in place of each `Owner`. A row that could be of two contracts is refused."""
    problems: dict[object, Problem] = {}

    def with_id(number: int, record: Any) -> Any:
        owner = record.contract_id
        if not isinstance(owner, Owner):
            return record
        day = getattr(record, "date", None) or getattr(record, "billed_on", None)
        found = known.candidates(owner)
        running = running_on(found, day) if found else []
        reason = _objection(owner, found, running)
        if reason and len(problems) < MOST_PROBLEMS:
            shown = owner.client_name or masked(owner.account_number)
            where = Problem(reason, rows.source, number, rows.titles.get("contract_id", ""), shown)
            problems.setdefault((owner, reason.template), where)
        return record._replace(contract_id=running[0].contract_id) if len(running) == 1 else None

    rows.change_each(with_id)
    if not reading.is_spoilt(CONTRACTS.name, ""):  # Their contracts may be the rows refused.
        reading.problems += problems.values()


def wrong_owners(rows: Rows, known: KnownContracts) -> Iterator[Problem]:
    """Names and accounts, written beside a contract's number, that are not that contract's."""
    for owner, number in list(rows.owners.items())[: MOST_PROBLEMS * 100]:
        if not (contract := known.by_id.get(owner.contract_id)):
            continue
        column = rows.titles.get("contract_id", "")
        if owner.client_name and not same_client(owner.client_name, contract.client_name):
            theirs = [each.contract_id for each in known.named(owner.client_name)]
            reason = Contradiction(
                "Contract {contract} is that of {client}, not of {written}. Correct the number or "
                "the name.",
                contract=contract.contract_id,
                client=contract.client_name,
                written=f"{owner.client_name} ({', '.join(theirs[:3])})"
                if theirs
                else owner.client_name,
            )
            yield Problem(reason, rows.source, number, column, owner.contract_id)
        # An account that no contract has may be the client's own at a bank.
        elif (others := known.on_account(owner.account_number)) and not any(
            same_client(other.client_name, contract.client_name) for other in others
        ):
            yield Problem(
                anothers_account(others[0]), rows.source, number, column, owner.contract_id
            )


def _objection(owner: Owner, found: list[Known], running: list[Known]) -> Text | None:
    if not found:
        return Text(
            "No contract has this client or account. Check it, or import the "
            "contract with this file."
        )
    if len(running) > 1:
        return Text(
            "This could be any of {contracts}. Add a column of contract or account numbers.",
            contracts=listed(each.contract_id for each in running[:5]),
        )
    if owner.client_name and not same_client(owner.client_name, running[0].client_name):
        return anothers_account(running[0])
    return None
