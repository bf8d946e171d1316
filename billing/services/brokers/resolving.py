"""Carries out what a person decides about a review item."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.money import Exact, written
from billing.core.text import Text
from billing.readers.layouts.book import TRADES, parts_of_a_won
from billing.readers.ledgers.legs import gross_from_cash
from billing.readers.ledgers.movements import type_word
from billing.readers.ledgers.records import SOME_CURRENCY
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.brokers.account_desk import AccountDesk
from billing.services.brokers.action_legs import as_real
from billing.services.brokers.deposits import Candidate, OpenInvoices, enter_payments, together
from billing.services.brokers.fee_debits import replace_bank_payment
from billing.services.brokers.items import Doubt, Item, open_items
from billing.services.brokers.ledger_import import desks, retry_waiting
from billing.services.brokers.lookups import StockNames, plain_name, term_on
from billing.services.brokers.outbox import ENTERED, MATCHED, SOURCE, Outbox
from billing.services.brokers.pairs import Reshaping
from billing.services.brokers.proposals import (
    ASK_FOR_A_TYPE,
    MEANING_OF,
    Open,
    Step,
    Treatment,
    open_today,
)
from billing.services.brokers.trade_rows import BY_QUANTITY, NAME_A_STOCK, trades_of
from billing.store.history import Entry
from billing.store.tables import review
from billing.valuation.account import TRANSFERS, Flow, Trade, TradeKind
from billing.valuation.echoes import NEAR
from billing.valuation.market import Action, ActionKind

_BOUGHT = (TradeKind.BUY, TradeKind.SUBSCRIBE)


class Decision(NamedTuple):
    """A user's answer to an item. With no `treatment`, the item's proposal is taken.

    `ratio` is a corporate action's, where it is not the one proposed.
    """

    treatment: Treatment | None = None
    code: str = ""
    invoices: tuple[int, ...] = ()
    reason: str = ""
    ratio: Exact = 0


def resolve(office: Office, item_ids: Sequence[int], decision: Decision) -> int:
    """All of the items or none. Returns how many were closed, those that waited on them too."""
    with office.change() as entry:
        waiting = open_today(office.reader(entry))
        if gone := [each for each in item_ids if each not in waiting]:
            reason = Text("That item is not waiting for review. It may have been resolved.")
            raise Refused(*(Problem(reason, found=str(each)) for each in gone))
        chosen = [waiting[each] for each in dict.fromkeys(item_ids)]
        reshaped: list[Reshaping] = []
        for each in sorted(chosen, key=lambda each: each.item.movement.date):
            treatment = _treatment(each, decision)
            if treatment is Step.MERGER and each.reshaping:
                if each.reshaping in reshaped:
                    continue
                reshaped.append(each.reshaping)
            outbox = Outbox(entry, SOURCE)
            _carry_out(
                entry, office.reader(entry), outbox, each, decision._replace(treatment=treatment)
            )
            outbox.write(office)
        retry_waiting(office.reader(entry), outbox := Outbox(entry, SOURCE))
        outbox.write(office)
        left = {item.id for item in open_items(office.reader(entry))}
        if any(item.id in left for each in reshaped for item in each.items):
            raise Refused(Problem(_DOES_NOT_FIT, column="ratio"))
        if entry.is_empty:
            raise Refused(_STILL_UNEXPLAINED if chosen[0].item.doubt is Doubt.ACTION else _TOO_FEW)
        places = [f"{each.item.source}:{each.item.movement.row}" for each in chosen]
        reason_text = [reason_given(decision.reason, "reason")] if decision.reason else []
        entry.commit("resolve", {"sources": [*places, *reason_text]})
        return len(waiting) - len(left)


_TOO_FEW = Text("The book still holds too few shares for this sale.")
_STILL_UNEXPLAINED = Text("No corporate action in the book gives this quantity yet.")
_DOES_NOT_FIT = Text(
    "That action does not turn the book's holding into these shares. Check the ratio, and that "
    "every purchase and sale is entered."
)


def _treatment(shown: Open, decision: Decision) -> Treatment:
    treatment, allowed = decision.treatment or shown.proposal, shown.treatments
    if treatment is None or treatment not in allowed:
        about = {"id": str(shown.item.id), "choices": ", ".join(allowed)}
        raise Refused(Problem(Text("Choose what item {id} is: {choices}.", **about), column="as"))
    if decision.ratio and treatment is not Step.MERGER:
        raise Refused(Problem(Text("Only a corporate action takes a ratio."), column="ratio"))
    return treatment


def _carry_out(
    entry: Entry, reader: BookReader, outbox: Outbox, shown: Open, decision: Decision
) -> None:
    item, treatment = shown.item, decision.treatment
    if treatment is Step.DISMISS and not decision.reason.strip():
        raise Refused(Problem(Text("Give the reason for leaving it out."), column="reason"))
    if treatment in (Step.DISMISS, Step.OWN_MOVE):
        outbox.decide(item, treatment.value)
    elif treatment is Step.NAME:
        _name(entry, item, decision.code)
    elif treatment is Step.PAYMENT:
        invoices = OpenInvoices(reader)
        paid = invoices.pay(item, _invoices_for(item, invoices, decision.invoices))
        enter_payments(item, paid, outbox)
    elif treatment and treatment is not Step.RETRY:  # Every decision ends by retrying what waits.
        if item.contract_id not in reader.contracts:
            raise Refused(Problem(Text("There is no such contract."), found=item.contract_id))
        account = reader.first_term(item.contract_id)
        desk = next(desks(reader, outbox, [account]))[account]
        if treatment is Step.MERGER and shown.reshaping:
            _reshape(entry, reader, desk, outbox, shown.reshaping, decision)
            return
        if treatment is Step.WRITE_DOWN:
            code = decision.code or desk.code_of(item.movement)
            if code and not desk.market.is_written_down(code, item.movement.date):
                outbox.actions.append(Action(code, ActionKind.WRITE_DOWN, item.movement.date))
            treatment = TradeKind.TRANSFER_OUT
        _enter(desk, outbox, item, treatment, decision.code)
        _remember(entry, item, treatment)


def _name(entry: Entry, item: Item, code: str) -> None:
    if not code or not plain_name(item.movement.name):
        raise _needs_code()
    name = {"name": plain_name(item.movement.name), "code": code}
    review.add(entry, review.STOCK_NAMES, SOURCE, [name])


def _remember(entry: Entry, item: Item, treatment: Treatment) -> None:
    """That broker's later records of the type need no decision. A flow is still confirmed."""
    word, meaning = type_word(item.movement.type), MEANING_OF.get(treatment)
    if item.doubt in ASK_FOR_A_TYPE and item.broker and word and meaning:
        row = {"broker": item.broker, "word": word, "meaning": meaning.value}
        review.add(entry, review.TYPES, SOURCE, [row])


