"""Reissuing an invoice: a credit note cancels it, and its lines go out under today's details."""

from datetime import date
from functools import partial
from typing import NamedTuple

from isal import isal_zlib

from billing.core.errors import Blocked, Problem, Refused
from billing.core.lines import Invoice, invoice_label, total_of
from billing.core.text import Text
from billing.core.working import Explain, Working
from billing.fees.bill import Draft, draft_bill
from billing.fees.owed import Owed
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.facts.withdrawals import reason_given
from billing.services.invoicing.bills import due_dates
from billing.services.invoicing.snapshots import addressee_in, freeze, workings_in
from billing.services.receivables.balances import dealings
from billing.store import history
from billing.store.tables import invoices

_REISSUE = "reissue"


class Reissued(NamedTuple):
    credit_note: Invoice
    invoice: Invoice


def reissue(office: Office, number: int, reason: str) -> Reissued:
    """Both take the date of the contract's latest document, so no period's income moves."""
    reason, label = reason_given(reason, "reason"), invoice_label(number)
    with office.change() as entry:
        reader = office.reader(entry)
        old, issued = _reissuable(reader, number)
        contract, dated = reader.contract(old.contract_id), max(each.date for each in issued)
        content = invoices.frozen_data(reader.connection, number) or b""
        due = due_dates(office, reader).of(contract.terms, old.lines)

        first = invoices.next_number(entry)
        undone = tuple(n._replace(amount=-n.amount, vat=-n.vat, corrects=number) for n in old.lines)
        again = tuple(line._replace(corrects=number) for line in old.lines)
        credit_note = Invoice(first, old.contract_id, due, dated, undone)
        invoice = Invoice(first + 1, old.contract_id, due, dated, again)

        (account,) = dealings(reader, [old.contract_id]).values()
        account.invoices.extend((credit_note, invoice))
        left = next(i.open for i in account.balance(date.max).items if i.invoice == invoice.number)
        why = Text("{number} is cancelled and issued again: {reason}", number=label, reason=reason)
        cancelling = Working(notes=(Text("It cancels this line of {number}.", number=label),))
        as_addressed = contract._replace(client_name=addressee_in(content))
        drafts = (
            Draft(as_addressed, dated, undone, [_given(cancelling)] * len(undone), Owed({})),
            Draft(contract, dated, again, list(map(_given, workings_in(content))), Owed({})),
        )
        frozen = partial(freeze, changes=[why], evidence=None, firm=reader.firm, due_date=due)
        contents = (
            frozen(drafts[0], issued_at=office.clock(), replaced_by=invoice.number),
            frozen(drafts[1], issued_at=office.clock(), credit=total_of(again) - left),
        )
        invoices.add_invoices(
            entry, [credit_note, invoice], list(map(isal_zlib.compress, contents))
        )
        entry.commit(_REISSUE, {"sources": [label], "reason": reason, "invoice": number})
    return Reissued(credit_note, invoice)


def _reissuable(reader: BookReader, number: int) -> tuple[Invoice, list[Invoice]]:
    """The invoice, and all of its contract's documents."""

    def refused(why: Text) -> Refused:
        return Refused(Problem(why, found=invoice_label(number)))

    origin = invoices.origins(reader.connection, [number]).get(number)
    if not origin or origin.contract_id not in reader.select():
        raise refused(Text("There is no such invoice."))
    own = origin.contract_id
    issued = invoices.issued(reader.connection, [own])
    old = next(each for each in issued if each.number == number)
    if old.total <= 0:
        raise refused(Text("Only an invoice that asks for money can be reissued."))
    if any(each["invoice"] == number for each in history.details_of(reader.connection, _REISSUE)):
        raise refused(Text("This invoice has been reissued. Reissue the one that replaced it."))
    try:
        pending = draft_bill(reader.book([own]), own, issued[-1].date, issued).lines
    except Blocked:
        pending = ()
    if pending:
        raise refused(
            Text("The contract's bills no longer match its facts. Bill the correction first.")
        )
    return old, issued


def _given(working: Working) -> Explain:
    return lambda: working
