"""The bill run. A preview and an issue draft in the same way; only the issue stores."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple, TypeAlias

from isal import isal_zlib
from msgspec import Struct

from billing.controls.flags import Flag, Level
from billing.controls.review import Backing, Depth, Reviewed, review
from billing.core.calendar import Calendar, Venue
from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.lines import Invoice, Line, total_of
from billing.core.money import Won
from billing.core.records import Compact
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.agreed.due_rule import DueDates
from billing.fees.bill import Draft
from billing.fees.contract import Contract
from billing.readers.parsing.values import LARGEST
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.base.parallel import map_batches
from billing.services.base.preferences import SEND_INVOICES
from billing.services.base.progress import Progress, no_progress
from billing.services.controls.records import StoredRecords
from billing.services.invoicing.causes import Causes
from billing.services.invoicing.snapshots import freeze
from billing.services.receivables.balances import credits_in
from billing.store import facts, kinds
from billing.store.history import Entry
from billing.store.structure import refuse_damage
from billing.store.tables import invoices

_USUAL_REACH = timedelta(days=40)  # Back to the last close of the month before.


class Bill(Struct):
    """One contract's document. `number` is None until it is issued; `last` is the one before.

    Its `date` is later than the day that it bills `through` only if that day's period was closed.
    """

    contract: Contract
    through: date
    date: date
    lines: tuple[Line, ...]
    last: Invoice | None
    changes: list[Text]
    flags: list[Flag]
    workings: list[Working]
    backing: Backing = Backing.NOT_NEEDED
    evidence: Text | None = None
    number: int | None = None
    credit: Won = 0  # What the firm holds for the client and sets against it.
    refund_bank: str = ""

    @property
    def total(self) -> Won:
        return total_of(self.lines)

    @property
    def doubts(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.level is not Level.NOTE]


class BlockedContract(NamedTuple):
    contract: Contract
    reasons: list[Text]


@dataclass(slots=True)
class Run:
    """A run's outcome. A strict one `left_out` some for their doubts. `flagged` have no lines."""

    bills: list[Bill] = field(default_factory=list)
    blocked: list[BlockedContract] = field(default_factory=list)
    notices: list[Text] = field(default_factory=list)
    left_out: list[Bill] = field(default_factory=list)
    flagged: list[Bill] = field(default_factory=list)


class Detail(NamedTuple):
    """What a run keeps beyond the lines. Flags cost time, and workings memory.

    A `strict` run looks for flags, and leaves out each draft that carries a doubt.
    """

    flags: bool = False
    workings: bool = False
    strict: bool = False


LINES_ONLY = Detail()

# Makes and deflates what is stored with a bill. It runs in any process, so it must pickle.
Pack: TypeAlias = Callable[[Draft, Bill], bytes]


class Packed(Compact, frozen=True):
    """A draft ready to store. `content` is what its `Pack` made."""

    bill: Bill
    content: bytes


def preview(
    office: Office,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = no_progress,
) -> Run:
    with office.read() as reader:
        return preview_in(reader, through, ids, detail, progress)


def preview_in(
    reader: BookReader,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = no_progress,
) -> Run:
    run = Run()
    for batch in drafted(reader, through, ids, detail, None, run, progress):
        run.bills += (bill for bill, _ in batch)
    return run


def issue(
    office: Office,
    through: date,
    ids: Sequence[str] = (),
    detail: Detail = LINES_ONLY,
    progress: Progress = no_progress,
) -> Run:
    with office.change() as entry:
        refuse_damage(entry.connection)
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
    progress: Progress = no_progress,
    allowed: Callable[[Bill], bool] = lambda _: True,
) -> Run:
    """Makes the invoices. The caller has refused a damaged database, and commits the entry."""
    refuse_future(office, through)
    run, reader = Run(), office.reader(entry)
    due, by_outbox = due_dates(office, reader), SEND_INVOICES.of(reader.connection)
    pack = partial(_invoice_data, reader.firm, due, office.clock())
    for batch in drafted(reader, through, ids, detail, pack, run, progress):
        passed = [(bill, frozen) for bill, frozen in batch if allowed(bill)]
        issued = []
        for number, (bill, _) in enumerate(passed, invoices.next_number(entry)):
            bill.number, due_date = number, due.of(bill.contract.terms, bill.lines)
            issued.append(_as_invoice(bill, number, due_date))
            run.bills.append(bill)
        invoices.add_invoices(entry, issued, [frozen for _, frozen in passed], by_outbox)
    if run.bills and not reader.firm.bank_account:
        run.notices.append(
            Text("These invoices name no payee account. Set one with `ilim policy set`.")
        )
    return run


def _as_invoice(bill: Bill, number: int, due_date: date) -> Invoice:
    through = bill.through if bill.through < bill.date else None
    return Invoice(number, bill.contract.contract_id, due_date, bill.date, bill.lines, through)


def due_dates(office: Office, reader: BookReader) -> DueDates:
    return DueDates(office.today, reader.firm.due_days, Calendar(Venue.BANK, reader.overrides))


