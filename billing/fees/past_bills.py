"""What a firm billed before it moved in, set against what was owed by then.

A contract's `billed_through` date takes every line up to it as rightly billed. Adopted past bills
say instead what was really billed. A spreadsheet's bills seldom match ours line for line, so they
are compared fee by fee: all that was owed of a fee becomes one line, what those bills left over.
"""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from billing.core.lines import Charge, LineKind
from billing.core.money import Won
from billing.core.period import DAY, Period
from billing.core.text import Text, Value
from billing.core.working import Step, Table, Working, signed_sum
from billing.fees.book import Book
from billing.fees.contract import KINDS_OF, Dossier, Fee, PastBill, Reason, Waiver
from billing.fees.owed import Owed, by_line, owed_through
from billing.fees.waivers import waiver_charges

_BILLED_EARLY = timedelta(days=7)


def taken_as_billed(dossier: Dossier) -> date | None:
    """The last day whose lines are never billed or corrected here, if there is one."""
    return None if dossier.past_bills or dossier.withdrawn else dossier.contract.billed_through


def owed_here(book: Book, contract_id: str, through: date) -> Owed:
    """What is owed up to `through`, inclusive, and was not billed before the move."""
    dossier = book.dossiers[contract_id]
    if covered := last_day_covered(dossier):
        return _less_past_bills(book.owed(contract_id, max(through, covered)), dossier, covered)
    if not (moved := taken_as_billed(dossier)):
        return book.owed(contract_id, through)
    _, end_date, reason = dossier.ending
    if min(through, end_date) <= moved:
        return Owed({})
    owed = book.owed(contract_id, through, after=moved)
    if reason is Reason.COOLING_OFF and dossier.contract.start_date <= moved < end_date <= through:
        return replace(owed, charges=by_line(_reversed(book, dossier, moved, owed.working)))
    return replace(owed, charges={k: c for k, c in owed.charges.items() if c.date > moved})


def billed_elsewhere(book: Book, contract_id: str, days: Period) -> list[Charge]:
    """The lines of those days that are taken as billed before the move."""
    moved = taken_as_billed(book.dossiers[contract_id])
    if not moved or moved < days.start:
        return []
    charges = book.owed(contract_id, min(moved, days.last), days.start - DAY).charges.values()
    return [each for each in charges if each.amount and each.date >= days.start]


def last_day_covered(dossier: Dossier) -> date | None:
    """The last day that the old bills cover, allowing for a first or last one sent early."""
    if not dossier.past_bills:
        return None
    contract, days = dossier.contract, (bill.billed_on for bill in dossier.past_bills)
    last = max(contract.start_date, contract.billed_through or date.min, *days)
    closed = any(bill.item not in KINDS_OF[Fee.BASE] for bill in dossier.past_bills)
    end_date = dossier.ending.date
    return end_date if closed and last < end_date <= last + _BILLED_EARLY else last


def bills_of(fee: Fee, bills: Iterable[PastBill]) -> list[PastBill]:
    return [bill for bill in bills if bill.item in KINDS_OF[fee]]


def charges_of(fee: Fee, owed: Owed, waivers: Sequence[Waiver], through: date) -> list[Charge]:
    """One fee's lines up to `through`, inclusive, with its own share of the waivers."""
    lines = [c for c in owed.charges.values() if c.kind in KINDS_OF[fee] and c.date <= through]
    return lines + waiver_charges([w for w in waivers if w.fee is fee], lines, through)


def _reversed(book: Book, dossier: Dossier, moved: date, why: Working) -> list[Charge]:
    """Cooling off gives back what the earlier system billed, on the day of cooling off."""
    case = book.case(dossier.contract.contract_id)
    running = case.ended_on(case.contract.maturity_date, Reason.MATURITY)
    billed = owed_through(running, book.tariff(running, moved), moved).charges.values()

    def undone(charge: Charge) -> Charge:
        return Charge(charge.kind, case.ending.date, -charge.amount, lambda: charge.working + why)

    return list(map(undone, billed))


def _less_past_bills(owed: Owed, dossier: Dossier, through: date) -> Owed:
    charges = {key: charge for key, charge in owed.charges.items() if charge.date > through}
    for fee, (kind, *_) in KINDS_OF.items():
        due = charges_of(fee, owed, dossier.waivers, through)
        charges[kind, through] = _left_over(kind, through, due, bills_of(fee, dossier.past_bills))
    return replace(owed, charges=charges)


def _left_over(
    kind: LineKind, through: date, due: Sequence[Charge], bills: Sequence[PastBill]
) -> Charge:
    owed: Won = sum(charge.amount for charge in due)
    billed: Won = sum(bill.billed for bill in bills)
    step = Step(
        Text("Not settled by earlier bills"),
        owed - billed,
        Text("owed through {day} − billed earlier", day=through),
        signed_sum(owed, -billed),
    )
    rows: list[tuple[Value, ...]] = [(b.billed_on, b.item, b.ref, b.billed) for b in bills]
    headers = (Text("Date"), Text("Item"), Text("Reference"), Text("Amount (won)"))
    tables = (Table(Text("Earlier bills"), headers, rows),) if rows else ()
    shown = sum((charge.working for charge in due), Working()) + Working((step,), tables)
    return Charge(kind, through, owed - billed, lambda: shown)