def _reshape(
    entry: Entry,
    reader: BookReader,
    desk: AccountDesk,
    outbox: Outbox,
    legs: Reshaping,
    decision: Decision,
) -> None:
    """The actions go into the book, and the retry that follows finds that they explain the legs."""
    if not desk.from_holdings:
        for item in legs.items:
            outbox.decide(item, MATCHED)
        return
    for item in [each for each in reversed(legs.items) if not desk.code_of(each.movement)][:1]:
        _name(entry, item, decision.code)
    names = StockNames(reader)
    if not all(names.of(item.movement) for item in legs.items):
        raise _needs_code()
    for action in legs.actions(names, decision.ratio):
        known = (a for a in desk.market.actions_of([action.code]) if a.kind is action.kind)
        rival = next((a for a in known if abs(a.ex_date - action.ex_date) <= NEAR), None)
        if rival and rival.ratio != action.ratio:
            reason = Text(
                "The book has this action already, at {ratio} a share on {day}, which gives other "
                "quantities. Correct that action, or the holding.",
                ratio=written(rival.ratio),
                day=rival.ex_date,
            )
            raise Refused(Problem(reason, column="ratio"))
        outbox.actions += [] if rival else [action]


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
    stored: list[Flow | Trade] = [
        *desk.flows,
        *(t for t in desk.trades if desk.held.may_be(item, t)),
    ]
    same = [row for row in stored if row._replace(contract_id=term.contract_id, ref="") == rows[0]]
    outbox.recall([item], same)
    if item.doubt is not Doubt.TWIN and (typed := outbox.unclaimed(same)):
        outbox.decide(item, MATCHED, typed[0])
        return
    if treatment in TRANSFERS and desk.is_beside_an_action(item):
        rows = [as_real(row, item) for row in rows if isinstance(row, Trade)]
    for row in rows:
        outbox.add(row, item.movement.row)
    outbox.decide(item, ENTERED, rows[0])
    if treatment in (TradeKind.FEE, TradeKind.CLOSING_FEE):
        replace_bank_payment(outbox, desk.dealings, day, item.amount)


def _as_trades(item: Item, kind: TradeKind, code: str) -> list[Trade]:
    """Where the figures disagree, the cash that moved is the one believed."""
    movement = item.movement
    if movement.currency == SOME_CURRENCY:  # Only shares move.
        movement = movement._replace(currency="", commission=0, tax=0)
    if kind in BY_QUANTITY and kind not in TRANSFERS:
        gross = movement.gross or movement.quantity * movement.price
        if movement.cash:
            gross = gross_from_cash(movement, buying=kind in _BOUGHT)
        movement = movement._replace(gross=max(0, gross))
    if kind in NAME_A_STOCK and not code:
        raise _needs_code()
    trades = trades_of(item._replace(movement=movement), kind, code if kind in NAME_A_STOCK else "")
    assert TRADES.check
    if not trades or any(any(TRADES.check(trade)) or parts_of_a_won(trade) for trade in trades):
        reason = Text("The record has no price. Enter the trade by hand, and leave this out.")
        raise Refused(Problem(reason, column="as"))
    return trades


def _invoices_for(item: Item, invoices: OpenInvoices, numbers: Sequence[int]) -> list[Candidate]:
    found = {number: invoices.find(number) for number in numbers}
    for number in (number for number, each in found.items() if not each):
        reason = Text("{number} is not an open invoice.", number=invoice_label(number))
        raise Refused(Problem(reason, column="invoice"))
    named = [each for each in found.values() if each]
    if chosen := named or together(invoices.candidates(item.movement), item.amount):
        return chosen
    raise Refused(Problem(Text("Give the invoice that this pays."), column="invoice"))


def _needs_code() -> Refused:
    return Refused(Problem(Text("Give the stock's code."), column="code"))
