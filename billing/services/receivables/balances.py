"""What clients owe and are owed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from billing.core.lines import Invoice, invoice_label
from billing.core.money import Won
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.receivables.balance import Age, Item
from billing.receivables.dealings import Dealings
from billing.receivables.payments import FEE_MOVEMENTS, Payment, PaymentKind, payments_in
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.facts import Version
from billing.store.tables import closings, invoices
from billing.store.tables.closings import Closing
from billing.valuation.account import Trade

_KIND = attrgetter("kind")


def dealings(
    reader: BookReader, ids: Sequence[str] = (), *, as_closed: bool = False
) -> dict[str, Dealings]:
    """By the id of each account's first term. `as_closed` keeps closed days as they were."""
    connection = reader.connection
    chosen = reader.select(ids)
    subjects = reader.with_relatives(chosen) if ids or reader.manager else None
    fee_rows = kinds.TRADES.table.c.kind.in_([kind.value for kind in FEE_MOVEMENTS])
    stored = _Money(
        facts.versions(connection, kinds.PAYMENTS, subjects),
        facts.versions_among(connection, kinds.TRADES, subjects, fee_rows),
    )
    billed = _Billed(reader, subjects)
    accounts = billed.with_money(*stored.at(None))
    if as_closed and (closed := closings.standing(connection)):
        changed = stored.changed_since(closed, billed)
        late = changed.accounts(billed.account_of)
        for closing in closed if late else ():
            then = billed.with_money(*changed.at(closing.entry_id), closing.entry_id)
            for account in late:
                stages = (*accounts[account].closed, (closing.through, then[account].payments))
                accounts[account] = accounts[account]._replace(closed=stages)
    wanted = {reader.first_term(each) for each in chosen}
    return {account: accounts[account] for account in sorted(wanted)}


def dealings_in(reader: BookReader, book: Book) -> dict[str, Dealings]:
    """The same, from trades that are already loaded."""
    trades = (trade for dossier in book.dossiers.values() for trade in dossier.trades)
    return _by_account(reader, sorted(book.dossiers), trades)


def credits_in(
    reader: BookReader, book: Book, issued: Mapping[str, Sequence[Invoice]]
) -> dict[str, Won]:
    """What the firm owes each account, where it does. Most have had no money or credit at all."""
    moved = [
        each
        for each, dossier in book.dossiers.items()
        if dossier.payments
        or dossier.contract.renews
        or any(invoice.total < 0 for invoice in issued.get(each, ()))
        or not FEE_MOVEMENTS.keys().isdisjoint(map(_KIND, dossier.trades))
    ]
    if not moved:
        return {}
    ids = reader.with_relatives(moved)
    trades = (trade for each in ids for trade in book.dossiers[each].trades)
    accounts = _by_account(reader, ids, trades).items()
    return {own: -net for own, its in accounts if (net := its.balance(date.max).amount) < 0}


def _by_account(
    reader: BookReader, ids: Sequence[str], trades: Iterable[Trade]
) -> dict[str, Dealings]:
    entered = facts.current(reader.connection, kinds.PAYMENTS, ids)
    return _Billed(reader, ids).with_money(entered, trades)


class _Money(NamedTuple):
    """Every row that was ever stored of payments, and of fees among the trades."""

    payments: list[Version[Payment]]
    trades: list[Version[Trade]]

    def at(self, entry_id: int | None) -> tuple[list[Payment], list[Trade]]:
        payments = facts.in_force(kinds.PAYMENTS, self.payments, entry_id)
        return payments, facts.in_force(kinds.TRADES, self.trades, entry_id)

    def accounts(self, account_of: Callable[[str], str]) -> set[str]:
        rows: list[Version[Any]] = [*self.payments, *self.trades]
        return set(map(account_of, {row.record.contract_id for row in rows})) - {""}

    def changed_since(self, closed: Sequence[Closing], billed: "_Billed") -> "_Money":
        """The rows of the accounts whose money in a closed period may have changed since."""
        touched = _Money(
            _late(kinds.PAYMENTS, self.payments, closed), _late(kinds.TRADES, self.trades, closed)
        )
        account_of = billed.account_of
        accounts = touched.accounts(account_of) | billed.judged_anew(closed)
        return _Money(
            [row for row in self.payments if account_of(row.record.contract_id) in accounts],
            [row for row in self.trades if account_of(row.record.contract_id) in accounts],
        )


def _late(
    kind: FactTable[Any], rows: list[Version[Any]], closed: Sequence[Closing]
) -> list[Version[Any]]:
    """Those that are dated in a closed period, and came after its close or no longer stand."""
    standing = {row.id for row in facts.standing(kind, rows).values() if not row.void}
    last_days = [closing.through for closing in closed]
    return [
        row
        for row in rows
        if (place := bisect_left(last_days, row.record.date)) < len(closed)
        if row.entry_id > closed[place].entry_id or row.id not in standing
    ]


