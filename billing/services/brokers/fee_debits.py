"""The manager's own fee leaves the account, but is no withdrawal. This tells which fee it is."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import TypeVar

from billing.core.lines import Invoice, LineKind
from billing.core.money import Won
from billing.fees.contract import Dossier
from billing.fees.paid import closing_part
from billing.receivables.dealings import Dealings
from billing.receivables.payments import Payment, PaymentKind, payments_in
from billing.services.brokers.outbox import Outbox
from billing.valuation.account import Flow, Trade, TradeKind

NEARBY = timedelta(days=5)  # How far apart two records of one movement may be dated.
FROM_BANK = "bank-"  # Starts the `ref` of a payment that a bank statement made.

Dated = TypeVar("Dated", Flow, Trade, Payment)


def nearby(rows: Iterable[Dated], day: date, amount: Won) -> list[Dated]:
    """Rows of that amount within a few days, the nearest first."""
    found = (row for row in rows if row.amount == amount and abs(row.date - day) <= NEARBY)
    return sorted(found, key=lambda row: abs(row.date - day))


def fee_parts(
    terms: Sequence[Dossier], dealings: Dealings, day: date, amount: Won
) -> dict[TradeKind, Won]:
    """The debit as base and closing fees, which are valued differently. Empty if unclear."""
    unpaid = {item.invoice for item in dealings.balance(day).open_items}
    equal = [each for each in dealings.invoices if each.total == amount and each.date <= day]
    for invoice in sorted(equal, key=lambda i: (i.number not in unpaid, day - i.date))[:1]:
        return _parts_of(invoice)
    could_close = any(t.ending.date <= day or t.contract.terms.settle_on_decrease for t in terms)
    return {} if could_close else {TradeKind.FEE: amount}


def replace_bank_payment(outbox: Outbox, dealings: Dealings, day: date, amount: Won) -> bool:
    """The debit pays the invoice, so the bank's record of the same money must not pay it again."""
    paid = (p for p in dealings.payments if p.kind is PaymentKind.PAYMENT)
    for payment in nearby((p for p in paid if p.ref.startswith(FROM_BANK)), day, amount)[:1]:
        dealings.payments.remove(payment)
        outbox.void(payment, 0)
        return True
    return False


def _parts_of(invoice: Invoice) -> dict[TradeKind, Won]:
    closing = closing_part(invoice)
    if closing < 0 or (closing and any(line.kind is LineKind.WAIVER for line in invoice.lines)):
        return {}
    parts = {TradeKind.FEE: invoice.total - closing, TradeKind.CLOSING_FEE: closing}
    return {kind: part for kind, part in parts.items() if part}


def is_typed(payment: Payment, trades: Iterable[Trade]) -> bool:
    """Whether a person entered it, rather than a bank statement or a fee debit."""
    return not payment.ref.startswith(FROM_BANK) and payment not in payments_in(trades)
