"""Matches a bank's deposits to open invoices, by amount and payer."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.money import Won
from billing.core.text import Text
from billing.readers.ledgers.legs import without_cancelled
from billing.readers.ledgers.records import BankStatement, Movement
from billing.readers.parsing.values import folded
from billing.receivables.payments import Payment, PaymentKind
from billing.services.base.book_reader import BookReader
from billing.services.brokers.fee_debits import FROM_BANK, nearby
from billing.services.brokers.items import Doubt, Item, Keys
from billing.services.brokers.outbox import CANCELLED, CANCELLED_ELSEWHERE, ENTERED, MATCHED, Outbox
from billing.services.receivables.balances import dealings

_SHORTEST_NAME = 2


class Candidate(NamedTuple):
    """An open invoice that a deposit may be for."""

    invoice: int
    contract_id: str
    client_name: str
    dated: date
    open: Won


class OpenInvoices:
    """What is unpaid, kept up to date as a statement's deposits pay it."""

    def __init__(self, reader: BookReader) -> None:
        self._reader, self.dealings = reader, dealings(reader)
        self._by_name: dict[str, set[str]] = defaultdict(set)
        for each, contract in reader.contracts.items():
            if (account := reader.first_term(each)) in self.dealings:
                self._by_name[_person(contract.client_name)].add(account)
        self._open = {account: self._open_in(account) for account in self.dealings}
        self._by_amount: dict[Won, set[str]] = defaultdict(set)
        for account in self._open:
            self._index(account)

    def accounts_of(self, deposit: Movement) -> set[str]:
        """Those of the client whose name the payer is, exactly."""
        words = (deposit.name, *deposit.name.split("/"))
        return {each for word in words for each in self._by_name.get(_person(word), ())}

    def sure_match(self, deposit: Movement) -> list[Candidate]:
        """One of the payer's accounts has an invoice of that amount, or owes just that in all."""
        fits = []
        for account in self.accounts_of(deposit):
            due = [each for each in self._open[account] if each.dated <= deposit.date]
            if equal := [each for each in due if each.open == deposit.cash]:
                fits.append(equal[:1])
            elif sum(each.open for each in due) == deposit.cash:
                fits.append(due)
        return fits[0] if len(fits) == 1 else []

    def candidates(self, deposit: Movement) -> list[Candidate]:
        """Invoices with the amount or something of the payer, those with both first."""
        named = self.accounts_of(deposit) | set(self._mentioned(deposit))
        found = (
            (account not in named, each.open != deposit.cash, each)
            for account in named | self._by_amount.get(int(deposit.cash), set())
            for each in self._open[account]
            if account in named or each.open == deposit.cash
        )
        return [each for *_, each in sorted(found)]

    def find(self, number: int) -> Candidate | None:
        return next((c for some in self._open.values() for c in some if c.invoice == number), None)

    def entered_for(self, accounts: set[str], deposit: Movement) -> list[Payment]:
        """Payments and fee debits that could be this same money."""
        paid = (
            payment
            for account in accounts
            for payment in self.dealings[account].payments
            if payment.kind is PaymentKind.PAYMENT and not payment.ref.startswith(FROM_BANK)
        )
        return nearby(paid, deposit.date, int(deposit.cash))

    def pay(self, item: Item, invoices: Sequence[Candidate]) -> Payment:
        contract_id, deposit = invoices[0].contract_id, item.movement
        numbers = tuple(each.invoice for each in invoices)
        payment = Payment(
            contract_id, deposit.date, PaymentKind.PAYMENT, item.amount, numbers, ref=ref_of(item)
        )
        account = self._reader.first_term(contract_id)
        self.dealings[account].payments.append(payment)
        self._update(account)
        return payment

    def take_back(self, item: Item) -> Payment | None:
        """The payment that was made of a deposit, which then pays nothing."""
        for account, its in self.dealings.items():
            for payment in its.payments:
                if payment.ref == ref_of(item):
                    its.payments.remove(payment)
                    self._update(account)
                    return payment
        return None

    def may_have_paid(self, deposit: Movement) -> bool:
        paid = (each for its in self.dealings.values() for each in its.payments)
        return bool(self.accounts_of(deposit) or nearby(paid, deposit.date, int(deposit.cash)))

    def _update(self, account: str) -> None:
        self._open[account] = self._open_in(account)
        self._index(account)

    def _mentioned(self, deposit: Movement) -> Iterator[str]:
        """Banks cut a long name short, and people add a word to theirs."""
        said, payer = _person(f"{deposit.name} {deposit.type}"), _person(deposit.name)
        for name, accounts in self._by_name.items():
            cut_short = len(payer) > _SHORTEST_NAME and name.startswith(payer)
            if cut_short or (len(name) >= _SHORTEST_NAME and name in said):
                yield from accounts

    def _open_in(self, account: str) -> list[Candidate]:
        client = self._reader.contract(account).client_name
        return [
            Candidate(item.invoice, item.contract_id, client, item.dated, item.open)
            for item in self.dealings[account].balance(date.max).open_items
            if item.invoice and item.open > 0
        ]

    def _index(self, account: str) -> None:
        for each in self._open[account]:
            self._by_amount[each.open].add(account)


