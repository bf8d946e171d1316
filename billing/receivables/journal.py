"""Double-entry vouchers (분개) for bills, money and write-offs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.core.lines import Invoice, LineKind, invoice_label
from billing.core.money import Won
from billing.core.period import DAY
from billing.core.text import Choice, Text
from billing.receivables.balance import WriteOff
from billing.receivables.dealings import Dealings
from billing.receivables.payments import Payment, PaymentKind


class Heading(Choice):
    RECEIVABLE = "receivable", Text("Fees receivable")
    BANK = "bank", Text("Bank deposits")
    VAT = "vat", Text("VAT payable")
    BAD_DEBT = "bad_debt", Text("Bad debts")
    BASE_FEES = "base_fees", Text("Base fee income")
    PERFORMANCE_FEES = "performance_fees", Text("Performance fee income")
    TERMINATION_FEES = "termination_fees", Text("Termination fee income")
    WAIVERS = "waivers", Text("Fees waived")


_INCOME = {
    LineKind.BASE_FEE: Heading.BASE_FEES,
    LineKind.BASE_REFUND: Heading.BASE_FEES,
    LineKind.PERFORMANCE_FEE: Heading.PERFORMANCE_FEES,
    LineKind.TERMINATION_FEE: Heading.TERMINATION_FEES,
    LineKind.WAIVER: Heading.WAIVERS,
}


class Voucher(NamedTuple):
    """Debits are positive and credits negative, so the postings add up to zero."""

    date: date
    contract_id: str
    reference: str
    memo: Text
    postings: dict[Heading, Won]


def vouchers_of(account: Dealings) -> Iterator[Voucher]:
    """What was entered or withdrawn after its period closed is booked on the first open day."""
    yield from map(voucher_for_invoice, account.invoices)
    booked, first_open = Counter[Payment | WriteOff](), date.min
    for through, payments in (*account.closed, (date.max - DAY, account.payments)):
        moved = Counter[Payment | WriteOff](p for p in payments if p.date <= through and p.sign)
        if any(payment.kind is PaymentKind.WRITE_OFF for payment in payments):
            moved.update(account.balance(through).write_offs)
        for each in (booked - moved).elements():
            yield _reversed(_voucher_for(each), first_open)
        for each in (moved - booked).elements():
            voucher = _voucher_for(each)
            yield voucher if each.date >= first_open else _entered_late(voucher, first_open)
        booked, first_open = moved, through + DAY


def _voucher_for(moved: Payment | WriteOff) -> Voucher:
    return (
        voucher_for_payment(moved) if isinstance(moved, Payment) else voucher_for_write_off(moved)
    )


def _entered_late(voucher: Voucher, day: date) -> Voucher:
    memo = Text("{memo} of {day}, entered after the close", memo=voucher.memo, day=voucher.date)
    return voucher._replace(date=day, memo=memo)


def _reversed(voucher: Voucher, day: date) -> Voucher:
    memo = Text("{memo} of {day}, withdrawn after the close", memo=voucher.memo, day=voucher.date)
    postings = {heading: -amount for heading, amount in voucher.postings.items()}
    return voucher._replace(date=day, memo=memo, postings=postings)


def voucher_for_invoice(invoice: Invoice) -> Voucher:
    postings: dict[Heading, Won] = defaultdict(int, {Heading.RECEIVABLE: invoice.total})
    for line in invoice.lines:
        postings[_INCOME[line.kind]] -= line.amount
    postings[Heading.VAT] -= sum(line.vat for line in invoice.lines)
    memo = Text("Credit note") if invoice.total < 0 else Text("Invoice")
    return Voucher(invoice.date, invoice.contract_id, invoice_label(invoice.number), memo, postings)


def voucher_for_payment(payment: Payment) -> Voucher:
    received = -payment.amount if payment.kind is PaymentKind.REFUND else payment.amount
    postings = {Heading.BANK: received, Heading.RECEIVABLE: -received}
    return Voucher(payment.date, payment.contract_id, payment.ref, payment.kind.label, postings)


def voucher_for_write_off(write_off: WriteOff) -> Voucher:
    contract_id, day, invoice, amount = write_off
    postings = {Heading.BAD_DEBT: amount, Heading.RECEIVABLE: -amount}
    memo = Text("Write-off") if amount > 0 else Text("Write-off undone")
    return Voucher(day, contract_id, invoice_label(invoice) if invoice else "", memo, postings)
