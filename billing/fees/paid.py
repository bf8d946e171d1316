"""What it means that a closing fee was paid. Every table and term takes its meaning from here.

A closing fee is a performance or termination fee. Its payment must not change the profit that it
was charged on, whether it was entered as a `closing_fee` row, a `fee` row or a payment, and under
whichever of the account's ids. Rows are read in date order, and set against what was due by then.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from operator import attrgetter
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.lines import CLOSING_KINDS, Invoice, invoice_label, total_of
from billing.core.money import Won
from billing.core.period import DAY
from billing.fees.contract import Dossier
from billing.fees.terms.model import Payer
from billing.receivables.payments import FEE_MOVEMENTS, Payment, PaymentKind
from billing.valuation.account import Source, Trade, TradeKind

_KIND = attrgetter("kind")
_UNMARKED = frozenset({TradeKind.FEE, TradeKind.FEE_REFUND})
TAKEN_AS_PAID = "before the move"  # The `ref` of a debit that nobody entered.
SAME_MOVEMENT = timedelta(days=31)  # How far apart a payment and its debit may be dated.


class Due(NamedTuple):
    """The `closing` fees of a day, with VAT, on a bill of `total`. `term` counts from the first."""

    term: int
    day: date
    closing: Won
    total: Won
    invoice: int | None = None


class Owing(NamedTuple):
    """An account's dues, which are complete up to `known_through`.

    On the days in `unseen`, the fee was paid at once and the reported value does not show it yet.
    """

    dues: tuple[Due, ...] = ()
    known_through: date = date.min
    unseen: frozenset[date] = frozenset()


NOTHING_OWING = Owing()


class Moved(NamedTuple):
    """A closing fee's debit or refund in a `term`. It is for that term's `own` fee, or an older."""

    term: int
    own: bool
    row: Trade


@dataclass
class FeeRows:
    """The account's fee movements. `others` are base fees and refunds, which move its value."""

    closing: list[Moved] = field(default_factory=list)
    others: list[Trade] = field(default_factory=list)


def fee_rows(terms: Sequence[Dossier], owing: Owing, calendar: Calendar) -> FeeRows:
    return _Reading(terms, owing, calendar).read()


def borne_by_account(term: Dossier) -> bool:
    return term.contract.terms.fees_paid_from is Payer.ACCOUNT


def closing_part(invoice: Invoice) -> Won:
    """What an invoice asks for closing fees. A refund netted against them never moves as cash."""
    closing = total_of(line for line in invoice.lines if line.kind in CLOSING_KINDS)
    return min(closing, invoice.total)


def settling_days(terms: Sequence[Dossier], position: int) -> list[date]:
    """The days on which a term may owe a closing fee. Its end date is the last."""
    contract, end_date = terms[position].contract, terms[position].ending.date
    if not contract.terms.settle_on_decrease:
        return [end_date]
    days = {flow.date for term in terms for flow in term.flows if flow.amount < 0}
    days |= {t.date for term in terms for t in term.trades if t.kind is TradeKind.TRANSFER_OUT}
    return [*sorted(day for day in days if contract.start_date < day < end_date), end_date]


def unmarked_rows(terms: Iterable[Dossier]) -> list[Trade | Payment]:
    """Rows that do not say which fee they are for, so that only the dues can tell."""
    rows: list[Trade | Payment] = []
    for term in terms:
        if not _UNMARKED.isdisjoint(map(_KIND, term.trades)):  # Most accounts have none.
            rows += [t for t in term.trades if t.kind in _UNMARKED]
        rows += [p for p in term.payments if p.kind is not PaymentKind.WRITE_OFF]
    return rows


def may_pay_own_fee(term: Dossier) -> bool:
    """Whether an unmarked row could pay this term's closing fee before the term is over."""
    end_date = term.ending.date
    first = date.min if term.contract.terms.settle_on_decrease else end_date - SAME_MOVEMENT
    return any(first <= row.date <= end_date for row in unmarked_rows([term]))


