"""Carries out what a person decides about a review item."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.text import Choice, Text
from billing.readers.layouts.book import TRADES
from billing.readers.ledgers.legs import gross_from_cash
from billing.readers.ledgers.records import Meaning
from billing.receivables.payments import FEE_MOVEMENTS
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.brokers.account_desk import AccountDesk
from billing.services.brokers.deposits import Candidate, OpenInvoices
from billing.services.brokers.fee_debits import replace_bank_payment
from billing.services.brokers.items import Doubt, Item, open_items
from billing.services.brokers.ledger_import import desks, retry_waiting
from billing.services.brokers.lookups import plain_name, term_on
from billing.services.brokers.outbox import ENTERED, MATCHED, SOURCE, Outbox
from billing.services.brokers.trade_rows import trades_of
from billing.services.facts.withdrawals import reason_given
from billing.store.history import Entry
from billing.store.tables import review
from billing.valuation.account import TRANSFERS, Flow, Trade, TradeKind


class Step(Choice):
    """What an item may become, besides a trade of some kind."""

    INCREASE = "increase", Text("Increase")
    DECREASE = "decrease", Text("Decrease")
    NAME = "name", Text("Give the name a code")
    RETRY = "retry", Text("Try it again")
    PAYMENT = "payment", Text("Payment received")
    DISMISS = "dismiss", Text("Leave out")


Treatment = Step | TradeKind
TREATMENTS: dict[str, Treatment] = {each.value: each for each in (*Step, *TradeKind)}
_PROPOSED: dict[Meaning | None, Treatment] = {
    Meaning.DEPOSIT: Step.INCREASE,
    Meaning.WITHDRAWAL: Step.DECREASE,
    Meaning.STOCK_IN: TradeKind.TRANSFER_IN,
    Meaning.STOCK_OUT: TradeKind.TRANSFER_OUT,
}
_ONLY_STEP = {
    Doubt.UNKNOWN_NAME: Step.NAME,
    Doubt.UNCOVERED: Step.RETRY,
    Doubt.DEPOSIT: Step.PAYMENT,
}
_BY_CASH = (TradeKind.DIVIDEND, TradeKind.INTEREST, *FEE_MOVEMENTS)
_PRICED = (TradeKind.BUY, TradeKind.SELL, TradeKind.SUBSCRIBE, TradeKind.SELL_RIGHTS)
_BOUGHT = (TradeKind.BUY, TradeKind.SUBSCRIBE)


class Decision(NamedTuple):
    """A user's answer to an item. With no `treatment`, the item's proposal is taken."""

    treatment: Treatment | None = None
    code: str = ""
    invoice: int | None = None
    reason: str = ""


def treatments_for(item: Item) -> list[Treatment]:
    if item.doubt in _ONLY_STEP:
        return [_ONLY_STEP[item.doubt], Step.DISMISS]
    if item.doubt is Doubt.FOREIGN:
        return [Step.DISMISS]
    if item.doubt is Doubt.FEE:
        refund = item.movement.meaning is Meaning.FEE_REFUND
        fees = [kind for kind in FEE_MOVEMENTS if (kind is TradeKind.FEE_REFUND) == refund]
        return [*fees, Step.DISMISS]
    by_cash: list[Treatment] = [Step.INCREASE, Step.DECREASE, *_BY_CASH]
    by_quantity = [*_PRICED, TradeKind.TRANSFER_IN, TradeKind.TRANSFER_OUT]
    whole = item.movement.quantity and isinstance(item.movement.quantity, int)
    return [*(by_quantity if whole else ()), *(by_cash if item.amount else ()), Step.DISMISS]


def proposal_for(item: Item) -> Treatment | None:
    if item.doubt is Doubt.TRANSFER:
        return _PROPOSED.get(item.movement.meaning)
    return _ONLY_STEP.get(item.doubt)


def resolve(office: Office, item_ids: Sequence[int], decision: Decision) -> int:
    """All of the items or none. Returns how many were closed, those that waited on them too."""
    with office.change() as entry:
        waiting = {item.id: item for item in open_items(_reader(office, entry))}
        if gone := [each for each in item_ids if each not in waiting]:
            reason = Text("That item is not waiting for review. It may have been resolved.")
            raise Refused(*(Problem(reason, found=str(each)) for each in gone))
        chosen = [waiting[each] for each in dict.fromkeys(item_ids)]
        for item in sorted(chosen, key=lambda item: item.movement.date):
            outbox = Outbox(entry, SOURCE)
            _carry_out(entry, _reader(office, entry), outbox, item, decision)
            outbox.write(office)
        retry_waiting(_reader(office, entry), outbox := Outbox(entry, SOURCE))
        outbox.write(office)
        closed = len(waiting) - len(open_items(_reader(office, entry)))
        if entry.is_empty:
            raise Refused(Text("The book still holds too few shares for this sale."))
        places = [f"{item.source}:{item.movement.row}" for item in chosen]
        reason_text = [reason_given(decision.reason, "reason")] if decision.reason else []
        entry.commit("resolve", {"sources": [*places, *reason_text]})
        return closed


def _reader(office: Office, entry: Entry) -> BookReader:
    return office.reader(entry)


def _carry_out(
    entry: Entry, reader: BookReader, outbox: Outbox, item: Item, decision: Decision
) -> None:
    treatment, allowed = decision.treatment or proposal_for(item), treatments_for(item)
    if treatment is None or treatment not in allowed:
        reason = Text(
            "Choose what item {id} is: {choices}.", id=str(item.id), choices=", ".join(allowed)
        )
        raise Refused(Problem(reason, column="as"))
    if treatment is Step.DISMISS:
        if not decision.reason.strip():
            raise Refused(Problem(Text("Give the reason for leaving it out."), column="reason"))
        outbox.decide(item, treatment.value)
    elif treatment is Step.NAME:
        if not decision.code or not plain_name(item.movement.name):
            raise _needs_code()
        name = {"name": plain_name(item.movement.name), "code": decision.code}
        review.add(entry, review.STOCK_NAMES, SOURCE, [name])
    elif treatment is Step.PAYMENT:
        invoices = OpenInvoices(reader)
        payment = invoices.pay(item, [_invoice_for(item, invoices, decision.invoice)])
        outbox.add(payment, item.movement.row)
        outbox.decide(item, ENTERED, payment)
    elif treatment is not Step.RETRY:  # Every decision ends by retrying what waits.
        if item.contract_id not in reader.contracts:
            raise Refused(Problem(Text("There is no such contract."), found=item.contract_id))
        account = reader.first_term(item.contract_id)
        desk = next(desks(reader, outbox, [account]))[account]
        _enter(desk, outbox, item, treatment, decision.code)


def _enter(desk: AccountDesk, outbox: Outbox, item: Item, treatment: Treatment, code: str) -> None:
    """A row that was typed in while the item waited is taken to be it."""
    day = item.movement.date
    term = term_on([each.contract for each in desk.terms], day)
    item = item._replace(contract_id=term.contract_id)
    rows: Sequence[Flow | Trade]
    if isinstance(treatment, TradeKind):
        rows = _as_trades(item, treatment, code or desk.code_of(item.movement))
    else:
        sign = 1 if treatment is Step.INCREASE else -1
        rows = [Flow(item.contract_id, day, sign * item.amount)]
    stored: list[Flow | Trade] = [*desk.flows, *desk.trades]
    same = [row for row in stored if row[1:-1] == rows[0][1:-1]]  # Whatever its term or `ref`.
    outbox.recall([item], same)
    if typed := outbox.unclaimed(same):
        outbox.decide(item, MATCHED, typed[0])
        return
    for row in rows:
        outbox.add(row, item.movement.row)
    outbox.decide(item, ENTERED, rows[0])
    if treatment in (TradeKind.FEE, TradeKind.CLOSING_FEE):
        replace_bank_payment(outbox, desk.dealings, day, item.amount)


def _as_trades(item: Item, kind: TradeKind, code: str) -> list[Trade]:
    """Where the figures disagree, the cash that moved is the one believed."""
    movement = item.movement
    if kind in _PRICED:
        gross = movement.gross or movement.quantity * movement.price
        if movement.cash:
            gross = gross_from_cash(movement, buying=kind in _BOUGHT)
        item = item._replace(movement=movement._replace(gross=max(0, gross)))
    names_stock = kind in (*_PRICED, *TRANSFERS, TradeKind.DIVIDEND)
    if names_stock and not code:
        raise _needs_code()
    trades = trades_of(item, kind, code if names_stock else "")
    if TRADES.check and any(any(TRADES.check(trade)) for trade in trades):
        reason = Text("The record has no price. Enter the trade by hand, and leave this out.")
        raise Refused(Problem(reason, column="as"))
    return trades


def _invoice_for(item: Item, invoices: OpenInvoices, number: int | None) -> Candidate:
    if number is None:
        if len(proposed := invoices.candidates(item.movement)) != 1:
            raise Refused(Problem(Text("Give the invoice that this pays."), column="invoice"))
        return proposed[0]
    if found := invoices.find(number):
        return found
    reason = Text("{number} is not an open invoice.", number=invoice_label(number))
    raise Refused(Problem(reason, column="invoice"))


def _needs_code() -> Refused:
    return Refused(Problem(Text("Give the stock's code."), column="code"))
