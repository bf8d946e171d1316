"""Checks that need the whole book: they run on the result of a change, before it is kept."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

from billing.core.errors import Problem
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier, ending_of
from billing.fees.renewal import wrong_start
from billing.fees.terms.catalogue import TERM_LABELS
from billing.fees.terms.consistency import Objection, objection_to_date, objection_to_termination
from billing.fees.terms.reasons import ReasonNeeded, departures_of
from billing.readers.layouts.book import PAYMENTS
from billing.readers.tables import MOST_PROBLEMS, Reading, Rows
from billing.receivables.payments import RETURNED, Payment, PaymentKind
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.descriptions import listed
from billing.store import facts, kinds
from billing.store.tables import invoices
from billing.valuation.holdings import ledger_of
from billing.valuation.ruled.rulebooks import no_such_rulebook
from billing.valuation.trade_summary import TradeSummary

_CONTRACT_TABLES = {kind.name for kind in kinds.CONTRACT_KINDS}
# The tables whose rows may belong to something other than a contract in force, and those ids.
_OTHER_OWNERS = {
    **dict.fromkeys(("valuations", "trades"), attrgetter("fund_accounts")),
    "payments": attrgetter("withdrawn"),
    "claims": attrgetter("funds"),
}


class Finding(NamedTuple):
    record: Any
    column: str
    reason: Text
    refuses: bool = True


def check_book(
    reader: BookReader,
    entered: Sequence[Rows],
    reading: Reading,
    summaries: Mapping[str, TradeSummary],
) -> None:
    """Add to the reading's problems and notices whatever these rows make wrong."""
    touched: dict[str, set[str]] = defaultdict(set)
    for rows in entered:
        if rows.layout.name in _CONTRACT_TABLES:
            touched[rows.layout.name] |= (named := rows.contract_ids())
            unknown = named - reader.contracts.keys()
            reading.problems += _unknown_contracts(reader, rows, unknown, reading)
    spoilt = {each for each in touched["trades"] if reading.is_spoilt("trades", each)}
    everything = set().union(*touched.values())
    traded, sound = touched["trades"] - spoilt, _with_sound_trades(reader, summaries)
    found = list(findings(reader, everything, traded, reading, sound))
    # An account's terms can be followed only once its renewals are sound.
    if not any(_broken_renewals(reader)):
        found += (
            f
            for rows in entered
            if rows.layout is PAYMENTS
            for f in (*_misdirected(reader, rows), *_returned_already(reader, rows))
        )
    places = _Places(entered, found)
    for finding in found:
        placed = places.find(finding)
        if finding.refuses:
            reading.problems.append(placed or stored_problem(finding))
        elif placed:
            reading.notices.append(placed)


def findings(
    reader: BookReader,
    touched: Collection[str],
    traded: Collection[str],
    reading: Reading,
    sound: Collection[str] = (),
) -> Iterator[Finding]:
    """Sales of the `traded` contracts are checked against holdings, unless they are `sound`."""
    broken = list(_broken_renewals(reader))
    yield from (f for f in broken if not reading.is_spoilt("contracts", f.record.renews))
    unsound = set(reader.with_relatives(finding.record.contract_id for finding in broken))
    ids = sorted(each for each in touched if each in reader.contracts and each not in unsound)
    replayed: set[str] = set()
    for some in facts.chunks(ids, BATCH_SIZE):
        book = Book(reader.dossiers(reader.with_relatives(some), sound), reader.market)
        for each in some:
            terms = book.terms_of_account(each)
            yield from _misdated(book.dossiers[each], renewed=terms[-1] is not book.dossiers[each])
            yield from _renewal_start(book, book.dossiers[each].contract)
            yield from _loss_dropped(book, book.dossiers[each].contract)
            yield from _wrong_names(reader, book.dossiers[each].contract)
            yield from _parts_of_a_won(book.dossiers[each])
            yield from _without_reason(reader, book.dossiers[each])
            if (
                each in traded
                and each not in sound
                and terms[0].contract.contract_id not in replayed
            ):
                replayed.add(terms[0].contract.contract_id)
                yield from _oversales(book, terms)


def stored_problem(finding: Finding) -> Problem:
    """A problem with a row that was stored earlier, which this change would make wrong."""
    reason = Text(
        "A stored row of contract {contract} would become wrong. {reason}",
        contract=finding.record.contract_id,
        reason=finding.reason,
    )
    return Problem(reason, "", None, finding.column, _found(finding))


