"""Proposes that accounts are one client's. Only a person joins them, and can part them again.

Callers check the permission, OPERATE: joining decides whose address an account's papers go to.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from billing.core.client import ClientDetails, masked
from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.owners import untagged
from billing.readers.parsing.values import folded
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.contracts.client_numbers import give_number, unused_numbers
from billing.services.facts.storing import append_again
from billing.store import kinds


class Candidate(NamedTuple):
    """A client as they now stand, by their latest contract."""

    contract: Contract
    number: str
    contracts: int
    details: ClientDetails
    business_number: str
    account_number: str = ""

    @property
    def clues(self) -> dict[Text, str]:
        details = self.details
        clues = {
            Text("Business registration number"): self.business_number,
            Text("Account number"): self.contract.account_number,
            Text("E-mail address"): details.email,
            Text("Phone"): details.phone,
            Text("Postal address"): details.postal_address,
        }
        return {label: folded(value) for label, value in clues.items() if value}


class Proposal(NamedTuple):
    """Clients with one name or business number, of whom some have no client number yet."""

    candidates: list[Candidate]

    @property
    def agreeing(self) -> list[Text]:
        """What two or more of them share beyond the name."""
        seen = Counter(clue for each in self.candidates for clue in each.clues.items())
        return list(dict.fromkeys(label for (label, _), times in seen.items() if times > 1))

    @property
    def names_differ(self) -> bool:
        return len({untagged(each.contract.client_name) for each in self.candidates}) > 1

    @property
    def differing(self) -> list[Text]:
        seen = Counter(label for label, _ in {c for n in self.candidates for c in n.clues.items()})
        return sorted((label for label, ways in seen.items() if ways > 1), key=str)


def proposals(office: Office) -> list[Proposal]:
    """Those with the most in common come first."""
    alike: dict[str, list[Candidate]] = defaultdict(list)
    with office.read(whole_firm=True) as reader:
        for each in _every_client(reader):
            alike[f"name {untagged(each.contract.client_name)}"].append(each)
            if each.business_number:
                alike[f"business {each.business_number}"].append(each)
    groups = {
        tuple(each.contract.contract_id for each in group): group
        for group in alike.values()
        if len(group) > 1 and not all(each.number for each in group)
    }
    return sorted(map(Proposal, groups.values()), key=lambda each: -len(each.agreeing))


def proposal_of(office: Office, ids: Collection[str]) -> Proposal:
    """The clients of these contracts, in this order, for a person to compare before joining."""
    with office.read(whole_firm=True) as reader:
        directory = Directory(reader)
        if len(_clients_of(reader, directory, ids)) < 2:
            raise Refused(Text("Choose two or more clients to join."))
        every = {directory.accounts_of(c.contract.contract_id)[0]: c for c in _every_client(reader)}
        return Proposal([every[directory.accounts_of(each)[0]] for each in ids])


def with_account_numbers(office: Office, some: Sequence[Proposal]) -> list[Proposal]:
    """Masked, to show."""
    vault = office.vault
    return [
        Proposal(
            [c._replace(account_number=masked(vault.open(c.contract.account_number))) for c in its]
        )
        for (its,) in some
    ]


def join(office: Office, ids: Collection[str], keep: str) -> None:
    """The clients of these contracts become one, with the details of the client of `keep`.

    Each account's own rows stay, and count again if it is parted.
    """
    with office.change() as entry:
        directory = Directory(reader := whole_book(entry))
        clients = _clients_of(reader, directory, ids)
        if len(clients) < 2:
            raise Refused(Text("Choose two or more clients to join."))
        if keep not in ids:
            raise Refused(Text("Choose whose details to keep, among those that are joined."))
        numbers = filter(None, map(directory.number_of, (keep, *sorted(ids))))
        number = next(numbers, "") or next(unused_numbers(directory))
        for kind in kinds.ONE_FOR_A_CLIENT:
            rows = directory.rows(kind, ids)
            if keep in rows and rows[keep].id < max(row.id for row in rows.values()):
                append_again(entry, kind, rows[keep].record)
        give_number(entry, directory, (account for its in clients for account in its), number)
        entry.commit("join_clients", {"sources": sorted(ids)})


def keep_apart(office: Office, ids: Collection[str]) -> None:
    """Each client gets a number of their own, after which they are not proposed again."""
    with office.change() as entry:
        directory = Directory(reader := whole_book(entry))
        unused = unused_numbers(directory)
        for accounts in _clients_of(reader, directory, ids):
            give_number(
                entry, directory, accounts, directory.number_of(accounts[0]) or next(unused)
            )
        if not entry.is_empty:
            entry.commit("part_clients", {"sources": sorted(ids)})


def part(office: Office, contract_id: str) -> None:
    """This contract's account becomes a client by itself."""
    with office.change() as entry:
        directory = Directory(reader := whole_book(entry))
        (accounts,) = _clients_of(reader, directory, [contract_id])
        if len(accounts) > 1:
            own = [directory.account_of(contract_id)]
            give_number(entry, directory, own, next(unused_numbers(directory)))
            entry.commit("part_clients", {"sources": [contract_id]})


def _clients_of(
    reader: BookReader, directory: Directory, ids: Collection[str]
) -> list[tuple[str, ...]]:
    """Each one's accounts."""
    if unknown := [each for each in ids if each not in reader.contracts]:
        raise Refused(*(Problem(Text("There is no such contract."), found=u) for u in unknown))
    return sorted({tuple(directory.accounts_of(each)) for each in ids})


def _every_client(reader: BookReader) -> Iterator[Candidate]:
    directory, terms = Directory(reader), defaultdict(list)
    for contract in sorted(reader.contracts.values(), key=lambda each: each.start_date):
        terms[directory.accounts_of(contract.contract_id)[0]].append(contract)
    latest = {its[-1].contract_id: its for its in terms.values()}
    details, businesses = directory.details(latest), directory.records(kinds.TAX_DETAILS, latest)
    for own, its in latest.items():
        business = businesses[own].business_number if own in businesses else ""
        yield Candidate(its[-1], directory.number_of(own), len(its), details[own], business)
