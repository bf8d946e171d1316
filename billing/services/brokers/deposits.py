"""Matches a bank's deposits to open invoices, by amount and payer."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.money import Won
from billing.core.text import Text
from billing.readers.ledgers.legs import without_cancelled
from billing.readers.ledgers.records import BankStatement, Movement
from billing.readers.parsing.values import folded
from billing.receivables.payments import RETURNED, Payment, PaymentKind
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

    def pay(self, item: Item, invoices: Sequence[Candidate]) -> list[Payment]:
        """A payment for each account in turn. The last takes whatever is over."""
        by_account: dict[str, list[Candidate]] = defaultdict(list)
        for each in invoices:
            by_account[self._reader.first_term(each.contract_id)].append(each)
        left, payments = item.amount, []
        for place, its in enumerate(by_account.values(), 1):
            part = left if place == len(by_account) else min(left, sum(each.open for each in its))
            if not part:
                reason = Text(
                    "The deposit is used up before {number}.", number=invoice_label(its[0].invoice)
                )
                raise Refused(Problem(reason, column="invoice"))
            paid = (item.movement.date, PaymentKind.PAYMENT, part, tuple(c.invoice for c in its))
            ref = ref_of(item) + f"-{place}" * (place > 1)
            payments.append(self._keep(Payment(its[0].contract_id, *paid, ref=ref)))
            left -= part
        return payments

    def made_of(self, item: Item) -> list[Payment]:
        paid = (p for its in self.dealings.values() for p in its.payments)
        return [p for p in paid if p.kind is PaymentKind.PAYMENT and p.ref.startswith(ref_of(item))]

    def returnable(self, reversal: Movement) -> list[Payment]:
        """The payer's one recent deposit of that amount, which the bank now takes back."""
        paid = (p for own in self.accounts_of(reversal) for p in self.dealings[own].payments)
        banked = (p for p in paid if p.kind is PaymentKind.PAYMENT and p.ref.startswith(FROM_BANK))
        near = nearby(banked, reversal.date, int(reversal.cash))
        found = [
            p for p in near if p.date <= reversal.date and not self._is_returned(p, reversal.date)
        ]
        return found if len(found) == 1 else []

    def send_back(self, payments: Sequence[Payment], day: date) -> list[Payment]:
        """The refunds that reopen their invoices. Both movements then stand in the journal."""
        return [
            self._keep(each._replace(date=day, kind=PaymentKind.REFUND, ref=each.ref + RETURNED))
            for each in payments
            if not self._is_returned(each, day)
        ]

    def _is_returned(self, payment: Payment, day: date) -> bool:
        """By an earlier statement, or by a refund that someone typed in."""
        own = self.dealings[self._reader.first_term(payment.contract_id)].payments
        refunds = [each for each in own if each.kind is PaymentKind.REFUND]
        typed = (each for each in refunds if not each.ref.startswith(FROM_BANK))
        banked = any(each.ref == payment.ref + RETURNED for each in refunds)
        return banked or bool(nearby(typed, day, payment.amount))

    def _keep(self, payment: Payment) -> Payment:
        account = self._reader.first_term(payment.contract_id)
        self.dealings[account].payments.append(payment)
        self._update(account)
        return payment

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


def together(candidates: Sequence[Candidate], deposit: Won) -> list[Candidate]:
    """The invoices that a deposit is proposed for: the only one, or all if they add up to it."""
    fits = len(candidates) == 1 or sum(each.open for each in candidates) == deposit
    return list(candidates) if fits else []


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
    reversals = [each for each in records if each.cancels and each not in standing]
    for deposit, reversal in zip(cancelled, reversals, strict=True):
        _cancel(items[deposit.row], items[reversal.row], invoices, outbox)
    for alone in (items[each.row] for each in standing if each.cancels):
        if not outbox.is_stored(alone) and (paid := invoices.returnable(alone.movement)):
            _send_back(paid, alone, invoices, outbox)
        elif outbox.is_stored(alone) or invoices.may_have_paid(alone.movement):
            outbox.ask(alone, Doubt.CANCELLATION)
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
            enter_payments(item, invoices.pay(item, sure), outbox)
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


def enter_payments(item: Item, payments: Sequence[Payment], outbox: Outbox) -> None:
    for each in payments:
        outbox.add(each, item.movement.row)
    outbox.decide(item, ENTERED, payments[0])


def _cancel(item: Item, reversal: Item, invoices: OpenInvoices, outbox: Outbox) -> None:
    """An earlier statement may have paid an invoice with it, and one may yet list it as it was."""
    outbox.ask(item, Doubt.DEPOSIT)
    outcome, deposit = outbox.outcome_of(item), item.movement
    typed = outbox.unclaimed(invoices.entered_for(invoices.accounts_of(deposit), deposit))
    if outcome == MATCHED:  # Its payment was typed in.
        outbox.ask_to_undo(item)
        return
    if not outcome and not typed and (sure := invoices.sure_match(deposit)):
        enter_payments(item, invoices.pay(item, sure), outbox)
    elif not outcome:
        outbox.decide(item, CANCELLED)
    _send_back(invoices.made_of(item), reversal, invoices, outbox)


def _send_back(
    payments: Sequence[Payment], reversal: Item, invoices: OpenInvoices, outbox: Outbox
) -> None:
    outbox.ask(reversal, Doubt.CANCELLATION)
    for refund in invoices.send_back(payments, reversal.movement.date):
        outbox.add(refund, reversal.movement.row)
    if not outbox.outcome_of(reversal):
        outbox.decide(reversal, CANCELLED)


def ref_of(item: Item) -> str:
    return f"{FROM_BANK}{item.key[:16]}"


def _person(name: str) -> str:
    return re.sub(r"\((주|유|재|사)\)|주식회사|유한회사", "", folded(name))
