"""Sets one account's ledger against what the book already has for it."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.core.money import WON
from billing.core.text import Text
from billing.fees.book import Book
from billing.readers.ledgers.records import EXCHANGES, SOME_CURRENCY, Meaning, Movement
from billing.receivables.dealings import Dealings
from billing.receivables.payments import FEE_MOVEMENTS, PaymentKind
from billing.services.brokers.action_legs import (
    NAMED,
    Leg,
    Matching,
    as_real,
    match_legs,
    may_be_late,
    settled_legs,
)
from billing.services.brokers.earlier import Earlier
from billing.services.brokers.fee_debits import fee_parts, is_typed, nearby, replace_bank_payment
from billing.services.brokers.held import Held
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.outbox import (
    CANCELLED,
    ENTERED,
    MATCHED,
    Fact,
    Outbox,
)
from billing.services.brokers.pairs import IN_TRANSIT
from billing.services.brokers.routine import Routine
from billing.services.brokers.trade_rows import ROUTINE
from billing.valuation.account import TRANSFERS, Flow, Source, Trade, TradeKind
from billing.valuation.events import Applied

STOCK_MOVES = {Meaning.STOCK_IN: TradeKind.TRANSFER_IN, Meaning.STOCK_OUT: TradeKind.TRANSFER_OUT}
_TRADING = {*ROUTINE, *NAMED, Meaning.BUY_CASH, Meaning.SELL_CASH}
_DEBITS = (TradeKind.FEE, TradeKind.CLOSING_FEE)
_MAY_BE_UNCOVERED = (TradeKind.SELL, TradeKind.SWEEP_OUT)


class AccountDesk:
    """Call `take` for each record in order, and then `close`."""

    def __init__(
        self,
        book: Book,
        account: str,
        dealings: Dealings,
        names: StockNames,
        earlier: Earlier,
        outbox: Outbox,
    ) -> None:
        self.held = held = Held(book, account, names, earlier)
        self.terms, self.trades, self.market = held.terms, held.trades, held.market
        self.flows = [flow for term in self.terms for flow in term.flows]
        self.code_of, self.dealings, self.earlier = held.code_of, dealings, earlier
        first = self.terms[0].contract
        self._opening = Flow(first.contract_id, first.start_date, first.initial_amount or 0, "open")
        self._outbox, self._routine = outbox, Routine(held, outbox)
        self._moving: list[Item] = []
        self._early = self._not_needed = 0

    @property
    def from_holdings(self) -> bool:
        return self.terms[0].contract.terms.valuation_source is Source.HOLDINGS

    def claimable(self) -> Iterator[Fact]:
        """The stored rows that a transfer or fee debit may turn out to be."""
        yield from (self._opening, *self.flows)
        yield from (t for t in self.trades if t.kind in FEE_MOVEMENTS or t.kind in TRANSFERS)

    def take(self, item: Item, *, adds_up: bool = True, is_total: bool = False) -> None:
        item = self._with_its_currency(item)
        if not adds_up and (priced := self._routine.priced(item)):
            item, adds_up = priced, True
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
            self._routine.take(item, is_total=is_total)
        else:
            self._propose(item)

    def retry(self, item: Item) -> None:
        """An item with no meaning is a balance file's name, which needed only its code."""
        if item.movement.meaning:
            self._routine.take(item)
        elif self.code_of(item.movement):
            self._outbox.decide(item, MATCHED)

    def match_with_actions(self, items: Sequence[Item]) -> None:
        """Stock that came or went as the book's corporate actions say needs no row."""
        matching, outbox = self._matching(items), self._outbox
        counted = self.held.ledger().account.trades if matching.taken else ()
        for item, outcome, row in matching.taken:
            if not outcome:
                outbox.decide(item, MATCHED)
            elif row and outcome == ENTERED and row in counted:
                outbox.void(row, item.movement.row)
                withdrawn = Text(
                    "The transfer of {name} on {day} is a corporate action's, and is withdrawn.",
                    name=self.market.name_of(row.code),
                    day=row.date,
                )
                outbox.remark(withdrawn)
        for item, _, row in matching.beside:
            if row and not row.ref and row not in counted:
                outbox.void(row, item.movement.row)
                outbox.add(as_real(row, item), item.movement.row)
        for leg, dropped in matching.short:
            short = Text(
                "Each account dropped its own fraction of {name}, so the book has {count} more "
                "than the broker. Enter that as sold, for the cash that was paid for it.",
                name=self.market.name_of(self.code_of(leg.item.movement)),
                count=dropped,
            )
            if any(not each.outcome for each in matching.taken):
                outbox.remark(short)

    def is_beside_an_action(self, item: Item) -> bool:
        """Whether other records are the shares of an action that this one could pass for."""
        return Leg(item) in self._matching([item]).beside

    def expect_cancelled(self, items: Sequence[Item]) -> None:
        self._routine.expect_cancelled(map(self._with_its_currency, items))

    def cancel(self, item: Item) -> None:
        """An earlier export may have brought in the record before it was cancelled."""
        outbox = self._outbox
        outcome = outbox.outcome_of(item)
        if outcome not in ("", CANCELLED):
            outbox.ask_to_undo(item)
            return
        if outbox.is_stored(item) and not outcome:
            outbox.decide(item, CANCELLED)
        if item.movement.meaning in ROUTINE:
            self._routine.cancel(self._with_its_currency(item))

    def close(self) -> None:
        outbox = self._outbox
        self._routine.settle_overlaps()
        self._routine.enter(uncovered=self._replay())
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

    def _matching(self, items: Sequence[Item]) -> Matching:
        def applied(tag: str = "") -> list[Applied]:
            ledger = self.held.ledger(tag=tag)
            ledger.advance(date.max, date.max)
            return ledger.applied

        if not (whole := applied()):
            return Matching()
        decided = self.earlier.decided(self.terms[0].contract.contract_id)
        legs = [*settled_legs(decided, self.trades), *map(Leg, items)]
        tags = {self.held.tag_of(leg.item) for leg in legs} - {""}
        return match_legs(legs, whole, {tag: applied(tag) for tag in tags}, self.code_of)

    def _with_its_currency(self, item: Item) -> Item:
        movement = item.movement
        code = self.code_of(movement) if movement.currency == SOME_CURRENCY else ""
        if code and (currency := self.market.instrument(code, movement.date).currency) != WON:
            return item._replace(movement=movement._replace(currency=currency))
        return item

    def _propose(self, item: Item) -> None:
        meaning = item.movement.meaning
        if meaning in STOCK_MOVES:
            self._stock_move(item, STOCK_MOVES[meaning])
        elif meaning in (Meaning.FEE, Meaning.FEE_REFUND):
            self._fee(item)
        else:
            self._transfer(item)

    def _stock_move(self, item: Item, kind: TradeKind) -> None:
        movement = item.movement
        moved = self.code_of(movement), movement.quantity
        alike = [t for t in self.trades if t.kind in TRANSFERS and (t.code, t.quantity) == moved]
        same = (
            t
            for t in alike
            if (t.date, t.kind) == (movement.date, kind) and self.held.may_be(item, t)
        )
        opposite = any(
            t.kind is not kind and abs(t.date - movement.date) <= IN_TRANSIT for t in alike
        )
        item = item._replace(
            doubt=Doubt.OTHER_LEG if opposite and self.held.has_others else Doubt.TRANSFER
        )
        self._outbox.ask(item, item.doubt)
        if entered := self._outbox.unclaimed(same):
            self._outbox.decide(item, MATCHED, entered[0])
        else:
            self._moving.append(item)

    def _transfer(self, item: Item) -> None:
        day, outbox = item.movement.date, self._outbox
        amount = item.amount if item.movement.meaning is Meaning.DEPOSIT else -item.amount
        entered = outbox.unclaimed(nearby(self.flows, day, amount))
        same_day = [flow for flow in entered if flow.date == day]
        ended = day >= self.terms[-1].ending.date
        doubt = Doubt.AFTER_END if ended else Doubt.TRANSFER
        if self.held.has_others and nearby(self.flows, day, -amount):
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
        """Notes what the holdings say of stock that moves. Returns the ids of uncovered sales."""
        new = self._routine.new_rows
        if not self._moving and not any(trade.kind in _MAY_BE_UNCOVERED for trade in new):
            return set()
        ledger = self.held.ledger(new)
        for item in sorted(self._moving, key=lambda each: each.movement.date):
            day, code, quantity = (
                item.movement.date,
                self.code_of(item.movement),
                item.movement.quantity,
            )
            ledger.advance(day, day)
            ledgers = [ledger]
            if tag := self.held.tag_of(item):
                ledgers.append(self.held.ledger(new, tag))
                ledgers[-1].advance(day, day)
            if item.movement.meaning is Meaning.STOCK_OUT:
                held = [each.positions[code].quantity for each in ledgers]
                is_part = held[0] > quantity and quantity not in held
                self._outbox.ask(item._replace(is_part=is_part), item.doubt)
            elif any(
                applied.received == (code, quantity) and may_be_late(applied.action, day)
                for each in ledgers
                for applied in each.applied
            ):
                self._outbox.ask(item, Doubt.ACTION)
        ledger.advance(date.max, date.max)
        return {id(oversale.trade) for oversale in ledger.oversales}


def _doubt_of(movement: Movement, adds_up: bool) -> Doubt | None:
    meaning = movement.meaning
    if movement.cancels:
        return Doubt.CANCELLATION
    if meaning is Meaning.REVIEW or (meaning is Meaning.ALLOTMENT and not adds_up):
        return Doubt.JUDGEMENT
    if meaning in NAMED:
        return Doubt.ACTION
    if meaning in STOCK_MOVES:
        return None if movement.quantity else Doubt.CASH
    is_sound = adds_up and bool(movement.net or meaning is Meaning.ALLOTMENT)
    if movement.currency or meaning in EXCHANGES:
        is_known = meaning in ROUTINE and movement.currency != SOME_CURRENCY
        return None if is_sound and is_known else Doubt.FOREIGN
    return None if is_sound else Doubt.CASH
