"""The bill run. A preview and an issue draft in the same way; only the issue stores."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from billing.core.calendar import Calendar, Venue
from billing.core.errors import Blocked, Problem, Refused
from billing.core.lines import Invoice, Line
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.bill import Draft, draft_bill
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.fees.flags import Flag, flags_on
from billing.readers.values import LARGEST
from billing.services.brokers.draft_flags import broker_flags
from billing.services.causes import Causes
from billing.services.crew import Work, share_out
from billing.services.office import Office, Progress, unwatched
from billing.services.register import BATCH_SIZE, Register
from billing.services.snapshots import freeze
from billing.store import facts, invoices
from billing.store.history import Entry


@dataclass(slots=True)
class Bill:
    """One contract's document. `number` is None until it is issued; `last` is the one before."""

    contract: Contract
    date: date
    lines: tuple[Line, ...]
    last: Invoice | None
    changes: list[Text]
    flags: list[Flag] = field(default_factory=list)
    workings: list[Working] = field(default_factory=list)
    number: int | None = None

    @property
    def total(self) -> Won:
        return sum(line.amount + line.vat for line in self.lines)


class Held(NamedTuple):
    contract: Contract
    reasons: list[Text]


@dataclass(slots=True)
class Run:
    bills: list[Bill] = field(default_factory=list)
    blocked: list[Held] = field(default_factory=list)
    notices: list[Text] = field(default_factory=list)


class Detail(NamedTuple):
    """What a run keeps beyond the lines. Flags cost time, and workings memory."""

    flags: bool = False
    workings: bool = False


LINES_ONLY = Detail()


def preview(
    office: Office,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = unwatched,
) -> Run:
    with office.database.read() as connection:
        return preview_in(
            Register(connection, manager=office.manager), through, ids, detail, progress
        )


def preview_in(
    register: Register,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = unwatched,
) -> Run:
    run = Run()
    run.bills += each_bill(register, through, ids, detail, run.blocked, progress)
    return run


def each_bill(
    register: Register,
    through: date,
    ids: Sequence[str],
    detail: Detail,
    blocked: list[Held],
    progress: Progress,
) -> Iterator[Bill]:
    """One at a time, so that a whole book's workings need not be held at once."""
    for batch in _drafts(
        register, ids, partial(_draft_batch, through, detail, None), blocked, progress
    ):
        yield from (bill for bill, _ in batch)


def issue(
    office: Office,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = unwatched,
) -> Run:
    with office.change() as entry:
        run = issue_in(office, entry, through, ids, detail, progress)
        if run.bills:
            numbers = {"first": run.bills[0].number, "last": run.bills[-1].number}
            entry.commit("issue", {"through": str(through), **numbers})
    return run


def issue_in(
    office: Office,
    entry: Entry,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = unwatched,
    allowed: Callable[[Bill], bool] = lambda _: True,
) -> Run:
    """The one place where invoices are made. The caller commits the entry."""
    refuse_future(office, through)
    run, register = Run(), Register(entry.connection, manager=office.manager)
    banks = Calendar(Venue.BANK, register.overrides)
    due_date = banks.on_or_after(office.today + timedelta(days=register.firm.due_days))
    work = partial(_draft_batch, through, detail, _Issuing(due_date, office.clock()))
    for batch in _drafts(register, ids, work, run.blocked, progress):
        passed = [(bill, frozen) for bill, frozen in batch if allowed(bill)]
        issued = []
        for number, (bill, _) in enumerate(passed, invoices.next_number(entry)):
            bill.number = number
            issued.append(Invoice(number, bill.contract.contract_id, due_date, through, bill.lines))
            run.bills.append(bill)
        invoices.add_invoices(entry, issued, [frozen for _, frozen in passed])
    if run.bills and not register.firm.bank_account:
        run.notices.append(
            Text("These invoices name no payee account. Set one with `ilim policy set`.")
        )
    return run


def refuse_future(office: Office, through: date) -> None:
    if through > (today := office.today):
        reason = Text(
            "Nothing can be issued through a date after today in Seoul, {day}.", day=today
        )
        raise Refused(Problem(reason, found=str(through)))


class _Issuing(NamedTuple):
    due_date: date
    at: datetime


class _Drafted(NamedTuple):
    """`frozen` is the invoice's deflated data, where it is being issued."""

    bill: Bill
    frozen: bytes


def _drafts(
    register: Register,
    ids: Sequence[str],
    work: Work[_Drafted | Held],
    blocked: list[Held],
    progress: Progress,
) -> Iterator[list[_Drafted]]:
    chosen = register.select(ids)
    batches = list(facts.chunks(chosen, BATCH_SIZE))
    for count, batch in enumerate(share_out(register, batches, work), 1):
        blocked += (each for each in batch if isinstance(each, Held))
        drafted = [each for each in batch if isinstance(each, _Drafted)]
        for bill, _ in drafted:  # One from another process is a copy, which need not be kept.
            bill.contract = register.contract(bill.contract.contract_id)
        yield drafted
        progress(min(count * BATCH_SIZE, len(chosen)), len(chosen))


def _draft_batch(
    through: date, detail: Detail, issuing: _Issuing | None, register: Register, ids: list[str]
) -> list[_Drafted | Held]:
    book = register.book(ids)
    issued = invoices.by_contract(invoices.issued(register.connection, ids))
    drafts, outcomes = [], list[_Drafted | Held]()
    for each in ids:
        try:
            drafts.append(_within_reason(draft_bill(book, each, through, issued[each])))
        except Blocked as missing:
            outcomes.append(Held(book.dossiers[each].contract, missing.reasons))
    drafts = [draft for draft in drafts if draft.lines]
    causes = Causes(register, book, drafts, issued)
    bills = [_bill(draft, register, book, issued, causes, detail) for draft in drafts]
    if detail.flags:
        against = broker_flags(register, book, [bill.contract.contract_id for bill in bills])
        for bill in bills:
            bill.flags += against[bill.contract.contract_id]
    for bill, draft in zip(bills, drafts, strict=True):
        data = issuing and freeze(draft, bill.changes, register.firm, *issuing)
        outcomes.append(_Drafted(bill, zlib.compress(data, 1) if data else b""))
    return outcomes


def _within_reason(draft: Draft) -> Draft:
    if sum(abs(line.amount) for line in draft.lines) > LARGEST:
        raise Blocked([Text("The fees run to more than 15 digits. Check quantities and prices.")])
    return draft


def _bill(
    draft: Draft,
    register: Register,
    book: Book,
    issued: dict[str, list[Invoice]],
    causes: Causes,
    detail: Detail,
) -> Bill:
    last = next(reversed(issued[draft.contract.contract_id]), None)
    bill = Bill(draft.contract, draft.date, draft.lines, last, causes.of(draft))
    if detail.flags:
        bill.flags = flags_on(draft, book, last, register.policy_of(draft.contract))
    if detail.workings:
        bill.workings = draft.workings
    return bill
