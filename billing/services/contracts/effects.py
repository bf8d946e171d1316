"""What one entry does to the fees: the book with it, less the book without it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from sqlalchemy import select

from billing.controls.flags import Flag, Level
from billing.controls.review import Depth, review
from billing.core.calendar import Override, Venue
from billing.core.errors import Blocked
from billing.core.lines import Charge, Invoice, LineKind, bill_order
from billing.core.money import Exact, Won, vat_on
from billing.core.period import DAY
from billing.core.text import Text
from billing.core.working import Step, Working, signed_sum, working
from billing.fees.agreed.decreases import course_of
from billing.fees.base_fee.charges import base_charges
from billing.fees.bill import draft_bill
from billing.fees.book import Book
from billing.fees.contract import Contract, Reason
from billing.fees.owed import LineKey, by_line
from billing.fees.past_bills import last_day_covered, taken_as_billed
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.controls.records import StoredRecords
from billing.store import facts, kinds
from billing.store.tables import invoices
from billing.valuation.holdings import ledger_of
from billing.valuation.market import Action, Instrument

_BASE_KINDS = (LineKind.BASE_FEE, LineKind.BASE_REFUND)
_MOST_REVIEWED = 100  # A close that many accounts hold is previewed without their flags.
_LONGEST_CLOSURE = timedelta(days=31)  # How far back a valuation date may move, with room to spare.


class Shift(NamedTuple):
    """How much one line moves, from `was`. It falls due on `date`, and `corrects` an invoice."""

    kind: LineKind
    date: date
    amount: Won
    vat: Won
    was: Won
    corrects: int | None
    working: Working


class Effect(NamedTuple):
    """`blocked` is what the contract lacks afterwards; `freed` means that it no longer does.

    `carried` works out the amount that a renewal opens with. The entry has `raised` some flags,
    and `cleared` others.
    """

    contract: Contract
    shifts: list[Shift]
    blocked: Sequence[Text] = ()
    freed: bool = False
    carried: Working = Working()
    raised: Sequence[Flag] = ()
    cleared: Sequence[Flag] = ()

    @property
    def total(self) -> Won:
        return sum(shift.amount + shift.vat for shift in self.shifts)


class Holder(NamedTuple):
    contract: Contract
    quantity: Exact
    end_date: date


@dataclass(slots=True)
class _Outlook:
    """A contract's lines as far as they can be told. Base fees can often be told further ahead."""

    contract: Contract | None = None
    charges: dict[LineKey, Charge] = field(default_factory=dict)
    corrects: dict[LineKey, int | None] = field(default_factory=dict)
    blocked: Sequence[Text] = ()
    known_through: date = date.max
    knows_base_fees: bool = False
    carried: Working = field(default_factory=Working)
    flags: Sequence[Flag] = ()

    def knows(self, key: LineKey) -> bool:
        kind, day = key
        base = kind in _BASE_KINDS and self.knows_base_fees
        return base or key in self.charges or day <= self.known_through


def effects_of(
    before: BookReader, after: BookReader, records: Sequence[Any], through: date
) -> list[Effect]:
    """`records` are the rows that came and went. Their own contract is listed first."""
    own = {getattr(record, "contract_id", "") for record in records}
    touched = {each for record in records for each in _touched(after, record)}
    related = {*before.with_relatives(touched), *after.with_relatives(touched)}
    found = []
    for some in facts.chunks(sorted(related & {*before.select(), *after.select()}), BATCH_SIZE):
        issued = invoices.by_contract(invoices.issued(after.connection, some))
        reviewed = related if len(related) <= _MOST_REVIEWED else own
        old, new = (_outlooks(each, some, through, issued, reviewed) for each in (before, after))
        for each in some:
            effect = _effect(old.get(each, _Outlook()), new.get(each, _Outlook()), issued[each])
            was_blocked = old[each].blocked if each in old else ()
            is_flagged = effect.raised or effect.cleared
            if each in own or effect.shifts or is_flagged or [*effect.blocked] != [*was_blocked]:
                found.append(effect)
    return sorted(found, key=lambda effect: effect.contract.contract_id not in own)


def holders_of(reader: BookReader, action: Action) -> list[Holder]:
    """Who is entitled. Most of their fees move only later, when their terms are settled."""
    eve, found = action.ex_date - DAY, []
    ids = sorted({*_touched(reader, action)} & {*reader.select()})
    for some in facts.chunks(ids, BATCH_SIZE):
        book = Book(reader.dossiers(reader.with_relatives(some)), reader.market)
        for each in some:
            terms, dossier = book.terms_of_account(each), book.dossiers[each]
            # On the day of a renewal, the old term still has the account.
            if next((term for term in terms if term.runs_on(action.ex_date)), None) is dossier:
                ledger = ledger_of(book.account(each), book.market)
                ledger.advance(eve, eve)
                if quantity := ledger.positions[action.code].quantity:
                    found.append(Holder(dossier.contract, quantity, dossier.ending.date))
    return found


def _touched(reader: BookReader, record: Any) -> Iterator[str]:
    if hasattr(record, "contract_id"):
        yield record.contract_id
        return
    contracts = reader.contracts.values()
    if isinstance(record, Override):
        if record.venue is not Venue.EXCHANGE:  # Only due dates follow the banks.
            return
        near = (c for c in contracts if c.start_date - _LONGEST_CLOSURE <= record.date)
        yield from (c.contract_id for c in near if record.date <= c.maturity_date)
        return
    if not hasattr(record, "code"):
        yield from reader.under_a_rulebook()
        return
    since = date.min if isinstance(record, Instrument) else day_of(record)
    yield from holders_of_codes(reader, {record.code}, since)


