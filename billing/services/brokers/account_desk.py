"""Sets one account's ledger against what the book already has for it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from billing.core.money import WON
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Dossier
from billing.readers.ledgers.records import EXCHANGES, SOME_CURRENCY, Meaning, Movement
from billing.receivables.payments import FEE_MOVEMENTS, PaymentKind
from billing.services.brokers.entered import Entered, on_account
from billing.services.brokers.fee_debits import fee_parts, is_typed, nearby, replace_bank_payment
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.outbox import CANCELLED, ENTERED, MATCHED, Fact, Outbox
from billing.services.brokers.pairs import IN_TRANSIT, SHARES_IN, SHARES_OUT
from billing.services.brokers.trade_rows import NAME_A_STOCK, ROUTINE, likeness, trades_of
from billing.services.receivables.balances import Dealings
from billing.valuation.account import TRANSFERS, Flow, Source, Trade, TradeKind
from billing.valuation.echoes import is_incoming_leg, is_outgoing_leg, without_echoes
from billing.valuation.holdings import ledger_of
from billing.valuation.ledger import Ledger
from billing.valuation.market import CHANGE_SHARES, Action, ActionKind

STOCK_MOVES = {Meaning.STOCK_IN: TradeKind.TRANSFER_IN, Meaning.STOCK_OUT: TradeKind.TRANSFER_OUT}
_OF_ACTIONS = (Meaning.ACTION_IN, Meaning.ACTION_OUT)
_TRADING = {*ROUTINE, *_OF_ACTIONS, Meaning.BUY_CASH, Meaning.SELL_CASH}
_DEBITS = (TradeKind.FEE, TradeKind.CLOSING_FEE)
_MAY_BE_UNCOVERED = (TradeKind.SELL, TradeKind.SWEEP_OUT)
_RIGHTS_BECOME_SHARES = timedelta(days=120)


class AccountDesk:
    """Call `take` for each record in order, and then `close`.

    A contract `has_others` if it ever had another account. Where it has several at once,
    `tags_rows` keeps their equal trades apart.
    """

    def __init__(
        self, book: Book, account: str, dealings: Dealings, names: StockNames, outbox: Outbox
    ) -> None:
        self.terms: Sequence[Dossier] = book.terms_of_account(account)
        self.flows = [flow for term in self.terms for flow in term.flows]
        self.trades = [trade for term in self.terms for trade in term.trades]
        self._book, self.dealings, self._names, self._outbox = book, dealings, names, outbox
        first = self.terms[0].contract
        self._opening = Flow(first.contract_id, first.start_date, first.initial_amount or 0, "open")
        self.market, self.tags_rows, self.has_others = book.market, False, False
        self._entered = Entered(self.trades)
        self._swept = [trade.amount for trade in self.trades if trade.kind is TradeKind.SWEEP_IN]
        self._leaving: list[Item] = []
        self._new: list[tuple[Item, list[Trade]]] = []
        self._early = self._not_needed = 0

    @property
    def from_holdings(self) -> bool:
        return self.terms[0].contract.terms.valuation_source is Source.HOLDINGS

    def claimable(self) -> Iterator[Fact]:
        """The stored rows that a transfer or fee debit may turn out to be."""
        yield from (self._opening, *self.flows)
        yield from (t for t in self.trades if t.kind in FEE_MOVEMENTS or t.kind in TRANSFERS)

    def take(self, item: Item, *, adds_up: bool = True) -> None:
        item = self._with_its_currency(item)
        movement, outbox = item.movement, self._outbox
        meaning, first = movement.meaning, self.terms[0].contract
        if outbox.outcome_of(item):
            outbox.ask(item, item.doubt)
        elif meaning is None:
            outbox.ask(item, Doubt.CANCELLATION if movement.cancels else Doubt.UNKNOWN_TYPE)
        elif meaning is Meaning.IGNORE:
            return
        elif movement.date < first.start_date:
            self._early += 1
        elif meaning in _TRADING and not self.from_holdings:
            self._not_needed += 1
        elif doubt := _doubt_of(movement, adds_up):
            outbox.ask(item, doubt)
        elif meaning in ROUTINE:
            self._routine(item)
        elif meaning in STOCK_MOVES:
            self._stock_move(item, STOCK_MOVES[meaning])
        elif meaning in (Meaning.FEE, Meaning.FEE_REFUND):
            self._fee(item)
        else:
            self._transfer(item)

    def retry(self, item: Item) -> None:
        """An item with no meaning is a balance file's name, which needed only its code."""
        if item.movement.meaning:
            self._routine(item)
        elif self.code_of(item.movement):
            self._outbox.decide(item, MATCHED)

    def match_with_actions(self, legs: Sequence[Item]) -> None:
        """Stock that came or went as the book's corporate actions say needs no row.

        A plain 출고 may be a real one, so it is an action's only beside that action's 입고.
        """
        ledger, seen = self._ledger(), set[Action]()
        ledger.advance(date.max, date.max)
        changes = [each for each in ledger.applied if each.action.kind in CHANGE_SHARES]
        for item in sorted(legs, key=lambda each: each.movement.meaning in SHARES_OUT):
            movement = item.movement
            leg = movement.date, self.code_of(movement), movement.quantity
            for applied in changes:
                if movement.meaning in SHARES_IN:
                    fits = is_incoming_leg(applied, *leg)
                else:
                    is_sure = applied.action in seen or movement.meaning is Meaning.ACTION_OUT
                    fits = is_sure and is_outgoing_leg(applied, *leg)
                if fits:
                    seen.add(applied.action)
                    self._outbox.decide(item, MATCHED)
                    break

    def cancel(self, item: Item) -> None:
        """An earlier export may have brought in the record before it was cancelled."""
        movement, outbox = item.movement, self._outbox
        outcome = outbox.outcome_of(item)
        if outcome in ("", CANCELLED):
            if outbox.is_stored(item) and not outcome:
                outbox.decide(item, CANCELLED)
            for trade in self._rows_of(item) if movement.meaning in ROUTINE else ():
                if stored := self._entered.take(trade):
                    self.trades.remove(stored)
                    outbox.void(stored, movement.row)
        else:
            reversal = item._replace(key=f"{item.key}-x", movement=movement._replace(cancels=True))
            outbox.recall([reversal])
            outbox.ask(reversal, Doubt.CANCELLATION)

    def close(self) -> None:
        """A sale of more than is held waits in review, so that the rest of the file can go in."""
        outbox = self._outbox
        for stored, trades in self._entered.in_other_fills(t for _, ts in self._new for t in ts):
            for trade in stored:
                outbox.repeat(trade, 0)
            same = set(map(id, trades))
            self._new = [(i, [t for t in rows if id(t) not in same]) for i, rows in self._new]
        uncovered = self._replay()
        entered = Counter(map(likeness, self.trades if uncovered else ()))
        for item, trades in self._new:
            if any(id(trade) in uncovered for trade in trades):
                outbox.ask(item._replace(twins=entered[likeness(trades[0])]), Doubt.UNCOVERED)
                continue
            for trade in trades:
                entered[likeness(trade)] += 1
                outbox.add(trade, item.movement.row)
            if outbox.is_stored(item):
                outbox.decide(item, ENTERED)
        contract = self.terms[0].contract
        if self._early:
            early = Text(
                "Records from before contract {id} started are left out: {count}.",
                id=contract.contract_id,
                count=self._early,
            )
            outbox.remark(early)
        if self._not_needed:
            reported = Text(
                "Contract {id} uses reported values, so its trades are left out: {count}.",
                id=contract.contract_id,
                count=self._not_needed,
            )
            outbox.remark(reported)

    def code_of(self, movement: Movement) -> str:
        return self._names.of(movement)

    def _with_its_currency(self, item: Item) -> Item:
        movement = item.movement
        code = self.code_of(movement) if movement.currency == SOME_CURRENCY else ""
        if code and (currency := self.market.instrument(code, movement.date).currency) != WON:
            return item._replace(movement=movement._replace(currency=currency))
        return item

    def _rows_of(self, item: Item) -> list[Trade]:
        movement = item.movement
        kind = ROUTINE[movement.meaning]
        code = self.code_of(movement) if kind in NAME_A_STOCK else ""
        if movement.meaning is Meaning.ALLOTMENT and any(
            action.kind is ActionKind.RIGHTS
            and action.ex_date <= movement.date <= action.ex_date + _RIGHTS_BECOME_SHARES
            for action in self.market.actions_of([code])
        ):
            kind = TradeKind.SUBSCRIBE
        rows = trades_of(item, kind, code, self._swept)
        return on_account(rows, item) if self.tags_rows and item.account else rows

    def _routine(self, item: Item) -> None:
        movement, outbox = item.movement, self._outbox
        needs_a_code = (
            ROUTINE[movement.meaning] in NAME_A_STOCK and movement.meaning not in EXCHANGES
        )
        if needs_a_code and not self.code_of(movement):
            outbox.ask(item, Doubt.UNKNOWN_NAME)
            return
        new = []
        for trade in self._rows_of(item):
            stored = self._entered.take(trade, item.twins)
            if not stored and trade.amount and movement.tax:
                stored = self._entered.take(trade._replace(amount=movement.gross))
            if not stored:
                new.append(trade)
                self._swept += [trade.amount] if trade.kind is TradeKind.SWEEP_IN else []
                continue
            outbox.repeat(stored, movement.row)
            if (costs := stored.commission + stored.tax) != trade.commission + trade.tax:
                kept = Text("Already entered with costs of {costs} won, which stand.", costs=costs)
                outbox.remark(kept, item)
            elif stored.amount != trade.amount:
                before_tax = Text(
                    "Already entered as {entered}, which is before tax. Correct it to {amount}.",
                    entered=stored.amount,
                    amount=trade.amount,
                )
                outbox.remark(before_tax, item)
        if new and movement.lacks_tax:
            outbox.ask(item, Doubt.TAX)
        else:
            self._new.append((item, new))

    def _stock_move(self, item: Item, kind: TradeKind) -> None:
        movement = item.movement
        moved = self.code_of(movement), movement.quantity
        alike = [t for t in self.trades if t.kind in TRANSFERS and (t.code, t.quantity) == moved]
        same = (t for t in alike if (t.date, t.kind) == (movement.date, kind))
        opposite = any(
            t.kind is not kind and abs(t.date - movement.date) <= IN_TRANSIT for t in alike
        )
        item = item._replace(
            doubt=Doubt.OTHER_LEG if opposite and self.has_others else Doubt.TRANSFER
        )
        self._outbox.ask(item, item.doubt)
        if entered := self._outbox.unclaimed(same):
            self._outbox.decide(item, MATCHED, entered[0])
        elif kind is TradeKind.TRANSFER_OUT:
            self._leaving.append(item)

    def _transfer(self, item: Item) -> None:
        day, outbox = item.movement.date, self._outbox
        amount = item.amount if item.movement.meaning is Meaning.DEPOSIT else -item.amount
        entered = outbox.unclaimed(nearby(self.flows, day, amount))
        same_day = [flow for flow in entered if flow.date == day]
        ended = day >= self.terms[-1].ending.date
        doubt = Doubt.AFTER_END if ended else Doubt.TRANSFER
        if self.has_others and nearby(self.flows, day, -amount):
            doubt = Doubt.OTHER_LEG
        outbox.ask(item, Doubt.NEAR_FLOW if entered else doubt)
        for flow in (same_day or outbox.unclaimed(nearby([self._opening], day, amount)))[:1]:
            outbox.decide(item, MATCHED, flow)

    def _fee(self, item: Item) -> None:
        day, amount, outbox = item.movement.date, item.amount, self._outbox
        refund = item.movement.meaning is Meaning.FEE_REFUND
        kinds = (TradeKind.FEE_REFUND,) if refund else _DEBITS
        parts = fee_parts(self.terms, self.dealings, day, amount)
        if refund:
            parts = {TradeKind.FEE_REFUND: amount}
        outbox.ask(item, Doubt.FEE)
        debits = outbox.unclaimed(trade for trade in self.trades if trade.kind in kinds)
        entered = nearby(debits, day, amount)
        if not entered and parts and all(nearby(debits, day, part) for part in parts.values()):
            entered = nearby(debits, day, max(parts.values()))
        if entered:
            outbox.decide(item, MATCHED, entered[0])
        elif parts and not self._typed_as_payment(item, refund=refund):
            trades = [Trade(item.contract_id, day, kind, amount=n) for kind, n in parts.items()]
            for trade in trades:
                outbox.add(trade, item.movement.row)
            outbox.decide(item, ENTERED, trades[0])
            if not refund and replace_bank_payment(outbox, self.dealings, day, amount):
                replaced = Text("This fee debit replaces the bank's record of the same payment.")
                outbox.remark(replaced, item)

    def _typed_as_payment(self, item: Item, *, refund: bool) -> bool:
        kind = PaymentKind.REFUND if refund else PaymentKind.PAYMENT
        typed = (p for p in self.dealings.payments if p.kind is kind and is_typed(p, self.trades))
        return bool(nearby(typed, item.movement.date, item.amount))

    def _replay(self) -> set[int]:
        """Notes which stock leaves only in part, and returns the ids of uncovered sales."""
        new = [trade for _, trades in self._new for trade in trades]
        if not self._leaving and not any(trade.kind in _MAY_BE_UNCOVERED for trade in new):
            return set()
        ledger = self._ledger(new)
        for item in self._leaving:
            day, quantity = item.movement.date, item.movement.quantity
            ledger.advance(day, day)
            is_part = ledger.positions[self.code_of(item.movement)].quantity > quantity
            self._outbox.ask(item._replace(is_part=is_part), item.doubt)
        ledger.advance(date.max, date.max)
        return {id(oversale.trade) for oversale in ledger.oversales}

    def _ledger(self, new: Sequence[Trade] = ()) -> Ledger:
        everything = sorted([*self.trades, *new], key=lambda trade: trade.date)
        kept = [trade for trade in everything if trade.kind is not TradeKind.CLOSING_FEE]
        account = replace(self._book.account(self.terms[0].contract.contract_id), trades=kept)
        return ledger_of(without_echoes(account, self.market, has_transfers=True), self.market)


def _doubt_of(movement: Movement, adds_up: bool) -> Doubt | None:
    meaning = movement.meaning
    if movement.cancels:
        return Doubt.CANCELLATION
    if meaning is Meaning.REVIEW or (meaning is Meaning.ALLOTMENT and not adds_up):
        return Doubt.JUDGEMENT
    if meaning in _OF_ACTIONS:
        return Doubt.ACTION
    if meaning in STOCK_MOVES:
        return None if movement.quantity else Doubt.CASH
    is_sound = adds_up and bool(movement.net or meaning is Meaning.ALLOTMENT)
    if movement.currency or meaning in EXCHANGES:
        is_known = meaning in ROUTINE and movement.currency != SOME_CURRENCY
        return None if is_sound and is_known else Doubt.FOREIGN
    return None if is_sound else Doubt.CASH
