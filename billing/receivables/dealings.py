"""One account's bills and money, across its renewed terms."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.core.lines import Invoice
from billing.receivables.balance import Balance, balance_of
from billing.receivables.payments import Payment


class Dealings(NamedTuple):
    """`closed` has the last day of each closed period, with the payments that were known then.

    It is empty where no later entry has touched them.
    """

    invoices: list[Invoice]
    payments: list[Payment]
    closed: Sequence[tuple[date, list[Payment]]] = ()

    def balance(self, on: date) -> Balance:
        known = next((its for through, its in self.closed if on <= through), self.payments)
        return balance_of(self.invoices, known, on)
