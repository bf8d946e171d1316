"""Sets one account's payments and credits against its invoices.

An item is something not yet settled: positive where the client owes it, negative where the
firm does. Nothing here is stored, so a late or withdrawn payment simply gives a new answer.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, TypeAlias

from billing.core.lines import Invoice
from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.receivables.payments import Payment, PaymentKind

_Reissues: TypeAlias = dict[int, tuple[Invoice, Invoice]]  # By the cancelled invoice's number.


class Age(Choice):
    NOT_DUE = "not_due", Text("Not yet due")
    DAYS_30 = "1-30", Text("1 to 30 days late")
    DAYS_60 = "31-60", Text("31 to 60 days late")
    DAYS_90 = "61-90", Text("61 to 90 days late")
    OLDER = "over_90", Text("Over 90 days late")
    TO_REFUND = "to_refund", Text("To refund")


@dataclass(slots=True)
class Item:
    """An open amount. `invoice` is None for money that was paid, or refunded, in excess."""

    contract_id: str
    invoice: int | None
    due_date: date
    dated: date
    total: Won
    open: Won
    written_off: Won = 0
    credited: Won = 0  # By credit notes, which no returned money can undo.

    def days_late(self, today: date) -> int:
        return max(0, (today - self.due_date).days)

    def age(self, today: date) -> Age:
        if self.open < 0:
            return Age.TO_REFUND
        bands = ((0, Age.NOT_DUE), (30, Age.DAYS_30), (60, Age.DAYS_60), (90, Age.DAYS_90))
        return next((age for most, age in bands if self.days_late(today) <= most), Age.OLDER)


class WriteOff(NamedTuple):
    """A write-off as it took effect. It is negative where money or a credit later undid it."""

    contract_id: str
    date: date
    invoice: int | None
    amount: Won


class Offset(NamedTuple):
    """So much of a credit note was set against an invoice, and no money moved."""

    invoice: int
    credit_note: int
    amount: Won


@dataclass(slots=True)
class Balance:
    items: list[Item] = field(default_factory=list)
    write_offs: list[WriteOff] = field(default_factory=list)
    offsets: list[Offset] = field(default_factory=list)

    @property
    def amount(self) -> Won:
        return sum(item.open for item in self.items)

    @property
    def open_items(self) -> list[Item]:
        return [item for item in self.items if item.open]


def balance_of(invoices: Iterable[Invoice], payments: Iterable[Payment], on: date) -> Balance:
    """Replay everything dated up to `on`, inclusive. On one day, bills come before money."""
    balance = Balance()
    events: list[Invoice | Payment] = [*invoices, *payments]
    reissues = _reissues([each for each in events if isinstance(each, Invoice)])
    cancelled = {note.number: old for old, (note, _) in reissues.items()}
    for event in sorted((e for e in events if e.date <= on), key=lambda e: e.date):
        if isinstance(event, Invoice):
            if event.number in cancelled:
                _pass_on(balance, cancelled[event.number], *reissues[cancelled[event.number]])
            elif event.number - 1 not in cancelled:
                corrected = [line.corrects for line in event.lines if line.corrects]
                _post(balance, _item(event), _with_reissues(corrected, reissues))
        elif event.kind is PaymentKind.WRITE_OFF:
            _write_off(balance, event._replace(invoices=_with_reissues(event.invoices, reissues)))
        else:
            total = event.amount if event.kind is PaymentKind.REFUND else -event.amount
            item = Item(event.contract_id, None, event.date, event.date, total, total)
            _post(balance, item, _with_reissues(event.invoices, reissues))
    return balance


def _item(invoice: Invoice) -> Item:
    total = invoice.total
    return Item(invoice.contract_id, invoice.number, invoice.due_date, invoice.date, total, total)


def _reissues(invoices: Sequence[Invoice]) -> _Reissues:
    """A credit note that undoes all of an invoice, and the next document, which repeats it."""
    by_number, found = {each.number: each for each in invoices}, {}
    for new in invoices:
        old, note = by_number.get(new.lines[0].corrects or 0), by_number.get(new.number - 1)
        if old and note and note.date == new.date and old.total > 0:
            again = tuple(line._replace(corrects=old.number) for line in old.lines)
            undone = tuple(line._replace(amount=-line.amount, vat=-line.vat) for line in again)
            if (note.lines, new.lines) == (undone, again):
                found[old.number] = (note, new)
    return found


def _with_reissues(named: Sequence[int], reissues: _Reissues) -> tuple[int, ...]:
    """To name an invoice is to name those that it replaced, and those that replaced it."""
    numbers = set(named)
    links = sorted((old, new.number) for old, (_, new) in reissues.items()) if named else []
    for link in (*links, *reversed(links)):
        if not numbers.isdisjoint(link):
            numbers.update(link)
    return tuple(numbers)


def _pass_on(balance: Balance, number: int, note: Invoice, new: Invoice) -> None:
    """The new invoice stands just as the old one stood: paid, credited or written off."""
    place, old = next((n, item) for n, item in enumerate(balance.items) if item.invoice == number)
    heir = replace(old, invoice=new.number, due_date=new.due_date, dated=new.date)
    balance.items[place] = replace(old, open=0, written_off=0, credited=old.total)
    balance.items += (replace(_item(note), open=0), heir)
    balance.offsets = [
        *(o._replace(invoice=new.number) if o.invoice == number else o for o in balance.offsets),
        Offset(number, note.number, old.total),
    ]


def _post(balance: Balance, new: Item, named: Sequence[int]) -> None:
    """Set a new item against the other side. What is left of it stays open."""
    for item in _in_turn(balance.items, named, new.open):
        if item.open * new.open < 0:
            size = min(abs(item.open), abs(new.open))
            shift = size if new.open < 0 else -size
            item.open -= shift
            new.open += shift
            if item.invoice and new.invoice:
                invoice, note = (item, new) if shift > 0 else (new, item)
                invoice.credited += size
                balance.offsets.append(Offset(invoice.invoice or 0, note.invoice or 0, size))
        if item.invoice in named:
            _undo_write_off(balance, item, new)
    for item in balance.items:
        _undo_write_off(balance, item, new)
    if not new.invoice and new.open > 0:
        _reopen(balance, new, named)
    if new.invoice or new.open:
        balance.items.append(new)


def _reopen(balance: Balance, refund: Item, named: Sequence[int]) -> None:
    """Money that went back though none was owed unpays the named invoices, or else the latest."""
    for item in sorted(balance.items, key=lambda i: (i.invoice not in named, -(i.invoice or 0))):
        paid = item.total - item.open - item.written_off - item.credited if item.invoice else 0
        if (size := min(paid, refund.open)) > 0:
            item.open += size
            refund.open -= size


def _undo_write_off(balance: Balance, item: Item, credit: Item) -> None:
    """What was written off was never paid, so it must never be paid back."""
    if (size := min(item.written_off, -credit.open)) > 0:
        item.written_off -= size
        credit.open += size
        balance.write_offs.append(WriteOff(item.contract_id, credit.dated, item.invoice, -size))


def _write_off(balance: Balance, order: Payment) -> None:
    left = order.amount
    for item in _in_turn(balance.items, order.invoices, -left):
        allowed = not order.invoices or item.invoice in order.invoices
        if allowed and (size := min(item.open, left)) > 0:
            item.open -= size
            item.written_off += size
            left -= size
            balance.write_offs.append(WriteOff(item.contract_id, order.date, item.invoice, size))


def _in_turn(items: Sequence[Item], named: Sequence[int], amount: Won) -> list[Item]:
    """The named invoices first, then one of exactly that amount, then the oldest."""
    return sorted(items, key=lambda item: (item.invoice not in named, item.open != -amount))
