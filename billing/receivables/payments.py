"""Money that settles bills, whether it is entered as a payment or debited in the trades."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.valuation.account import Trade, TradeKind

RETURNED = "-returned"  # Ends the `ref` of a deposit that the bank took back.


class PaymentKind(Choice):
    PAYMENT = "payment", Text("Payment received")
    REFUND = "refund", Text("Refund paid")
    WRITE_OFF = "write_off", Text("Write-off")


_SIGNS = {PaymentKind.PAYMENT: 1, PaymentKind.REFUND: -1, PaymentKind.WRITE_OFF: 0}


class Payment(NamedTuple):
    """Money received, refunded or written off: a positive `amount`, for any named `invoices`."""

    contract_id: str
    date: date
    kind: PaymentKind
    amount: Won
    invoices: tuple[int, ...] = ()
    reason: str = ""
    ref: str = ""

    @property
    def sign(self) -> int:
        """1 for money that the firm took, -1 for money that it gave back, and 0 for a write-off."""
        return _SIGNS[self.kind]


FEE_MOVEMENTS = {
    TradeKind.FEE: PaymentKind.PAYMENT,
    TradeKind.CLOSING_FEE: PaymentKind.PAYMENT,
    TradeKind.FEE_REFUND: PaymentKind.REFUND,
}


def payments_in(trades: Iterable[Trade]) -> list[Payment]:
    return [
        Payment(trade.contract_id, trade.date, FEE_MOVEMENTS[trade.kind], trade.won, ref=trade.ref)
        for trade in trades
        if trade.kind in FEE_MOVEMENTS
    ]
