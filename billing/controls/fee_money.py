"""Doubts about fees that were paid or refunded in a way that the account's value misreads."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from billing.controls.checkup import Checkup
from billing.controls.flags import Change, Concern, Flag, Slip, SlipKind, figures
from billing.core.money import Won, with_vat
from billing.core.text import Text
from billing.fees.paid import SAME_MOVEMENT
from billing.fees.terms.model import Payer
from billing.receivables.payments import Payment, PaymentKind
from billing.valuation.account import Trade, TradeKind


def debit_missing(checkup: Checkup, payments: Sequence[Payment]) -> Iterator[Flag]:
    """`payments` are the account's rows in the payments table, which move no cash."""
    yield from _payment_not_placed(checkup, payments)
    yield from _refund_not_placed(checkup, payments)
    if not (payments and checkup.from_holdings):
        return
    payer = {
        term.contract.contract_id: term.contract.terms.fees_paid_from for term in checkup.terms
    }
    left = _cash_out(checkup)
    for payment in sorted(payments, key=lambda each: each.date):
        if payment.kind is not PaymentKind.PAYMENT or payer[payment.contract_id] is Payer.CLIENT:
            continue
        near = (
            (day, amount)
            for day, amount in left
            if amount == payment.amount and abs(day - payment.date) <= SAME_MOVEMENT
        )
        if debit := next(near, None):
            left.remove(debit)
        elif checkup.in_term(payment.date) and payment.date < checkup.case.ending.date:
            yield _debit_missing(checkup, payment)


def _payment_not_placed(checkup: Checkup, payments: Sequence[Payment]) -> Iterator[Flag]:
    """The last term's fee is taken off twice, if it was paid in parts or with another."""
    own, payable = checkup.contract.contract_id, checkup.account.fees_payable(checkup.last_day)
    if not payable:
        return
    rows: list[Trade | Payment] = [t for t in checkup.account.trades if t.kind is TradeKind.FEE]
    if not checkup.from_holdings:
        paid = (p for p in payments if p.kind is PaymentKind.PAYMENT and not p.invoices)
        rows += (p for p in paid if not _closing_part(checkup, p))
    vat_rate, lines = checkup.case.terms.vat_rate, checkup.owed.charges if checkup.owed else {}
    own_fees = {with_vat(line.amount, vat_rate) for line in lines.values()}
    for row in rows:
        may_hold_it = row.amount > payable or (isinstance(row, Payment) and row.contract_id != own)
        if may_hold_it and row.amount not in own_fees and checkup.in_term(row.date):
            finding = Text(
                "{amount} won was paid on {day}, but {payable} won of the last term's fee is still "
                "taken off the value as unpaid. If it paid that fee, enter that part as a closing "
                "fee debited.",
                amount=row.amount,
                day=row.date,
                payable=payable,
            )
            yield Flag(Concern.DEBIT_MISSING, finding, figures=figures(row.date, row.amount))


def _refund_not_placed(checkup: Checkup, payments: Sequence[Payment]) -> Iterator[Flag]:
    """A refund that went into a reported value is profit, unless the trades have it too."""
    settled, is_paid_apart = checkup.settlement, checkup.case.terms.fees_paid_from is Payer.CLIENT
    if checkup.from_holdings or is_paid_apart or not (settled and settled.performance_fee):
        return
    own = [p for p in payments if checkup.in_term(p.date) and p.date < checkup.case.ending.date]
    debits = [
        t for t in checkup.account.trades if t.kind is TradeKind.FEE and checkup.in_term(t.date)
    ]
    beyond = -base_fees_among(checkup, own)
    if (beyond := beyond - sum(t.won for t in debits)) > 0:
        finding = Text(
            "{amount} won more was refunded than paid in this term. If it went into the account, "
            "enter it among the trades as a fee refunded instead, or it is charged for as profit.",
            amount=beyond,
        )
        yield Flag(Concern.DEBIT_MISSING, finding, figures=figures(beyond))


def base_fees_among(checkup: Checkup, payments: Iterable[Payment]) -> Won:
    """What they paid less what they refunded, closing fees aside."""
    return sum(p.sign * (p.amount - _closing_part(checkup, p)) for p in payments)


def _closing_part(checkup: Checkup, payment: Payment) -> Won:
    """How much of a payment was taken for a closing fee's debit or refund."""
    rows = (*checkup.account.own_fee_debits, *checkup.account.earlier_fee_debits)
    same = (row for row in rows if (row.contract_id, row.ref) == (payment.contract_id, payment.ref))
    return min(payment.amount, sum(row.won for row in same if row.date == payment.date))


def _cash_out(checkup: Checkup) -> list[tuple[date, Won]]:
    """Each fee debit, and each day's sum where one invoice was debited in parts."""
    account = checkup.account
    debits = [t for t in account.trades if t.kind is TradeKind.FEE]
    debits += [t for t in (*account.own_fee_debits, *account.earlier_fee_debits) if t.debit > 0]
    counts = Counter(debit.date for debit in debits)
    sums = [(d, sum(t.won for t in debits if t.date == d)) for d in counts if counts[d] > 1]
    return [(debit.date, debit.won) for debit in debits] + sums


def _debit_missing(checkup: Checkup, payment: Payment) -> Flag:
    finding = Text(
        "{amount} won is recorded as paid on {day}, and the account pays its fees, but no cash "
        "left it. The account is valued that much too high.",
        amount=payment.amount - _closing_part(checkup, payment),
        day=payment.date,
    )
    closing = 0
    if payment.contract_id != checkup.contract.contract_id:
        closing = min(payment.amount, checkup.account.fees_payable(payment.date))
    parts = {TradeKind.FEE: payment.amount - closing, TradeKind.CLOSING_FEE: closing}
    own = checkup.contract.contract_id  # A term takes no row from before its start.
    debits = [
        Change(None, Trade(own, payment.date, kind, amount=amount))
        for kind, amount in parts.items()
        if amount
    ]
    advice = Text("Enter it as a debit among the trades instead, which pays the invoice too.")
    slip = Slip(SlipKind.MISSING, advice, (Change(payment, None), *debits))
    about = figures(payment.date, payment.amount)
    return Flag(Concern.DEBIT_MISSING, finding, figures=about, slip=slip)
