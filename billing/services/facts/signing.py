"""Turns entered contracts into signed ones: blank terms are filled from the policy, for good."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import TypeAlias

from billing.core.errors import Problem
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.consistency import Objection, contradictions, doubts
from billing.fees.terms.kinds import assets_in
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import TERM_NAMES
from billing.fees.terms.policy_checks import no_such_plan, objection_to_plan
from billing.readers.layouts.book import ContractRow
from billing.readers.tables import Reading, Rows
from billing.services.base.book_reader import BookReader
from billing.store.vault import Vault
from billing.valuation.asset_classes import KNOWN

_Known: TypeAlias = dict[tuple[object, ...], Terms]

NO_STANDARD_RATE = Text("Give this rate, or set the firm's standard with `ilim policy set`.")
_BILLED_AHEAD = timedelta(days=31)  # The old system may still run this month's end.


def sign_contracts(
    rows: Rows, reader: BookReader, vault: Vault, reading: Reading, today: date
) -> Rows:
    signed = replace(rows, records=[], numbers=rows.numbers[:0], voids=set())
    known: _Known = {}
    first_seen: dict[str, tuple[int, ContractRow]] = {}
    for place, (row, number) in enumerate(zip(rows.records, rows.numbers, strict=True)):
        if place in rows.voids:
            signed.voids.add(len(signed.records))
            signed.records.append(row)
            signed.numbers.append(number)
            continue
        contract, objections = _sign(row, reader, vault, known)
        if reason := too_far_ahead(row.billed_through or None, today):
            objections.append(Objection("billed_through", reason))
        first_number, first = first_seen.setdefault(row.contract_id, (number, row))
        if first != row:
            reason = Text(
                "Row {row} has the same contract id with other details.", row=str(first_number)
            )
            objections.append(Objection("contract_id", reason))
        if objections or not contract:
            reading.problems += [_placed(o, row, rows, number) for o in objections]
            reading.spoilt.add((rows.layout.name, row.contract_id))
            continue
        doubted = [*doubts(contract.terms), *_unknown_assets(contract, reader)]
        reading.notices += [_placed(doubt, row, rows, number) for doubt in doubted]
        signed.records.append(contract)
        signed.numbers.append(number)
    return signed


def too_far_ahead(billed_through: date | None, today: date) -> Text | None:
    if billed_through and billed_through > today + _BILLED_AHEAD:
        return Text("Nothing can have been billed through a date so long after today.")
    return None


def _sign(
    row: ContractRow, reader: BookReader, vault: Vault, known: _Known
) -> tuple[Contract | None, list[Objection]]:
    # A correction keeps the policy that the contract was entered under.
    earlier = reader.contracts.get(row.contract_id)
    is_correction = earlier and earlier.start_date == row.start_date
    policy = (
        reader.policy_of(earlier)
        if earlier and is_correction
        else reader.policy_from(row.start_date)
    )
    # Most contracts share a few sets of terms. Equal cells were parsed into one object, and a
    # fraction is slow to hash.
    alike = (policy.effective, *row.agreed, *map(id, row.agreed.values()))
    if alike not in known:
        terms = policy.fill_in(row.agreed)
        if terms["plan"] and not policy.schedule_for(terms):
            return None, [no_such_plan(policy)]
        if missing := [name for name in TERM_NAMES if name not in terms]:
            return None, [Objection(name, NO_STANDARD_RATE) for name in missing]
        known[alike] = Terms(**terms)
    details = row._replace(account_number=vault.seal(row.account_number))._asdict()
    del details["agreed"]
    kept = earlier and row.billed_through is None and earlier.billed_through
    details["billed_through"] = row.billed_through or kept or None
    contract = Contract(**details, terms=known[alike], policy_date=policy.effective)
    wrong_plan = objection_to_plan(policy, contract.terms)
    return contract, [wrong_plan] if wrong_plan else list(contradictions(contract))


def _unknown_assets(contract: Contract, reader: BookReader) -> Iterator[Objection]:
    """A misspelt class would exclude nothing. A code may belong to a stock that is bought later."""
    for name in assets_in(contract.terms.excluded_assets):
        looks_like_a_code = name.isascii() and name == name.upper()
        if not looks_like_a_code and name not in KNOWN and not reader.market.codes_in((name,)):
            reason = Text(
                "No stock has the asset class “{name}” yet. Check its spelling.", name=name
            )
            yield Objection("excluded_assets", reason)


def _placed(objection: Objection, row: ContractRow, rows: Rows, number: int) -> Problem:
    found = getattr(row, objection.column, None) or ""
    return Problem(
        objection.reason, rows.source, number, rows.title_of(objection.column), str(found)
    )