class _Reading:
    def __init__(self, terms: Sequence[Dossier], owing: Owing, calendar: Calendar) -> None:
        self._terms, self._owing, self._opens = terms, owing, calendar.on_or_before
        self._dues = [due for due in owing.dues if borne_by_account(terms[due.term])]
        self._billed = [
            Due(n, _closing_day(invoice), closing, invoice.total, invoice.number)
            for n, term in enumerate(terms)
            for invoice in (term.invoices if owing.dues and borne_by_account(term) else ())
            if (closing := closing_part(invoice)) > 0
        ]
        moved = [t for term in terms for t in term.trades if t.kind in FEE_MOVEMENTS]
        self._trades = self._in_one_piece(moved) if self._dues else moved
        self._matched: set[tuple[date, Won]] = set()
        self._found = FeeRows()
        self._term = self._own_paid = self._earlier_paid = 0

    def read(self) -> FeeRows:
        payments = [p for term in self._terms for p in term.payments] if self._dues else []
        rows: list[Trade | Payment] = [*self._trades, *payments, *self._paid_before_the_move()]
        for row in sorted(rows, key=_in_turn):
            self._move_on_to(row.date)
            if _is_refund(row):
                self._refund(row)
            elif isinstance(row, Trade) and row.kind is TradeKind.CLOSING_FEE:
                self._equal_due(row)
                self._debit(row)
            elif row.kind is not PaymentKind.WRITE_OFF:
                self._unmarked_debit(row)
        return self._found

    def _paid_before_the_move(self) -> Iterator[Payment]:
        """What the earlier system billed is taken as paid, so later reported values lack it."""
        for due in self._dues:
            contract = self._terms[due.term].contract
            moved = contract.billed_through
            if moved and due.day <= moved and contract.terms.valuation_source is Source.REPORTED:
                paid = (max(moved, due.day + DAY), PaymentKind.PAYMENT, due.closing)
                yield Payment(contract.contract_id, *paid, ref=TAKEN_AS_PAID)

    def _move_on_to(self, day: date) -> None:
        while self._term < len(self._terms) - 1 and day > self._terms[self._term].ending.date:
            self._term += 1
            self._earlier_paid, self._own_paid = self._earlier_paid + self._own_paid, 0

    def _debit(self, row: Trade) -> None:
        """The oldest fee is paid first. A term's own comes in turn once it can owe one."""
        older = min(row.won, max(0, self._earlier_fees - self._earlier_paid))
        if self._term and row.date < self._opens(settling_days(self._terms, self._term)[0]):
            older = row.won
        self._post(row, older=older, own=row.won - older)

    def _unmarked_debit(self, row: Trade | Payment) -> None:
        closing = self._closing_in(row) if self._dues else 0
        if closing:
            unseen = (day for day in self._owing.unseen if self._opens(day) <= row.date <= day)
            day = next((day + DAY for day in unseen), row.date)
            self._debit(_as_trade(row, TradeKind.CLOSING_FEE, closing)._replace(date=day))
        self._keep_the_rest(row, closing)

    def _closing_in(self, row: Trade | Payment) -> Won:
        """How much of it pays closing fees: it names their invoice, or equals their amount."""
        owed = max(self._due_by(row.date, dues) for dues in (self._dues, self._billed))
        unpaid = owed - self._earlier_paid - self._own_paid - self._debited_next(row.date)
        numbers = row.invoices if isinstance(row, Payment) else ()
        named = [
            bill
            for bill in self._billed
            if bill.invoice in numbers or row.ref == invoice_label(bill.invoice or 0)
        ]
        if named or numbers:
            closing = min(int(row.amount), sum(bill.closing for bill in named), unpaid)
        elif due := self._equal_due(row):
            closing = min(due.closing, int(row.amount))
        else:
            closing = unpaid if row.amount == unpaid else 0
        return closing if 0 < closing <= unpaid and not self._is_entered_twice(row, closing) else 0

    def _debited_next(self, day: date) -> Won:
        """By `closing_fee` rows after that day, and before another fee can fall due."""
        days = (d for n in range(len(self._terms)) for d in settling_days(self._terms, n))
        until = min((opens for opens in map(self._opens, days) if opens > day), default=date.max)
        marked = (t for t in self._trades if t.kind is TradeKind.CLOSING_FEE)
        return sum(trade.won for trade in marked if day < trade.date < until)

    def _in_one_piece(self, trades: list[Trade]) -> list[Trade]:
        """A day's `fee` rows that add up to a due, as a fee and its VAT do, are one debit."""
        amounts = {n for due in (*self._dues, *self._billed) for n in (due.closing, due.total)}
        by_day: dict[date, list[Trade]] = defaultdict(list)
        for trade in trades:
            by_day[trade.date] += [trade] * (trade.kind is TradeKind.FEE)
        for parts in by_day.values():
            sizes = [part.won for part in parts]
            if parts and sum(sizes) in amounts and amounts.isdisjoint(sizes):
                trades = [t for t in trades if t not in parts]
                trades.append(parts[0]._replace(amount=sum(sizes)))
        return trades

    def _equal_due(self, row: Trade | Payment) -> Due | None:
        """Each due is matched once, since a base fee may happen to be as large."""
        for due in (*self._billed, *self._dues):
            is_open = (
                self._opens(due.day) <= row.date and (due.day, due.closing) not in self._matched
            )
            if is_open and due.closing > 0 and row.amount in (due.closing, due.total):
                self._matched.add((due.day, due.closing))
                return due
        return None

    def _is_entered_twice(self, row: Trade | Payment, part: Won) -> bool:
        """A trade's row says more than a payment, and a `closing_fee` more than a `fee`."""
        if isinstance(row, Trade):
            better = [t for t in self._trades if t.kind is TradeKind.CLOSING_FEE]
            better = [t for t in better if t.date >= row.date]
        else:
            better = [t for t in self._trades if _is_refund(t) == _is_refund(row)]
        return any(
            trade.amount in (row.amount, part) and abs(trade.date - row.date) <= SAME_MOVEMENT
            for trade in better
        )

    def _refund(self, row: Trade | Payment) -> None:
        """It gives back a closing fee as far as too much of one was debited."""
        older = own = 0
        is_known = row.date <= self._owing.known_through
        if is_known and (isinstance(row, Trade) or not self._is_entered_twice(row, 0)):
            own_dues = [due for due in self._owing.dues if due.term == self._term]
            too_much = self._own_paid - self._due_by(row.date, own_dues)
            own = max(0, min(int(row.amount), too_much))
            older = max(0, min(int(row.amount) - own, self._earlier_paid - self._earlier_fees))
            self._post(_as_trade(row, TradeKind.FEE_REFUND, 0), older=-older, own=-own)
        self._keep_the_rest(row, older + own)

    def _post(self, row: Trade, *, older: Won, own: Won) -> None:
        self._earlier_paid += older
        self._own_paid += own
        for is_own, part in ((False, older), (True, own)):
            if part:
                self._found.closing.append(
                    Moved(self._term, is_own, row._replace(amount=abs(part)))
                )

    def _keep_the_rest(self, row: Trade | Payment, taken: Won) -> None:
        """The rest of a payment never moves the account's cash."""
        if isinstance(row, Trade) and row.amount > taken:
            self._found.others.append(row._replace(amount=row.won - taken) if taken else row)

    @property
    def _earlier_fees(self) -> Won:
        return sum(due.closing for due in self._dues if due.term < self._term)

    def _due_by(self, day: date, dues: Iterable[Due]) -> Won:
        return sum(due.closing for due in dues if self._opens(due.day) <= day)


def _in_turn(row: Trade | Payment) -> tuple[date, bool, bool]:
    """On one day, the rows that say what they are come first, and refunds last."""
    return row.date, _is_refund(row), row.kind is not TradeKind.CLOSING_FEE


def _is_refund(row: Trade | Payment) -> bool:
    return row.kind is TradeKind.FEE_REFUND or row.kind is PaymentKind.REFUND


def _as_trade(row: Trade | Payment, kind: TradeKind, amount: Won) -> Trade:
    return Trade(row.contract_id, row.date, kind, amount=amount, ref=row.ref)


def _closing_day(invoice: Invoice) -> date:
    return min(line.date for line in invoice.lines if line.kind in CLOSING_KINDS)
