"""A bill is what is owed minus what was issued. Preview, rerun and correction are all this."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from msgspec import Struct

from billing.core.lines import Invoice, Line, bill_order, invoice_label, total_of
from billing.core.money import Won, vat_on
from billing.core.text import Text
from billing.core.working import Explain, Step, Working, annex, joined, signed_sum, working
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.fees.owed import LineKey, Owed
from billing.fees.past_bills import owed_here, taken_as_billed


class Draft(Struct, frozen=True):
    """What would be issued. With no lines, nothing would be. `explain` has one for each line."""

    contract: Contract
    date: date
    lines: tuple[Line, ...]
    explain: Sequence[Explain]
    owed: Owed

    @property
    def workings(self) -> list[Working]:
        return [explain() for explain in self.explain]

    @property
    def total(self) -> Won:
        return total_of(self.lines)


@dataclass(slots=True)
class _Issued:
    amount: Won = 0
    vat: Won = 0
    invoice: int | None = None


_NOTHING = _Issued()


def draft_bill(book: Book, contract_id: str, through: date, invoices: Sequence[Invoice]) -> Draft:
    """`invoices` are all that the contract has been issued, oldest first.

    A bill never stops short of the latest of them. It is worked out through that day instead.
    """
    draft = _through(book, contract_id, through, invoices)
    latest = max([invoice.billed_through for invoice in invoices], default=through)
    return (
        _through(book, contract_id, latest, invoices) if draft.lines and through < latest else draft
    )


def _through(book: Book, contract_id: str, through: date, invoices: Sequence[Invoice]) -> Draft:
    dossier = book.dossiers[contract_id]
    contract = dossier.contract
    issued = _issued_by_line(invoices)
    if moved := taken_as_billed(dossier):
        issued = {key: line for key, line in issued.items() if key[1] > moved}
    # An earlier date must never credit later bills.
    owed = owed_here(book, contract_id, max([through, *(day for _, day in issued)]))
    lines, explains, vat_rate = [], [], contract.terms.vat_rate
    for key in sorted({*owed.charges, *issued}, key=bill_order):
        charge, before = owed.charges.get(key), issued.get(key, _NOTHING)
        due = charge.amount if charge else 0
        amount, vat = due - before.amount, vat_on(due, vat_rate) - before.vat
        if not amount and not vat:
            continue
        corrects = before.invoice or _should_have_carried(invoices, key)
        explain = charge.explain if charge else lambda: owed.working
        if corrects:
            explain = joined(explain, partial(_correction, corrects, due, before.amount))
        lines.append(Line(*key, amount, vat, corrects))
        explains.append(explain)
    return Draft(contract, through, tuple(lines), explains, owed)


def _issued_by_line(invoices: Sequence[Invoice]) -> dict[LineKey, _Issued]:
    issued: dict[LineKey, _Issued] = defaultdict(_Issued)
    for invoice in invoices:
        for line in invoice.lines:
            total = issued[line.kind, line.date]
            total.amount += line.amount
            total.vat += line.vat
            total.invoice = invoice.number
    return issued


def _should_have_carried(invoices: Sequence[Invoice], key: LineKey) -> int | None:
    """A new line dated in a period already billed corrects the first bill that covered its date."""
    for bill in invoices:
        if bill.billed_through >= key[1]:
            return bill.number
    return None


def _correction(corrects: int, owed: Won, issued: Won) -> Working:
    step = Step(
        Text("Correction to {number}", number=invoice_label(corrects)),
        owed - issued,
        Text("owed on today's facts − already billed"),
        signed_sum(owed, -issued),
        annex("3마"),
    )
    return working(step)