def refuse_future_bills(bills: Rows, reading: Reading, today: date) -> Rows:
    """A bill run reaches the last past bill, so a future one would bill days still to come."""
    reason = Text("A past bill cannot be dated after today, {day}.", day=today)
    for place, (bill, number) in enumerate(zip(bills.records, bills.numbers, strict=True)):
        if place not in bills.voids and bill.billed_on > today:
            column, day = bills.title_of("billed_on"), str(bill.billed_on)
            reading.problems.append(Problem(reason, bills.source, number, column, day))
    return bills


def _with_sound_trades(reader: BookReader, summaries: Mapping[str, TradeSummary]) -> set[str]:
    """An outline speaks only for an account of one term, under no rulebook."""
    if not summaries:
        return set()
    renewed = {contract.renews for contract in reader.contracts.values()}
    ended = {
        each.contract_id: each
        for each in facts.current(reader.connection, kinds.TERMINATIONS, summaries)
    }
    return {
        own
        for own, summary in summaries.items()
        if (contract := reader.contracts.get(own))
        and not (contract.renews or own in renewed or contract.terms.rulebook)
        and summary.is_sound(
            contract.start_date, ending_of(contract, ended.get(own)).date, reader.market
        )
    }


def _unknown_contracts(
    reader: BookReader, rows: Rows, unknown: set[str], reading: Reading
) -> Iterator[Problem]:
    if unknown and (others := _OTHER_OWNERS.get(rows.layout.name)):
        unknown = unknown.difference(others(reader))
    unknown = {each for each in unknown if not reading.is_spoilt("contracts", each)}
    reason = Text("There is no such contract. Check the id, or import the contract with this file.")
    column = rows.title_of("contract_id")
    problems = (
        Problem(reason, rows.source, part.numbers[place], column, record.contract_id)
        for part in (rows.parts(unknown) if unknown else ())
        for place, record in enumerate(part.records)
        if record.contract_id in unknown and place not in part.voids
    )
    return islice(problems, MOST_PROBLEMS)


def _broken_renewals(reader: BookReader) -> Iterator[Finding]:
    renewed_by: dict[str, str] = {}
    for contract in reader.contracts.values():
        if not contract.renews:
            continue
        old = reader.contracts.get(contract.renews)
        rival = renewed_by.setdefault(contract.renews, contract.contract_id)
        if old is None:
            yield Finding(contract, "renews", Text("There is no such contract."))
        elif rival != contract.contract_id:
            yield Finding(
                contract, "renews", Text("That term is already renewed by {id}.", id=rival)
            )
        elif old.start_date >= contract.start_date:
            yield Finding(contract, "renews", Text("The term to renew must start before this one."))
        elif old.terms.valuation_source is not contract.terms.valuation_source:
            reason = Text("A renewal must be valued in the same way as the term that it renews.")
            yield Finding(contract, "valuation_source", reason)


def _renewal_start(book: Book, contract: Contract) -> Iterator[Finding]:
    if contract.renews:
        old = book.dossiers[contract.renews]
        expected = old.contract.counted_days(old.ending.date).stop
        if contract.start_date != expected:
            yield Finding(contract, "start_date", wrong_start(contract.renews, expected))


def _loss_dropped(book: Book, contract: Contract) -> Iterator[Finding]:
    """By the terms alone, since the earlier one may not have its closing value yet."""
    old = book.dossiers[contract.renews].contract if contract.renews else contract
    if contract.terms.loss_carry_forward < old.terms.loss_carry_forward:
        reason = Text(
            "{term} carries losses forward for longer than this renewal does, so a loss may be "
            "dropped. A blank cell takes the policy's term, not the earlier contract's.",
            term=old.contract_id,
        )
        yield Finding(contract, "loss_carry_forward", reason, False)


def _wrong_names(reader: BookReader, contract: Contract) -> Iterator[Finding]:
    if contract.contract_id in reader.funds:
        yield Finding(contract, "contract_id", Text("A fund already has this id. Give another."))
    if (name := contract.terms.rulebook) and name not in reader.rulebook_names:
        yield Finding(contract, "rulebook", no_such_rulebook(name))


def _parts_of_a_won(dossier: Dossier) -> Iterator[Finding]:
    whole = Text("Give a whole number, with no decimals.")
    return (Finding(row, "value", whole) for row in dossier.reports if row.value.denominator != 1)


def _without_reason(reader: BookReader, dossier: Dossier) -> Iterator[Finding]:
    contract = dossier.contract
    for each in departures_of(contract, dossier.amendments, reader.policy_of(contract)):
        if not each.reason:
            reason = ReasonNeeded(
                "Give the reason why these terms differ from the firm's standard: {terms}",
                terms=listed(TERM_LABELS[name] for name in each.names),
            )
            yield Finding(each.record, each.column, reason, False)