def holders_of_codes(reader: BookReader, codes: set[str], since: date) -> set[str]:
    """Contracts that run on or after a day, and ever traded these or follow them as an index."""
    trades, connection = kinds.TRADES.table, reader.connection
    if reader.under_a_rulebook():
        instruments = facts.current(connection, kinds.INSTRUMENTS)
        codes = codes | {each.code for each in instruments if each.underlying in codes}
    codes = reader.market.with_predecessors(codes)
    traders = select(trades.c.contract_id).distinct()
    found = {c.contract_id for c in reader.contracts.values() if c.terms.hurdle_index in codes}
    for some in facts.chunks(codes):
        found.update(connection.scalars(traders.where(trades.c.code.in_(some))))
    return {
        each
        for each in reader.with_relatives(found)
        if each in reader.contracts and reader.contracts[each].maturity_date >= since
    }


def day_of(record: Any) -> date:
    """The day from which a row counts."""
    days = (getattr(record, name, None) for name in ("date", "start_date", "ex_date"))
    return next(filter(None, days), date.min)


def _outlooks(
    reader: BookReader,
    ids: Sequence[str],
    through: date,
    issued: Mapping[str, list[Invoice]],
    reviewed: Collection[str],
) -> dict[str, _Outlook]:
    known = [each for each in ids if each in reader.contracts or each in reader.withdrawn]
    book = reader.book(known)
    found = {each: _outlook(book, each, through, issued[each]) for each in known}
    records = StoredRecords(reader, book)
    for each in found.keys() & reviewed:
        result = review(book, records, each, through, issued[each], Depth.FACTS)
        found[each].flags = result.at(Level.CONTRADICTION, Level.DOUBT)
    return found


def _outlook(book: Book, contract_id: str, through: date, issued: list[Invoice]) -> _Outlook:
    dossier = book.dossiers[contract_id]
    outlook, end_date = _Outlook(dossier.contract), dossier.ending.date
    if dossier.contract.renews:
        with suppress(Blocked):
            outlook.carried = book.case(contract_id).carried
    # Where the settlement is blocked, the days before it may still be billed.
    for day in dict.fromkeys((through, min(through, end_date - DAY))):
        try:
            draft = draft_bill(book, contract_id, day, issued)
        except Blocked as blocked:
            outlook.blocked, outlook.known_through = outlook.blocked or blocked.reasons, date.min
            continue
        outlook.charges = dict(draft.owed.charges)
        outlook.corrects = {(line.kind, line.date): line.corrects for line in draft.lines}
        if day >= end_date or dossier.withdrawn or dossier.ending.reason is Reason.COOLING_OFF:
            return outlook
        outlook.known_through = day
        break
    with suppress(Blocked):  # Fees on net assets cannot be told ahead.
        case = book.case(contract_id)
        amounts, tariff = course_of(case, end_date).amounts, book.tariff(case, end_date)
        settled = last_day_covered(dossier) or taken_as_billed(dossier) or date.min
        ahead = base_charges(case, amounts, tariff, end_date)
        outlook.charges |= by_line([charge for charge in ahead if charge.date > settled])
        outlook.knows_base_fees = True
    return outlook


def _effect(old: _Outlook, new: _Outlook, issued: Sequence[Invoice]) -> Effect:
    contract = new.contract or old.contract
    assert contract
    was_due, now_due = _due(old), _due(new)
    # What could not be worked out before stood at whatever had been billed.
    for line in (line for invoice in issued for line in invoice.lines):
        if not old.knows(key := (line.kind, line.date)):
            amount, vat = was_due.get(key, (0, 0))
            was_due[key] = (amount + line.amount, vat + line.vat)

    shifts = []
    for key in sorted(filter(new.knows, {*was_due, *now_due}), key=bill_order):
        (was, was_vat), (now, vat) = was_due.get(key, (0, 0)), now_due.get(key, (0, 0))
        shown = new.charges[key].working if key in new.charges else Working()
        # A performance fee that comes to nothing is shown too, since its working says why.
        new_settlement = key[0] is LineKind.PERFORMANCE_FEE and key not in was_due
        if (was, was_vat) == (now, vat) and not new_settlement:
            continue
        if key in was_due:
            formula = Text("with this entry − without it")
            shown += working(Step(Text("Difference"), now - was, formula, signed_sum(now, -was)))
        shifts.append(Shift(*key, now - was, vat - was_vat, was, new.corrects.get(key), shown))
    freed = bool(old.blocked and not new.blocked)
    raised = [flag for flag in new.flags if flag.key not in {each.key for each in old.flags}]
    gone = {flag.concern for flag in old.flags} - {flag.concern for flag in new.flags}
    cleared = [flag for flag in old.flags if flag.concern in gone]
    return Effect(contract, shifts, new.blocked, freed, new.carried, raised, cleared)


def _due(outlook: _Outlook) -> dict[LineKey, tuple[Won, Won]]:
    """Each line's amount and VAT."""
    rate = outlook.contract.terms.vat_rate if outlook.contract else Fraction(0)
    return {key: (c.amount, vat_on(c.amount, rate)) for key, c in outlook.charges.items()}
