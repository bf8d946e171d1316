"""Bills that a firm issued before it moved in, set against what was owed by then.

A spreadsheet's bills seldom match ours line for line, so they are compared fee by fee. All that
was owed of a fee up to the last old bill becomes one line: what those bills left over.
"""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from billing.core.lines import Charge, LineKind
from billing.core.money import Won
from billing.core.text import Text, Value
from billing.core.working import Step, Table, Working, signed_sum
from billing.fees.contract import KINDS_OF, Dossier, Fee, PastBill, Waiver
from billing.fees.owed import Owed
from billing.fees.waivers import waiver_charges

_BILLED_EARLY = timedelta(days=7)


def billed_through(dossier: Dossier) -> date | None:
    """The last day that the old bills cover, allowing for a first or last one sent early."""
    if not dossier.past_bills:
        return None
    last = max(dossier.contract.start_date, *(bill.billed_on for bill in dossier.past_bills))
    closed = any(bill.item not in KINDS_OF[Fee.BASE] for bill in dossier.past_bills)
    end_date = dossier.ending.date
    return end_date if closed and last < end_date <= last + _BILLED_EARLY else last


def bills_of(fee: Fee, bills: Iterable[PastBill]) -> list[PastBill]:
    return [bill for bill in bills if bill.item in KINDS_OF[fee]]


def charges_of(fee: Fee, owed: Owed, waivers: Sequence[Waiver], through: date) -> list[Charge]:
    """One fee's lines up to `through`, inclusive, with its own share of the waivers."""
    lines = [c for c in owed.charges.values() if c.kind in KINDS_OF[fee] and c.date <= through]
    return lines + waiver_charges([w for w in waivers if w.fee is fee], lines, through)


def less_past_bills(owed: Owed, dossier: Dossier) -> Owed:
    if not (through := billed_through(dossier)):
        return owed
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
