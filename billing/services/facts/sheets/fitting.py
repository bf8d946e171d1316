"""Fits an import's sheets to the book: some steps before its rows are stored, and some after."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.layouts.book import CONTRACTS, FLOWS, VALUATIONS
from billing.readers.reading import Reading, Remark, Rows
from billing.readers.sheets.remarks import says_all_ended, says_ended
from billing.services.base.book_reader import BookReader
from billing.services.facts.sheets.before_the_move import notices_on_the_move
from billing.services.facts.sheets.known import KnownContracts
from billing.services.facts.sheets.opening import match_opening_deposits
from billing.services.facts.sheets.owners import find_contracts, wrong_owners
from billing.services.facts.sheets.registers import Registers, first_names
from billing.store import facts, kinds, sources
from billing.store.vault import Vault
from billing.valuation.account import Source

_TO_PAY_OUT = timedelta(days=7)
_AHEAD = timedelta(days=31)  # This month's sheet may be begun early.


def fit_sheets(reader: BookReader, vault: Vault, reading: Reading, today: date) -> None:
    """Give every row its contract, and match opening deposits. Typed rows are left as they are."""
    files = [rows for rows in reading.tables if rows.fingerprint]
    if any(rows.layout is CONTRACTS for rows in files):
        _put_in_turn(reading.tables)
        Registers(reader, vault, reading, today).fit()
    if not any(rows.unnumbered or rows.layout is FLOWS for rows in files):
        return
    new = (row for rows in files if rows.layout is CONTRACTS for _, row in rows.numbered())
    known = KnownContracts(reader.contracts.values(), vault, new)
    for rows in files:
        if sources.imported_before(reader.connection, rows.fingerprint):
            continue
        reading.problems += _read_otherwise_before(reader, rows)
        if rows.unnumbered:
            find_contracts(rows, known, reading)
        if rows.layout is FLOWS:
            match_opening_deposits(rows, known, reading)


def check_sheets(
    reader: BookReader, vault: Vault, entered: Sequence[Rows], reading: Reading, today: date
) -> None:
    """Set what else the sheets say against the book that now holds their rows."""
    known, new = (
        None,
        {c for rows in entered if rows.layout is CONTRACTS for c in rows.contract_ids()},
    )
    for rows in entered:
        if rows.owners and rows.layout is not CONTRACTS:
            known = known or KnownContracts(reader.contracts.values(), vault)
            reading.problems += wrong_owners(rows, known)
        if rows.currency and not rows.contract_ids() <= reader.fund_accounts:
            reading.problems.append(rows.currency)
        if rows.layout is CONTRACTS and rows.fingerprint:
            found = _ended_in_words(reader, rows, rows.as_of or today)
            (reading.problems if rows.of_register else reading.notices).extend(found)
        if rows.layout is VALUATIONS and rows.fingerprint:
            reading.notices += _values_not_used(reader, rows)
            reading.notices += _after_maturity(reader, rows)
            reading.problems += _still_to_come(rows, today)
        reading.notices += notices_on_the_move(reader, rows, new)


def _put_in_turn(tables: list[Rows]) -> None:
    """Of several months' copies of a register, the latest has the last word."""
    places = [place for place, rows in enumerate(tables) if rows.of_register and rows.as_of]
    in_turn = sorted((tables[place] for place in places), key=lambda rows: rows.as_of or date.min)
    for place, rows in zip(places, in_turn, strict=True):
        tables[place] = rows


def _read_otherwise_before(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    """A release that passed over the sheet's unit or direction stored other flows from it."""
    before = sources.imported_before(reader.connection, rows.plain_fingerprint or "-")
    if before and before.name == rows.source:
        reason = Contradiction(
            "Entry {entry} took these same rows without the unit or direction "
            "that the sheet gives. Withdraw it first, or both would count.",
            entry=str(before.entry_id),
        )
        yield Problem(reason, rows.source)


def _still_to_come(rows: Rows, today: date) -> Iterator[Problem]:
    """A month in a header has its year worked out, and that may be the wrong one."""
    late = (value.date for _, value in rows.numbered() if value.date > today + _AHEAD)
    if rows.as_of and "date" in rows.supplied and (day := next(late, None)):
        reason = Contradiction("These values are dated {day}, which is still to come.", day=day)
        yield Problem(reason, rows.source, None, rows.title_of("value"))


def _ended_in_words(reader: BookReader, rows: Rows, day: date) -> Iterator[Problem]:
    """By a remark in its row, or by a title such as `해지 고객`."""
    titles = [Remark("", text) for text in rows.headings if says_all_ended(text)]
    if not titles and not rows.remarks:
        return
    ended = {each.contract_id for each in facts.current(reader.connection, kinds.TERMINATIONS)}
    reason = Contradiction(
        "This says that the contract has ended, but no termination is entered, so it would go on "
        "being billed. Add columns for the termination's date and reason, or remove the row."
    )
    for number, contract in rows.numbered():
        if contract.contract_id not in ended and contract.maturity_date > day:
            remarks = [each for each in rows.remarks.get(number, ()) if says_ended(each.text)]
            for title, text in remarks or titles[:1]:
                yield Problem(reason, rows.source, number, title, text[:120])


def _values_not_used(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    contracts = (reader.contracts.get(each) for each in sorted(rows.contract_ids()))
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


def _after_maturity(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    """A register keeps the first term's dates for a client whose contract renews itself."""
    renewed = {each.renews for each in reader.contracts.values()}
    lapsed = {
        contract.client_name: number
        for number, value in rows.numbered()
        if (contract := reader.contracts.get(value.contract_id))
        if value.value and value.date > contract.maturity_date + _TO_PAY_OUT
        if contract.contract_id not in renewed
    }
    if lapsed:
        reason = Text(
            "These clients still have a value after their contracts matured, and "
            "nothing more is billed. If they renewed, enter the new term: {clients}",
            clients=first_names(list(lapsed)),
        )
        yield Problem(reason, rows.source, min(lapsed.values()))
