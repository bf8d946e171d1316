"""Issued invoices with what has become of each: the list, one in full, and what is outstanding."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import select

from billing.core.lines import Invoice, invoice_label
from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.fees.contract import Contract
from billing.language import Language
from billing.receivables.balance import Item
from billing.receivables.payments import Payment
from billing.services.base.book_reader import BookReader
from billing.services.base.name_search import matcher
from billing.services.base.office import Office
from billing.services.invoicing.documents import as_addressed
from billing.services.invoicing.drafts import State
from billing.services.invoicing.snapshots import for_printing
from billing.services.receivables.balances import dealings, open_items
from billing.store.tables import drafts, invoices, reissues
from billing.store.tables.invoices import INVOICES
from billing.store.tables.reissues import Reissue


class Status(Choice):
    UNPAID = "unpaid", Text("Awaiting payment")
    OVERDUE = "overdue", Text("Past its due date")
    TO_REFUND = "to_refund", Text("To refund")
    SETTLED = "settled", Text("Settled in full")
    WRITTEN_OFF = "written_off", Text("Written off")


class Owing(NamedTuple):
    """An invoice, or money paid in excess, as it stands on a day."""

    contract: Contract
    item: Item
    day: date

    @property
    def status(self) -> Status:
        if self.item.open > 0:
            return Status.OVERDUE if self.item.days_late(self.day) else Status.UNPAID
        if self.item.open < 0:
            return Status.TO_REFUND
        return Status.WRITTEN_OFF if self.item.written_off else Status.SETTLED


class InvoiceSearch(NamedTuple):
    words: str = ""
    status: Status | None = None
    first: date = date.min
    last: date = date.max


class InvoiceView(NamedTuple):
    """An invoice's page: its frozen data in words, and the account's payments since its date."""

    invoice: Invoice
    owing: Owing
    printed: dict[str, Any]
    corrected_by: list[int]
    payments: list[Payment]
    trail: list[tuple[State, str, datetime]]
    reissue: Reissue | None


def find_invoices(office: Office, search: InvoiceSearch) -> dict[int, Won]:
    """Numbers and totals, newest first."""
    matches = matcher(search.words)
    heads = (
        select(*INVOICES.c["id", "contract_id", "total"])
        .where(INVOICES.c.date.between(search.first, search.last))
        .order_by(INVOICES.c.id.desc())
    )
    with office.read() as reader:
        visible = {each: reader.contract(each) for each in reader.select()}
        found = {
            number: total
            for number, each, total in reader.connection.execute(heads)
            if each in visible
            and (not search.words or matches(visible[each], invoice_label(number)))
        }
        if search.status is None:
            return found
        owing = _owing(reader, (), office.today)
    return {n: total for n, total in found.items() if owing[n].status is search.status}


def standing_of(office: Office, numbers: Sequence[int]) -> list[Owing]:
    """`numbers` are some that `find_invoices` gave."""
    if not numbers:
        return []
    with office.read() as reader:
        ids = {
            origin.contract_id for origin in invoices.origins(reader.connection, numbers).values()
        }
        owing = _owing(reader, ids, office.today)
        named = as_addressed(reader, {n: owing[n].contract.contract_id for n in numbers})
    return [owing[number]._replace(contract=named[number]) for number in numbers]


def invoice_view(office: Office, number: int, language: Language) -> InvoiceView | None:
    """None where there is no such invoice, or it is another manager's."""
    with office.read() as reader:
        origin = invoices.origins(reader.connection, [number]).get(number)
        if origin is None or origin.contract_id not in reader.select():
            return None
        (account,) = dealings(reader, [origin.contract_id]).values()
        invoice = next(each for each in account.invoices if each.number == number)
        trail = drafts.trail(reader.connection, origin.contract_id, invoice_label(number))
        return InvoiceView(
            invoice,
            _owing(reader, [origin.contract_id], office.today)[number],
            for_printing(number, invoices.frozen_data(reader.connection, number) or b"", language),
            [i.number for i in account.invoices if any(x.corrects == number for x in i.lines)],
            sorted((p for p in account.payments if p.date >= invoice.date), key=lambda p: p.date),
            [(State(state), actor, datetime.fromisoformat(at)) for state, actor, at in trail],
            reissues.latest(reader.connection).get(number),
        )


def outstanding(office: Office, words: str = "") -> list[Owing]:
    """Today's open items, the longest due first."""
    today, matches = office.today, matcher(words)
    with office.read() as reader:
        visible = set(reader.select())
        found = [
            Owing(reader.contract(item.contract_id), item, today)
            for item in open_items(reader, today)
            if item.contract_id in visible
        ]
    found = [o for o in found if matches(o.contract, invoice_label(o.item.invoice or 0))]
    return sorted(found, key=lambda each: each.item.due_date)


def _owing(reader: BookReader, ids: Collection[str], today: date) -> dict[int, Owing]:
    return {
        item.invoice: Owing(reader.contract(item.contract_id), item, today)
        for account in dealings(reader, list(ids)).values()
        for item in account.balance(max([today, *(i.date for i in account.invoices)])).items
        if item.invoice
    }
