"""Sets one account's ledger against what the book already has for it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Dossier
from billing.fees.renewal import account_of
from billing.readers.ledgers.records import Meaning, Movement
from billing.receivables.payments import FEE_MOVEMENTS, PaymentKind
from billing.services.brokers.fee_debits import fee_parts, is_typed, nearby, replace_bank_payment
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.outbox import CANCELLED, ENTERED, MATCHED, Fact, Outbox
from billing.services.brokers.trade_rows import trades_of
from billing.services.receivables.balances import Dealings
from billing.valuation.account import TRANSFERS, Flow, Source, Trade, TradeKind
from billing.valuation.holdings import ledger_of

ROUTINE = {
    Meaning.BUY: TradeKind.BUY,
    Meaning.SELL: TradeKind.SELL,
    Meaning.DIVIDEND: TradeKind.DIVIDEND,
    Meaning.INTEREST: TradeKind.INTEREST,
}
STOCK_MOVES = {Meaning.STOCK_IN: TradeKind.TRANSFER_IN, Meaning.STOCK_OUT: TradeKind.TRANSFER_OUT}
_TRADING = {*ROUTINE, Meaning.BUY_CASH, Meaning.SELL_CASH}
_DEBITS = (TradeKind.FEE, TradeKind.CLOSING_FEE)


class AccountDesk:
    """Call `take` for each record in order, and then `close`."""

    def __init__(
        self, book: Book, account: str, dealings: Dealings, names: StockNames, outbox: Outbox
    ) -> None:
        self.terms: Sequence[Dossier] = book.terms_of_account(account)
        self.flows = [flow for term in self.terms for flow in term.flows]
        self.trades = [trade for term in self.terms for trade in term.trades]
        self._book, self.dealings, self._names, self._outbox = book, dealings, names, outbox
        first = self.terms[0].contract
        self._opening = Flow(first.contract_id, first.start_date, first.initial_amount or 0, "open")
        self._unmatched: dict[Hashable, list[Trade]] = defaultdict(list)
        for trade in self.trades:
            self._unmatched[_likeness(trade)].append(trade)
        self._new: list[tuple[Item, list[Trade]]] = []
        self._early = self._not_needed = 0

    def claimable(self) -> Iterator[Fact]:
        """The stored rows that a transfer or fee debit may turn out to be."""
        yield from (self._opening, *self.flows)
        yield from (t for t in self.trades if t.kind in FEE_MOVEMENTS or t.kind in TRANSFERS)

    def take(self, item: Item, *, adds_up: bool = True) -> None:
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
        elif meaning in _TRADING and first.terms.valuation_source is Source.REPORTED:
            self._not_needed += 1
        elif doubt := _doubt_of(movement, adds_up):
            outbox.ask(item, doubt)
        elif meaning in ROUTINE:
            self._routine(item, ROUTINE[meaning])
        elif meaning in STOCK_MOVES:
            self._stock_move(item, STOCK_MOVES[meaning])
        elif meaning in (Meaning.FEE, Meaning.FEE_REFUND):
            self._fee(item)
        else:
            self._transfer(item)

    def retry(self, item: Item) -> None:
        """An item with no meaning is a balance file's name, which needed only its code."""
        if meaning := item.movement.meaning:
            self._routine(item, ROUTINE[meaning])
        elif self.code_of(item.movement):
            self._outbox.decide(item, MATCHED)

    def cancel(self, item: Item) -> None:
        """An earlier export may have brought in the record before it was cancelled."""
        movement, outbox = item.movement, self._outbox
        outcome = outbox.outcome_of(item)
        if outcome in ("", CANCELLED):
            if outbox.is_stored(item) and not outcome:
                outbox.decide(item, CANCELLED)
            kind = ROUTINE.get(movement.meaning) if movement.meaning else None
            for trade in trades_of(item, kind, self.code_of(movement)) if kind else ():
                if stored := self._match(trade):
                    self.trades.remove(stored)
                    outbox.void(stored, movement.row)
        else:
            reversal = item._replace(key=f"{item.key}-x", movement=movement._replace(cancels=True))
            outbox.recall([reversal])
            outbox.ask(reversal, Doubt.CANCELLATION)

    def close(self) -> None:
        """A sale of more than is held waits in review, so that the rest of the file can go in."""
        outbox, uncovered = self._outbox, self._uncovered()
        entered = Counter(map(_likeness, self.trades if uncovered else ()))
        for item, trades in self._new:
            if any(id(trade) in uncovered for trade in trades):
                outbox.ask(item._replace(twins=entered[_likeness(trades[0])]), Doubt.UNCOVERED)
                continue
            for trade in trades:
                entered[_likeness(trade)] += 1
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
        return movement.code or self._names.code_of(movement.name)

    def _routine(self, item: Item, kind: TradeKind) -> None:
        code = "" if kind is TradeKind.INTEREST else self.code_of(item.movement)
        if not code and kind is not TradeKind.INTEREST:
            self._outbox.ask(item, Doubt.UNKNOWN_NAME)
            return
        new = []
        for trade in trades_of(item, kind, code):
            stored = self._match(trade, item.twins)
            if stored is None:
                new.append(trade)
                continue
            self._outbox.repeat(stored, item.movement.row)
            if (costs := stored.commission + stored.tax) != trade.commission + trade.tax:
                kept = Text("Already entered with costs of {costs} won, which stand.", costs=costs)
                self._outbox.remark(kept, item)
        self._new.append((item, new))

    def _match(self, trade: Trade, twins: int = 0) -> Trade | None:
        """Two exports of one trade may split its costs differently, or one may have a `ref`."""
        alike = self._unmatched[_likeness(trade)]
        if len(alike) <= twins:
            return None
        stored = trade if trade in alike else alike[0]
        alike.remove(stored)
        return stored

    def _stock_move(self, item: Item, kind: TradeKind) -> None:
        movement = item.movement
        wanted = movement.date, kind, self.code_of(movement), movement.quantity
        self._outbox.ask(item, Doubt.TRANSFER)
        same = (t for t in self.trades if (t.date, t.kind, t.code, t.quantity) == wanted)
        for trade in self._outbox.unclaimed(same)[:1]:
            self._outbox.decide(item, MATCHED, trade)

    def _transfer(self, item: Item) -> None:
        day, outbox = item.movement.date, self._outbox
        amount = item.amount if item.movement.meaning is Meaning.DEPOSIT else -item.amount
        entered = outbox.unclaimed(nearby(self.flows, day, amount))
        same_day = [flow for flow in entered if flow.date == day]
        ended = day >= self.terms[-1].ending.date
        outbox.ask(
            item, Doubt.NEAR_FLOW if entered else Doubt.AFTER_END if ended else Doubt.TRANSFER
        )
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

    def _uncovered(self) -> set[int]:
        new = [trade for _, trades in self._new for trade in trades]
        if not any(trade.kind is TradeKind.SELL for trade in new):
            return set()
        everything = sorted([*self.trades, *new], key=lambda trade: trade.date)
        kept = [trade for trade in everything if trade.kind is not TradeKind.CLOSING_FEE]
        ledger = ledger_of(replace(account_of(self.terms, 0), trades=kept), self._book.market)
        ledger.advance(date.max, date.max)
        return {id(oversale.trade) for oversale in ledger.oversales}


def _doubt_of(movement: Movement, adds_up: bool) -> Doubt | None:
    if movement.cancels:
        return Doubt.CANCELLATION
    if movement.currency:
        return Doubt.FOREIGN
    if movement.meaning is Meaning.REVIEW:
        return Doubt.JUDGEMENT
    has_figure = (
        movement.quantity if movement.meaning in STOCK_MOVES else movement.cash or movement.gross
    )
    return None if adds_up and has_figure else Doubt.CASH


def _likeness(trade: Trade) -> Hashable:
    code = "" if trade.kind is TradeKind.INTEREST else trade.code
    if trade.kind in (TradeKind.BUY, TradeKind.SELL):
        return trade.date, trade.kind, code, trade.quantity, trade.price
    return trade.date, trade.kind, code, trade.amount
