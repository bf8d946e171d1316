"""Reissuing an invoice: a credit note cancels it, and its lines go out under today's details.

In the web app one person asks for it and another approves. Callers check the permission: DRAFT to
ask, and APPROVE to decide.
"""

from datetime import date
from typing import NamedTuple

from isal import isal_zlib
from sqlalchemy import Connection

from billing.core.errors import Blocked, Problem, Refused
from billing.core.lines import Invoice, invoice_label
from billing.core.text import Text
from billing.core.working import Explain, Working
from billing.fees.bill import Draft, draft_bill
from billing.fees.contract import Contract
from billing.fees.owed import Owed
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.preferences import SEND_INVOICES
from billing.services.base.reasons import reason_given
from billing.services.invoicing.bills import due_dates
from billing.services.invoicing.snapshots import addressee_in, freeze, workings_in
from billing.services.receivables.balances import dealings
from billing.store.history import Entry
from billing.store.structure import refuse_damage
from billing.store.tables import drafts, invoices, reissues
from billing.store.tables.reissues import Reissue, Stage


class Reissued(NamedTuple):
    credit_note: Invoice
    invoice: Invoice


def reissue(office: Office, number: int, reason: str) -> Reissued:
    """At once, with no second person."""
    reason = reason_given(reason, "reason")
    with office.change() as entry:
        return _reissue(office, entry, number, reason)


def ask(office: Office, number: int, reason: str) -> None:
    reason = reason_given(reason, "reason")
    with office.change() as entry:
        old, _ = _reissuable(office.reader(entry), number)
        if number in _asked(entry.connection):
            raise Refused(Text("Its reissue has been asked for already, and awaits approval."))
        reissues.add(entry, Reissue(old.contract_id, number, Stage.ASKED, reason, office.actor))
        entry.commit("ask_reissue", {"invoice": invoice_label(number), "reason": reason})


def approve(office: Office, number: int) -> Reissued:
    with office.change() as entry:
        request = _request(entry, number)
        if request.actor == office.actor and not drafts.self_approval(entry.connection):
            raise Refused(Text("You asked for this, so someone else must approve it."))
        return _reissue(office, entry, number, request.reason)


def decline(office: Office, number: int) -> None:
    with office.change() as entry:
        request = _request(entry, number)
        reissues.add(entry, request._replace(state=Stage.DECLINED, actor=office.actor))
        entry.commit("decline_reissue", {"sources": [invoice_label(number)]})


def requests(office: Office) -> list[tuple[Contract, Reissue]]:
    """Those that await approval."""
    with office.read() as reader:
        asked = _asked(reader.connection).values()
        own = set(reader.select()) if asked else ()
        return [(reader.contract(r.contract_id), r) for r in asked if r.contract_id in own]


def _asked(connection: Connection) -> dict[int, Reissue]:
    return {n: step for n, step in reissues.latest(connection).items() if step.state is Stage.ASKED}


def _request(entry: Entry, number: int) -> Reissue:
    if not (request := _asked(entry.connection).get(number)):
        raise Refused(Text("No reissue of this invoice awaits approval."))
    return request


def _reissue(office: Office, entry: Entry, number: int, reason: str) -> Reissued:
    """Both take the date of the contract's latest document, or else the first open day."""
    refuse_damage(entry.connection)
    reader, label = office.reader(entry), invoice_label(number)
    old, issued = _reissuable(reader, number)
    contract, through = reader.contract(old.contract_id), issued[-1].billed_through
    dated = max(reader.first_open_day, *(each.date for each in issued))
    due = due_dates(office, reader).of(contract.terms, old.lines)

    first, earlier = invoices.next_number(entry), through if through < dated else None
    undone = tuple(n._replace(amount=-n.amount, vat=-n.vat, corrects=number) for n in old.lines)
    again = tuple(line._replace(corrects=number) for line in old.lines)
    credit_note = Invoice(first, old.contract_id, due, dated, undone, earlier)
    invoice = Invoice(first + 1, old.contract_id, due, dated, again, earlier)

    (account,) = dealings(reader, [old.contract_id]).values()
    account.invoices.extend((credit_note, invoice))
    left = next(i.open for i in account.balance(date.max).items if i.invoice == invoice.number)
    content = invoices.frozen_data(reader.connection, number) or b""
    why = Text("{number} is cancelled and issued again: {reason}", number=label, reason=reason)
    cancelling = Working(notes=(Text("It cancels this line of {number}.", number=label),))
    as_addressed = contract._replace(client_name=addressee_in(content))
    old_lines = Draft(as_addressed, through, undone, [_given(cancelling)] * len(undone), Owed({}))
    new_lines = Draft(contract, through, again, list(map(_given, workings_in(content))), Owed({}))
    shared = ([why], None, reader.firm, dated, due, office.clock())
    contents = [
        isal_zlib.compress(freeze(old_lines, *shared, replaced_by=invoice.number)),
        isal_zlib.compress(freeze(new_lines, *shared, credit=invoice.total - left)),
    ]
    invoices.add_invoices(
        entry, [credit_note, invoice], contents, SEND_INVOICES.of(entry.connection)
    )
    reissues.add(entry, Reissue(old.contract_id, number, Stage.DONE, reason, office.actor, first))
    entry.commit("reissue", {"invoice": label, "reason": reason})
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
    if number in reissues.cancellations(reader.connection):
        raise refused(Text("This invoice has been reissued. Reissue the one that replaced it."))
    try:
        pending = draft_bill(reader.book([own]), own, issued[-1].billed_through, issued).lines
    except Blocked:
        pending = ()
    if pending:
        raise refused(
            Text("The contract's bills no longer match its facts. Bill the correction first.")
        )
    return old, issued


def _given(working: Working) -> Explain:
    return lambda: working