class _Billed:
    """Each account's invoices, to set its money against."""

    def __init__(self, reader: BookReader, ids: Sequence[str] | None) -> None:
        self._reader, self._issued = reader, defaultdict[str, list[Invoice]](list)
        for invoice in invoices.issued(reader.connection, ids):
            self._issued[self.account_of(invoice.contract_id)].append(invoice)
        self._past = defaultdict[str, list[Version[Any]]](list)
        for row in facts.versions(reader.connection, kinds.PAST_BILLS, ids):
            self._past[self.account_of(row.record.contract_id)].append(row)
        self._early: list[tuple[str, Payment, bool]] = []

    def account_of(self, contract_id: str) -> str:
        """Blank for a fund, or a contract that was withdrawn before it was billed."""
        known = contract_id in self._reader.contracts or contract_id in self._reader.withdrawn
        return self._reader.first_term(contract_id) if known else ""

    def with_money(
        self, entered: Iterable[Payment], trades: Iterable[Trade], at_entry: int | None = None
    ) -> dict[str, Dealings]:
        """A bill from before the move is no part of the balance, and nor is its money."""
        accounts: dict[str, Dealings] = defaultdict(lambda: Dealings([], []))
        accounts |= {own: Dealings(issued, []) for own, issued in self._issued.items() if own}
        for is_debit, moved in ((False, entered), (True, payments_in(trades))):
            for money in moved:
                if not (account := self.account_of(money.contract_id)):
                    continue
                issued = self._issued.get(account, [])
                if not (money.invoices or any(each.date <= money.date for each in issued)):
                    self._early.append((account, money, is_debit))
                    if self._pays_an_old_bill(account, money, is_debit, at_entry):
                        continue
                accounts[account].payments.append(money)
        return accounts

    def judged_anew(self, closed: Sequence[Closing]) -> set[str]:
        """Accounts where later bills or terms changed what early money in a closed period pays."""
        last_days = [closing.through for closing in closed]
        return {
            early[0]
            for early in self._early
            if (place := bisect_left(last_days, early[1].date)) < len(closed)
            if self._pays_an_old_bill(*early, None)
            != self._pays_an_old_bill(*early, closed[place].entry_id)
        }

    def _pays_an_old_bill(
        self, account: str, money: Payment, is_debit: bool, at_entry: int | None
    ) -> bool:
        """For money that came before the first invoice, by what was known at that entry."""
        if is_debit and facts.in_force(kinds.PAST_BILLS, self._past.get(account, ()), at_entry):
            return True
        terms = [self._reader.contract(each) for each in (account, money.contract_id)]
        issued = self._issued.get(account, [])
        if at_entry is not None:
            terms = [self._as_it_stood(term, at_entry) for term in terms]
            issued = [each for each in issued if self._origins[each.number].entry_id <= at_entry]
        return _is_old(money, terms, issued)

    def _as_it_stood(self, term: Contract, at_entry: int) -> Contract:
        rows = self._contract_rows[term.contract_id]
        return next(iter(facts.in_force(kinds.CONTRACTS, rows, at_entry)), term)

    @cached_property
    def _contract_rows(self) -> dict[str, list[Version[Contract]]]:
        ids = {each for account, money, _ in self._early for each in (account, money.contract_id)}
        rows = defaultdict(list)
        for row in facts.versions(self._reader.connection, kinds.CONTRACTS, ids):
            rows[row.record.contract_id].append(row)
        return rows

    @cached_property
    def _origins(self) -> dict[int, invoices.Origin]:
        numbers = [each.number for issued in self._issued.values() for each in issued]
        return invoices.origins(self._reader.connection, numbers)


def _is_old(money: Payment, terms: Sequence[Contract], issued: Sequence[Invoice]) -> bool:
    """Whether it is more than had accrued here by its day, on an account that was billed before."""
    if not any(term.before_the_move(term.start_date) for term in terms):
        return False
    sign = -1 if money.kind is PaymentKind.REFUND else 1
    lines = (line for invoice in issued for line in invoice.lines if line.date <= money.date)
    return money.amount > sum(max(0, sign * (line.amount + line.vat)) for line in lines)


def open_items(
    reader: BookReader, on: date, ids: Sequence[str] = (), *, as_closed: bool = True
) -> list[Item]:
    """What moves money passes `as_closed=False`, to count a payment that was entered late."""
    accounts = dealings(reader, ids, as_closed=as_closed and on < reader.first_open_day).values()
    return [item for each in accounts for item in each.balance(on).open_items]


def receivables_report(office: Office, on: date, ids: Sequence[str] = ()) -> Report:
    report = Report(
        Text("Receivables on {day}", day=on),
        {
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "number": Text("Number"),
            "date": Text("Date"),
            "due_date": Text("Due date"),
            "total": Text("Total (won)"),
            "open": Text("Outstanding (won)"),
            "age": Text("Status"),
        },
    )
    with office.read() as reader:
        for item in open_items(reader, on, ids):
            client = reader.contract(item.contract_id).client_name
            number = invoice_label(item.invoice) if item.invoice else None
            due = item.due_date if item.open > 0 else None
            report.rows.append(
                (
                    item.contract_id,
                    client,
                    number,
                    item.dated,
                    due,
                    item.total,
                    item.open,
                    item.age(on),
                )
            )
    return report


def ageing_report(office: Office, on: date) -> Report:
    with office.read() as reader:
        items = open_items(reader, on)
    by_age = {age: [item.open for item in items if item.age(on) is age] for age in Age}
    return Report(
        Text("Ageing on {day}", day=on),
        {"age": Text("Status"), "count": Text("Count"), "open": Text("Outstanding (won)")},
        [(age, len(amounts), sum(amounts)) for age, amounts in by_age.items()],
    )
