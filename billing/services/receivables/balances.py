"""What clients owe and are owed, and the debit requests that collect it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple, TypeVar

from billing.core.client import each_account
from billing.core.lines import Invoice, invoice_label
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.fees.book import Book
from billing.fees.contract import Contract, PastBill
from billing.fees.terms.model import Payer
from billing.receivables.balance import Age, Balance, Item, balance_of
from billing.receivables.payments import FEE_MOVEMENTS, Payment, PaymentKind, payments_in
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.store.tables import invoices
from billing.valuation.account import Source, Trade, debited
from billing.valuation.holdings import ledger_of

_KIND = attrgetter("kind")
Row = TypeVar("Row", Invoice, Payment, PastBill)


class Dealings(NamedTuple):
    """One account's bills and money, across its renewed terms."""

    invoices: list[Invoice]
    payments: list[Payment]

    def balance(self, on: date) -> Balance:
        return balance_of(self.invoices, self.payments, on)


def dealings(reader: BookReader, ids: Sequence[str] = ()) -> dict[str, Dealings]:
    """By the id of each account's first term."""
    connection = reader.connection
    chosen = reader.select(ids)
    subjects = reader.with_relatives(chosen) if ids or reader.manager else None
    fee_rows = kinds.TRADES.table.c.kind.in_([kind.value for kind in FEE_MOVEMENTS])
    accounts = _by_account(
        reader, subjects, facts.current_among(connection, kinds.TRADES, subjects, fee_rows)
    )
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
    reader: BookReader, ids: Sequence[str] | None, trades: Iterable[Trade]
) -> dict[str, Dealings]:
    connection = reader.connection

    def account_of_each(rows: Iterable[Row]) -> Iterator[tuple[str, Row]]:
        for row in rows:
            if row.contract_id in reader.contracts or row.contract_id in reader.withdrawn:
                yield reader.first_term(row.contract_id), row

    accounts: dict[str, Dealings] = defaultdict(lambda: Dealings([], []))
    for account, invoice in account_of_each(invoices.issued(connection, ids)):
        accounts[account].invoices.append(invoice)
    adopted = dict(account_of_each(facts.current(connection, kinds.PAST_BILLS, ids)))

    entered = facts.current(connection, kinds.PAYMENTS, ids)
    for is_debit, moved in ((False, entered), (True, payments_in(trades))):
        for account, money in account_of_each(moved):
            terms = (reader.contract(account), reader.contract(money.contract_id))
            issued = accounts[account].invoices
            is_first = not money.invoices and all(money.date < each.date for each in issued)
            if is_first and ((is_debit and account in adopted) or _is_old(money, terms, issued)):
                continue  # It pays a bill from before the move, which is no part of the balance.
            accounts[account].payments.append(money)
    return accounts


def _is_old(money: Payment, terms: Sequence[Contract], issued: Sequence[Invoice]) -> bool:
    """Whether it is more than had accrued here by its day, on an account that was billed before."""
    if not any(term.before_the_move(term.start_date) for term in terms):
        return False
    sign = -1 if money.kind is PaymentKind.REFUND else 1
    lines = (line for invoice in issued for line in invoice.lines if line.date <= money.date)
    return money.amount > sum(max(0, sign * (line.amount + line.vat)) for line in lines)


def open_items(reader: BookReader, on: date, ids: Sequence[str] = ()) -> list[Item]:
    return [item for each in dealings(reader, ids).values() for item in each.balance(on).open_items]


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


_DEBIT_COLUMNS = {
    "custodian": Text("Custodian"),
    "account_number": Text("Account number"),
    "client_name": Text("Client"),
    "contract_id": Text("Contract"),
    "number": Text("Number"),
    "due_date": Text("Due date"),
    "amount": Text("To debit (won)"),
    "payee": Text("Payee account"),
    "warning": Text("Warning"),
}


def debit_requests(office: Office, on: date) -> list[Report]:
    """One request for each custodian: the open invoices that are paid from the account."""
    reports: dict[str, Report] = {}
    with office.read() as reader:
        payee = " ".join(filter(None, (reader.firm.bank, reader.firm.bank_account)))
        due: dict[str, list[Item]] = defaultdict(list)
        for item in open_items(reader, on):
            contract = reader.contracts.get(item.contract_id)
            if (
                contract
                and item.invoice
                and item.open > 0
                and contract.terms.fees_paid_from is Payer.ACCOUNT
            ):
                due[reader.first_term(item.contract_id)].append(item)
        for some, book in reader.batches(list(due)):
            for account in some:
                cash = _cash(book, account, on)
                for item in due[account]:
                    contract = reader.contracts[item.contract_id]
                    account_number = each_account(office.vault.open(contract.account_number))[0]
                    title = arithmetic("{name}", name=contract.custodian or Text("No custodian"))
                    reports.setdefault(
                        contract.custodian, Report(title, _DEBIT_COLUMNS)
                    ).rows.append(
                        (
                            *(contract.custodian, account_number, contract.client_name),
                            *(
                                contract.contract_id,
                                invoice_label(item.invoice or 0),
                                item.due_date,
                            ),
                            *(item.open, payee, _warning(cash, item.open, account_number)),
                        )
                    )
                    cash = None if cash is None else cash - item.open
    return [reports[name] for name in sorted(reports)] or [
        Report(Text("Debit requests"), _DEBIT_COLUMNS)
    ]


def _cash(book: Book, contract_id: str, on: date) -> Won | None:
    """What is really in the account, every fee debit included. Reported values do not say."""
    account = book.account(contract_id, -1)
    if account.source is Source.REPORTED:
        return None
    ledger = ledger_of(account, book.market)
    ledger.advance(on, on)
    return ledger.cash(on) - debited(account.own_fee_debits, on)


def _warning(cash: Won | None, amount: Won, account_number: str) -> Text | None:
    if cash is not None and cash < amount:
        return Text("The account is {short} won short of cash.", short=amount - max(0, cash))
    if not account_number:
        return Text("The contract has no account number.")
    return Text("Cash is not known from reported values.") if cash is None else None