def take_deposits(reader: BookReader, outbox: Outbox, statement: BankStatement) -> None:
    keys, invoices = Keys(), OpenInvoices(reader)
    outbox.notices += statement.gaps  # It may list deposits only, so a gap refuses nothing.
    records = [_with_its_payer(each, statement.deposits) for each in statement.deposits]
    standing, cancelled = without_cancelled(records)
    items = {
        d.row: Item(
            keys.next(d.date, -d.cash if d.cancels else d.cash, folded(d.name), d.balance),
            "",
            statement.source,
            d,
        )
        for d in records
    }
    outbox.recall(items.values(), (p for each in invoices.dealings.values() for p in each.payments))
    for deposit in cancelled:
        _cancel(items[deposit.row], invoices, outbox)
    for reversal in (items[each.row] for each in standing if each.cancels):
        if outbox.is_stored(reversal) or invoices.may_have_paid(reversal.movement):
            outbox.ask(reversal, Doubt.CANCELLATION)
    _match([items[each.row] for each in standing if not each.cancels], invoices, outbox)


def _match(items: Sequence[Item], invoices: OpenInvoices, outbox: Outbox) -> None:
    undecided = []
    for item in items:
        deposit = item.movement
        if outcome := outbox.outcome_of(item):
            outbox.ask(item, Doubt.DEPOSIT)
            if outcome == CANCELLED:
                outbox.remark(CANCELLED_ELSEWHERE, item)
        elif same := outbox.unclaimed(invoices.entered_for(invoices.accounts_of(deposit), deposit)):
            outbox.ask(item, Doubt.DEPOSIT)
            outbox.decide(item, MATCHED, same[0])
        elif sure := invoices.sure_match(deposit):
            outbox.ask(item, Doubt.DEPOSIT)
            outbox.add(payment := invoices.pay(item, sure), deposit.row)
            outbox.decide(item, ENTERED, payment)
        else:
            undecided.append(item)
    for item in undecided:
        deposit = item.movement
        if outbox.is_stored(item) or invoices.accounts_of(deposit) or invoices.candidates(deposit):
            outbox.ask(item, Doubt.DEPOSIT)
        else:
            stranger = Text(
                "No client or open invoice fits the {amount} won from {payer}. It is left out.",
                amount=deposit.cash,
                payer=deposit.name,
            )
            outbox.remark(stranger, item)


def _with_its_payer(record: Movement, records: Sequence[Movement]) -> Movement:
    """A cancellation may have no payer, or the bank's own words in that place."""
    if not record.cancels:
        return record
    equal = [each for each in records if not each.cancels and each.cash == record.cash]
    payers = {each.name for each in equal if each.date == record.date}
    is_nameless = not record.name or "취소" in record.name or "정정" in record.name
    return record._replace(name=payers.pop()) if is_nameless and len(payers) == 1 else record


def _cancel(item: Item, invoices: OpenInvoices, outbox: Outbox) -> None:
    """An earlier statement may have paid an invoice with it, and one may yet list it as it was."""
    outbox.ask(item, Doubt.DEPOSIT)
    outcome = outbox.outcome_of(item)
    if not outcome:
        outbox.decide(item, CANCELLED)
    elif outcome == MATCHED:  # Its payment was typed in.
        outbox.ask_to_undo(item)
    elif payment := invoices.take_back(item):
        outbox.void(payment, item.movement.row)


def ref_of(item: Item) -> str:
    return f"{FROM_BANK}{item.key[:16]}"


def _person(name: str) -> str:
    return re.sub(r"\((주|유|재|사)\)|주식회사|유한회사", "", folded(name))
