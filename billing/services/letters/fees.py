"""The part of a statement or report that says what was billed, paid and is due."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.core.lines import Invoice, invoice_label
from billing.core.money import Won
from billing.core.period import DAY, Period
from billing.core.text import Text, Value
from billing.core.working import in_won
from billing.fees.contract import PastBill
from billing.receivables.balance import Balance
from billing.receivables.payments import Payment, PaymentKind
from billing.services.letters.blocks import Block, Figure, Heading, Listing, Notes, Paragraph
from billing.services.letters.results import Results
from billing.services.letters.sources import Sources


class FeeAccount(NamedTuple):
    """An account's bills and money in a period, across its terms.

    `past_bills` came from the firm's earlier system, and are no part of the balance.
    """

    period: Period
    brought_forward: Won
    invoices: list[Invoice]
    payments: list[Payment]
    past_bills: list[PastBill]
    balance: Balance
    renewed: bool

    @classmethod
    def of(cls, sources: Sources, contract_id: str, period: Period) -> "FeeAccount":
        dealings = sources.dealings[contract_id]
        terms = sources.book.terms_of_account(contract_id)
        return cls(
            period,
            dealings.balance(period.start - DAY).amount,
            [each for each in dealings.invoices if period.covers(each.date)],
            [
                each
                for each in sorted(dealings.payments, key=lambda payment: payment.date)
                if period.covers(each.date) and each.kind is not PaymentKind.WRITE_OFF
            ],
            [bill for term in terms for bill in term.past_bills if period.covers(bill.billed_on)],
            dealings.balance(period.last),
            sum(term.contract.start_date < period.stop for term in terms) > 1,
        )

    @property
    def headline(self) -> Figure:
        due, on = self.balance.amount, Text("On {day}", day=self.period.last)
        label = Text("Fees due") if due >= 0 else Text("Fees to be refunded")
        return Figure(label, in_won(abs(due)), on)


def fees_billed(account: FeeAccount) -> list[Block]:
    headers = (Text("Date"), Text("Item"), Text("Number"), Text("Amount (won)"))
    rows: list[Sequence[Value]] = [
        (account.period.start - DAY, Text("Brought forward"), "", account.brought_forward),
        *sorted(_movements(account), key=lambda row: str(row[0])),
        (account.period.last, Text("Balance of fees"), "", account.balance.amount),
    ]
    notes = [
        Text(
            "{number}: {amount} won is unpaid, due on {day}.",
            number=invoice_label(item.invoice),
            amount=item.open,
            day=item.due_date,
        )
        for item in account.balance.open_items
        if item.invoice and item.open > 0
    ]
    notes += (
        Text(
            "Billed earlier on {day}, and outside this balance: {item}, {amount} won.",
            day=bill.billed_on,
            item=bill.item,
            amount=bill.billed,
        )
        for bill in account.past_bills
    )
    if account.renewed:
        notes.append(Text("The balance covers every term of this account."))
    listing = Listing(headers, rows, "twtn", total=True)
    return [Heading(Text("Fees billed, paid and due")), listing, Notes(notes)]


def _movements(account: FeeAccount) -> list[Sequence[Value]]:
    rows: list[Sequence[Value]] = []
    for invoice in account.invoices:
        number = invoice_label(invoice.number)
        for line in invoice.lines:
            item = Text("{kind}, accrued on {day}", kind=line.kind, day=line.date)
            if line.corrects:
                corrected = invoice_label(line.corrects)
                item = Text("{kind} (corrects {number})", kind=item, number=corrected)
            rows.append((invoice.date, item, number, line.amount))
        if vat := sum(line.vat for line in invoice.lines):
            rows.append((invoice.date, Text("VAT"), number, vat))
    for payment in account.payments:
        if payment.kind is PaymentKind.REFUND:
            rows.append((payment.date, Text("Refunded to you"), "", payment.amount))
        else:
            rows.append((payment.date, Text("Paid by you"), "", -payment.amount))
    for _, day, written_off, amount in account.balance.write_offs:
        if account.period.covers(day):
            number = invoice_label(written_off) if written_off else ""
            rows.append((day, Text("Adjustment"), number, -amount))
    return rows


def performance_fee_so_far(results: Results) -> list[Block]:
    if results.ended:
        return [Heading(Text("Settlement of the contract")), results.fee_working]
    accrued = Text(
        "Had the term ended on {day}, the performance fee would have been {fee} won before any "
        "VAT. It is not due, and will change until the contract is settled.",
        day=results.movement.closing.day,
        fee=results.fee,
    )
    return [
        Heading(Text("Performance fee so far (not yet due)")),
        Paragraph(accrued, boxed=True),
        results.fee_working,
    ]
