"""Which contracts need a signed fee explanation, which have one, and adding one later."""

import hashlib
from collections.abc import Iterable
from dataclasses import fields
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.text import Text
from billing.fees.contract import Contract, amended_terms
from billing.fees.terms.model import ClientType, Terms
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.contracts.signed_copies import HandOver, keep_hand_over
from billing.store import facts, kinds
from billing.store.codecs import SOME_TERMS
from billing.store.tables.explanations import Explained, explanations_of, signed_content
from statements.filenames import safe_name

# Clients have signed codes that cover these terms even at their defaults. Never add to them.
_ALWAYS_IN_THE_CODE = {
    *("hurdle_rate", "performance_rate", "client_type", "service", "product", "base_rate"),
    *("base_timing", "base_cycle", "base_basis", "day_count", "termination_rate"),
    *("termination_mode", "rounding_unit", "valuation_source", "dividend_tax_rate"),
    *("fees_paid_from", "hurdle_index", "performance_cap_rate", "loss_carry_forward"),
    *("base_tiers", "tier_mode", "minimum_fee", "settle_on_decrease", "termination_schedule"),
    "rulebook",
}


class ExplanationFile(NamedTuple):
    """One contract's hand-overs, newest first."""

    contract: Contract
    needed: bool
    hand_overs: list[Explained]

    @property
    def lacking(self) -> bool:
        return self.needed and all(each.terms != self.contract.terms for each in self.hand_overs)


def terms_code(terms: Terms) -> str:
    """Printed on the explanation, so that a signed copy can be matched to its terms by eye.

    A term that is newer than the first codes counts only where it is not at its default.
    """
    covered = {
        term.name: getattr(terms, term.name)
        for term in fields(terms)
        if term.name in _ALWAYS_IN_THE_CODE or getattr(terms, term.name) != term.default
    }
    code = hashlib.sha256(SOME_TERMS.write(covered).encode()).hexdigest().upper()
    return f"{code[:4]}-{code[4:8]}"


def needing(reader: BookReader, contracts: Iterable[Contract]) -> list[Contract]:
    """The retail ones, but for renewals on the old term's terms, as signed or as amended."""
    retail = [each for each in contracts if each.terms.client_type is ClientType.RETAIL]
    old = {each.renews for each in retail} & reader.contracts.keys()
    known = {each: [reader.contracts[each].terms] for each in old}
    amendments = facts.current(reader.connection, kinds.AMENDMENTS, old)
    for each in {amendment.contract_id for amendment in amendments}:
        own = [amendment for amendment in amendments if amendment.contract_id == each]
        known[each].append(amended_terms(known[each][0], own))
    return [each for each in retail if each.terms not in known.get(each.renews, ())]


def unexplained(office: Office) -> list[Contract]:
    """Those that lack a signed copy for their present terms, latest start first."""
    with office.read() as reader:
        own = (c for c in reader.contracts.values() if office.manager in (None, c.manager))
        due = needing(reader, own)
        kept = _hand_overs(reader, due)
    files = (ExplanationFile(reader.contracts[each], True, its) for each, its in kept.items())
    signed = {file.contract.contract_id for file in files if not file.lacking}
    lacking = (each for each in due if each.contract_id not in signed)
    return sorted(lacking, key=lambda each: (-each.start_date.toordinal(), each.contract_id))


def explanation_file(office: Office, contract_id: str) -> ExplanationFile:
    """Refuses another manager's contract as unknown."""
    with office.read() as reader:
        return file_in(reader, contract_id)


def file_in(reader: BookReader, contract_id: str) -> ExplanationFile:
    contract = reader.contract(*reader.select([contract_id]))
    needed = contract_id in reader.contracts and bool(needing(reader, [contract]))
    kept = _hand_overs(reader, [contract]).get(contract_id, [])
    return ExplanationFile(contract, needed, kept[::-1])


def record_hand_over(office: Office, contract_id: str, hand_over: HandOver, code: str) -> int:
    """`code` is the `terms_code` of what was explained. Returns the signed copy's number."""
    with office.change() as entry:
        contract = file_in(office.reader(entry), contract_id).contract
        if code != terms_code(contract.terms):
            raise Refused(
                Text("The contract's terms have changed. Have the new explanation signed.")
            )
        number = keep_hand_over(entry, contract, hand_over, office.today)
        entry.commit("explain", {"sources": [contract_id]})
        return number


def signed_copy(office: Office, contract_id: str, number: int) -> tuple[str, bytes] | None:
    """Its file name and bytes. Refuses another manager's contract as unknown."""
    with office.read() as reader:
        for each in file_in(reader, contract_id).hand_overs:
            if each.id == number:
                name = f"signed_{safe_name(contract_id)}_{each.explained_on}.{each.suffix}"
                return name, signed_content(reader.connection, number)
    return None


def _hand_overs(reader: BookReader, contracts: list[Contract]) -> dict[str, list[Explained]]:
    """A withdrawn contract's id may be used again, and its copies are not the new client's."""
    names = {contract.contract_id: contract.client_name for contract in contracts}
    kept = explanations_of(reader.connection, names)
    renamed = {c for c, its in kept.items() if any(each.client_name != names[c] for each in its)}
    stored = facts.versions(reader.connection, kinds.CONTRACTS, renamed)

    def is_own(copy: Explained) -> bool:
        if copy.client_name == names[copy.contract_id]:
            return True
        its = [version for version in stored if version.record.contract_id == copy.contract_id]
        events = {at for v in its for at in (v.entry_id, v.withdrawn_in or 0) if at > copy.entry_id}
        since = (facts.standing(kinds.CONTRACTS, its, at).values() for at in events)
        return all(any(not version.void for version in then) for then in since)

    return {each: list(filter(is_own, its)) for each, its in kept.items()}