def refuse_future(office: Office, through: date) -> None:
    if through > (today := office.today):
        reason = Text(
            "Nothing can be issued through a date after today in Seoul, {day}.", day=today
        )
        raise Refused(Problem(reason, found=str(through)))


def drafted(
    reader: BookReader,
    through: date,
    ids: Sequence[str],
    detail: Detail,
    pack: Pack | None,
    run: Run,
    progress: Progress,
) -> Iterator[list[Packed]]:
    """A batch at a time, so that a whole book's workings need not be held at once.

    What makes no bill is added to `run`.
    """
    chosen, work = reader.select(ids), partial(_draft_batch, through, detail, pack)
    batches, closed = list(facts.chunks(chosen, BATCH_SIZE)), closed_notice(reader, through)
    for count, batch in enumerate(map_batches(reader, batches, work), 1):
        run.blocked += (each for each in batch if isinstance(each, BlockedContract))
        for bill in (each for each in batch if isinstance(each, Bill)):
            (run.left_out if bill.lines else run.flagged).append(bill)
        packed = [each for each in batch if isinstance(each, Packed)]
        for bill, _ in packed:  # One from another process is a copy, which need not be kept.
            bill.contract = reader.contract(bill.contract.contract_id)
        run.notices += (_dated_later(bill) for bill, _ in packed if bill.through > through)
        if packed and closed and closed not in run.notices:
            run.notices.append(closed)
        yield packed
        progress(min(count * BATCH_SIZE, len(chosen)), len(chosen))


def closed_notice(reader: BookReader, through: date) -> Text | None:
    if through >= reader.first_open_day:
        return None
    return Text(
        "{day} is in a closed period, so these bills are dated {first}, the first open day.",
        day=through,
        first=reader.first_open_day,
    )


def _dated_later(bill: Bill) -> Text:
    return Text(
        "{id} is billed through {day}, since no document may be dated before its latest one.",
        id=bill.contract.contract_id,
        day=bill.through,
    )


def _draft_batch(
    through: date, detail: Detail, pack: Pack | None, reader: BookReader, ids: list[str]
) -> list[Packed | Bill | BlockedContract]:
    depth = Depth.DRAFT if detail.flags or detail.strict else Depth.CONTRADICTIONS
    # Doubts compare every trade with that day's close.
    book = reader.book(ids, None if depth is Depth.DRAFT else through - _USUAL_REACH)
    issued = invoices.by_contract(invoices.issued(reader.connection, ids))
    records, outcomes = StoredRecords(reader, book), list[Packed | Bill | BlockedContract]()
    found = []
    for each in ids:
        reviewed = review(book, records, each, through, issued[each], depth)
        if reasons := reviewed.blocked or _beyond_reason(reviewed.draft):
            outcomes.append(BlockedContract(book.dossiers[each].contract, list(reasons)))
        elif reviewed.draft and (reviewed.draft.lines or reviewed.flags):
            found.append((reviewed.draft, reviewed))
    causes = Causes(reader, book, [draft for draft, _ in found if draft.lines], issued)
    credits = credits_in(reader, book, issued) if pack else {}
    refunded = [draft.contract.contract_id for draft, _ in found if pack and draft.total < 0]
    banks = Directory(reader).records(kinds.REFUND_ACCOUNTS, refunded) if refunded else {}
    for draft, reviewed in found:
        bill = _bill(draft, reviewed, issued[draft.contract.contract_id], causes, detail)
        bill.date = max(bill.date, reader.first_open_day)
        if named := banks.get(bill.contract.contract_id):
            bill.refund_bank = named.refund_bank
        if bill.lines and not (detail.strict and bill.doubts):
            if held := credits.get(account := reader.first_term(bill.contract.contract_id)):
                bill.credit = max(0, min(held, bill.total))
                credits[account] -= bill.credit
            outcomes.append(Packed(bill, pack(draft, bill) if pack else b""))
        elif bill.doubts:
            outcomes.append(bill)
    return outcomes


def _invoice_data(firm: Firm, due: DueDates, at: datetime, draft: Draft, bill: Bill) -> bytes:
    """isal writes zlib's format five times as fast, though not the same bytes on every computer."""
    due_date = due.of(bill.contract.terms, bill.lines)
    about = (bill.changes, bill.evidence, firm, bill.date, due_date, at, bill.credit)
    return isal_zlib.compress(freeze(draft, *about, refund_bank=bill.refund_bank))


def _beyond_reason(draft: Draft | None) -> list[Text]:
    if draft and sum([abs(line.amount) for line in draft.lines]) > LARGEST:
        return [Text("The fees run to more than 15 digits. Check quantities and prices.")]
    return []


def _bill(
    draft: Draft, reviewed: Reviewed, issued: list[Invoice], causes: Causes, detail: Detail
) -> Bill:
    dated = max([draft.date, *[invoice.date for invoice in issued]])
    return Bill(
        *(draft.contract, draft.date, dated, draft.lines, issued[-1] if issued else None),
        causes.of(draft) if draft.lines else [],
        list(reviewed.flags),
        draft.workings if detail.workings else [],
        reviewed.backing,
        reviewed.evidence,
    )
