"""Fits an import's sheets to the book: some steps before its rows are stored, and some after."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.layouts import CONTRACTS, FLOWS, TERMINATIONS, VALUATIONS
from billing.readers.reading import Reading, Rows
from billing.readers.remarks import says_ended
from billing.services.register import Register
from billing.services.sheets.known import KnownContracts
from billing.services.sheets.opening import match_opening_deposits
from billing.services.sheets.owners import find_contracts, wrong_owners
from billing.services.sheets.registers import Registers
from billing.store import facts, kinds, sources
from billing.store.vault import Vault
from billing.valuation.account import Source


def fit_sheets(register: Register, vault: Vault, reading: Reading, today: date) -> None:
    """Give every row its contract, and match opening deposits. Typed rows are left as they are."""
    files = [rows for rows in reading.tables if rows.fingerprint]
    if any(rows.layout is CONTRACTS for rows in files):
        Registers(register, vault, reading, today).fit()
    if not any(rows.unnumbered or rows.layout is FLOWS for rows in files):
        return
    new = (row for rows in files if rows.layout is CONTRACTS for _, row in rows.numbered())
    known = KnownContracts(register.contracts.values(), vault, new)
    for rows in files:
        if sources.imported_before(register.connection, rows.fingerprint):
            continue
        if rows.unnumbered:
            find_contracts(rows, known, reading)
        if rows.layout is FLOWS:
            match_opening_deposits(rows, known, reading)


def check_sheets(
    register: Register, vault: Vault, entered: Sequence[Rows], reading: Reading, today: date
) -> None:
    """Set what else the sheets say against the book that now holds their rows."""
    known, new = (
        None,
        {c for rows in entered if rows.layout is CONTRACTS for c in rows.contract_ids()},
    )
    for rows in entered:
        if rows.owners and rows.layout is not CONTRACTS:
            known = known or KnownContracts(register.contracts.values(), vault)
            reading.problems += wrong_owners(rows, known)
        if rows.currency and not rows.contract_ids() <= register.fund_accounts:
            reading.problems.append(rows.currency)
        if rows.layout is CONTRACTS and rows.remarks:
            found = _ended_in_words(register, rows, rows.as_of or today)
            (reading.problems if rows.of_register else reading.notices).extend(found)
        if rows.layout is VALUATIONS and rows.fingerprint:
            reading.notices += _values_not_used(register, rows)
        if rows.layout in (FLOWS, TERMINATIONS):
            reading.notices += _before_the_move(register, rows, new)


def _ended_in_words(register: Register, rows: Rows, day: date) -> Iterator[Problem]:
    ended = {each.contract_id for each in facts.current(register.connection, kinds.TERMINATIONS)}
    reason = Contradiction(
        "This says that the contract has ended, but no termination is entered, so it would go on "
        "being billed. Add columns for the termination's date and reason, or remove the row."
    )
    for number, contract in rows.numbered():
        if contract.contract_id not in ended and contract.maturity_date > day:
            for title, text in rows.remarks.get(number, ()):
                if says_ended(text):
                    yield Problem(reason, rows.source, number, title, text[:120])


def _values_not_used(register: Register, rows: Rows) -> Iterator[Problem]:
    contracts = (register.contracts.get(each) for each in sorted(rows.contract_ids()))
    unused = [c.contract_id for c in contracts if c and c.terms.valuation_source is Source.HOLDINGS]
    if unused:
        reason = Text(
            "Contracts here that are valued from their trades: {count}, such as {contract}. Their "
            "values are stored, but no fee uses them unless the contract is "
            "set to reported values.",
            count=len(unused),
            contract=unused[0],
        )
        yield Problem(reason, rows.source)


def _before_the_move(register: Register, rows: Rows, new: set[str]) -> Iterator[Problem]:
    """The history that comes in with a contract is expected to be that old."""
    old = [
        (number, contract)
        for number, record in rows.numbered()
        if record.contract_id not in new
        if (contract := register.contracts.get(record.contract_id))
        and contract.before_the_move(record.date)
    ]
    for number, contract in old[:1]:
        reason = Text(
            "Rows dated on or before {day}, through which the contract was billed elsewhere: "
            "{count}. They count for later fees, but their own fee or refund is not billed here.",
            day=contract.billed_through or date.min,
            count=len(old),
        )
        yield Problem(reason, rows.source, number)
