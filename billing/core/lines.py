"""Bill lines. Within a contract, a line is identified by its kind and accrual date."""

import datetime as dt
from collections.abc import Iterable
from datetime import date

from billing.core.money import Won
from billing.core.records import Compact
from billing.core.text import Choice, Text
from billing.core.working import Explain, Working


class LineKind(Choice):
    BASE_FEE = "base_fee", Text("Base fee")
    BASE_REFUND = "base_refund", Text("Base fee refund")
    PERFORMANCE_FEE = "performance_fee", Text("Performance fee")
    TERMINATION_FEE = "termination_fee", Text("Termination fee")
    WAIVER = "waiver", Text("Waiver")


CLOSING_KINDS = (LineKind.PERFORMANCE_FEE, LineKind.TERMINATION_FEE)
_RANK = {kind: rank for rank, kind in enumerate(LineKind)}


class Charge(Compact, frozen=True):
    """A rounded amount that falls due, before VAT. A refund is negative."""

    kind: LineKind
    date: date
    amount: Won
    explain: Explain

    @property
    def working(self) -> Working:
        return self.explain()


class Line(Compact, frozen=True):
    """A line on an invoice. `corrects` is the number of the invoice that it puts right."""

    kind: LineKind
    date: date
    amount: Won
    vat: Won
    corrects: int | None = None


class Invoice(Compact, frozen=True):
    """An issued invoice or, where the total is negative, credit note.

    `through` is set only where it is dated later than the day that it bills up to.
    """

    number: int
    contract_id: str
    due_date: date
    date: date
    lines: tuple[Line, ...]
    through: dt.date | None = None

    @property
    def billed_through(self) -> dt.date:
        return self.through or self.date

    @property
    def total(self) -> Won:
        return total_of(self.lines)


def total_of(lines: Iterable[Line]) -> Won:
    return sum([line.amount + line.vat for line in lines])


def invoice_label(number: int) -> str:
    return f"INV-{number:06}"


def bill_order(key: tuple[LineKind, date]) -> tuple[date, int]:
    kind, day = key
    return day, _RANK[kind]