def _misdated(dossier: Dossier, *, renewed: bool) -> Iterator[Finding]:
    contract, end_date = dossier.contract, dossier.ending.date
    objections: list[tuple[Any, Objection | None]] = []
    if dossier.termination:
        objections.append(
            (dossier.termination, objection_to_termination(contract, dossier.termination))
        )
    dated: list[Any] = [
        *dossier.flows,
        *dossier.trades,
        *dossier.reports,
        *dossier.amendments,
        *dossier.waivers,
    ]
    objections += [
        (r, objection_to_date(contract, r.date)) for r in dated if r.date < contract.start_date
    ]
    yield from (Finding(record, *objection) for record, objection in objections if objection)

    if not renewed:
        late = Text(
            "Kept, but dated after the end date {day}, so it does not touch this term.",
            day=end_date,
        )
        yield from (Finding(row, "date", late, False) for row in dossier.rows_after_the_end())


def _oversales(book: Book, terms: Sequence[Dossier]) -> Iterator[Finding]:
    ledger = ledger_of(book.account(terms[0].contract.contract_id), book.market)
    ledger.advance(date.max, date.max)
    return (Finding(oversale.trade, "quantity", oversale.reason) for oversale in ledger.oversales)


def _returned_already(reader: BookReader, rows: Rows) -> Iterator[Finding]:
    """A typed refund that repeats a bank's would reopen the invoice twice."""
    typed = [
        row
        for place, row in enumerate(rows.records)
        if place not in rows.voids
        and row.kind is PaymentKind.REFUND
        and not row.ref.endswith(RETURNED)
    ]
    stored = facts.current(reader.connection, kinds.PAYMENTS, {row.contract_id for row in typed})
    banked = {(p.contract_id, p.date, p.amount) for p in stored if p.ref.endswith(RETURNED)}
    for row in typed:
        if (row.contract_id, row.date, row.amount) in banked:
            reason = Text(
                "The bank's statement has entered this returned payment. Leave the row out."
            )
            yield Finding(row, "amount", reason)


def _misdirected(reader: BookReader, rows: Rows) -> Iterator[Finding]:
    """A home with no invoice yet is taking in an exported book, whose numbers are another's."""
    if not invoices.billed_contracts(reader.connection):
        return
    known = reader.contracts.keys() | reader.withdrawn.keys()
    entered: Iterator[Payment] = (p for n, p in enumerate(rows.records) if n not in rows.voids)
    payments = [payment for payment in entered if payment.contract_id in known]
    named = {number for payment in payments for number in payment.invoices}
    owners = {
        number: row.contract_id
        for number, row in invoices.origins(reader.connection, named).items()
    }
    for payment in payments:
        for number in payment.invoices:
            owner = owners.get(number)
            if not owner or reader.first_term(owner) != reader.first_term(payment.contract_id):
                reason = Text(
                    "{number} is not this account's invoice. Enter a row for each account.",
                    number=invoice_label(number),
                )
                yield Finding(payment, "invoices", reason)


def _found(finding: Finding) -> str:
    value = getattr(finding.record, finding.column, "")
    return " ".join(map(invoice_label, value)) if isinstance(value, tuple) else str(value)


class _Places:
    """Finds the file and row that a record came from. The index is built only if needed."""

    def __init__(self, entered: Sequence[Rows], findings: Sequence[Finding]) -> None:
        self._wanted = {finding.record for finding in findings}
        self._entered = [rows for rows in entered if rows.layout.name in _CONTRACT_TABLES]
        self._numbers: dict[int, dict[Any, int]] = {}

    def find(self, finding: Finding) -> Problem | None:
        for place, rows in enumerate(self._entered):
            if kinds.KINDS[rows.layout.name].record is not type(finding.record):
                continue
            if place not in self._numbers:
                self._numbers[place] = _row_numbers(rows, self._wanted)
            if number := self._numbers[place].get(finding.record):
                column = rows.title_of(finding.column)
                return Problem(finding.reason, rows.source, number, column, _found(finding))
        return None


def _row_numbers(rows: Rows, wanted: Collection[Any]) -> dict[Any, int]:
    return {
        record: number
        for part in rows.parts({record.contract_id for record in wanted})
        for place, (record, number) in enumerate(zip(part.records, part.numbers, strict=True))
        if record in wanted and place not in part.voids
    }
