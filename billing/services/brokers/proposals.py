"""What a review item may become, and what it most likely is."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.core.text import Choice, Text
from billing.readers.ledgers.movements import type_word
from billing.readers.ledgers.records import EXCHANGES, SOME_CURRENCY, Meaning
from billing.receivables.payments import FEE_MOVEMENTS
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import Doubt, Item, open_items
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.pairs import SHARES_IN, SHARES_OUT, Reshaping, reshapings
from billing.services.brokers.trade_rows import BY_QUANTITY
from billing.store.tables import review
from billing.valuation.account import TradeKind


class Step(Choice):
    """What an item may become, besides a trade of some kind."""

    INCREASE = "increase", Text("Increase")
    DECREASE = "decrease", Text("Decrease")
    NAME = "name", Text("Give the name a code")
    RETRY = "retry", Text("Try it again")
    PAYMENT = "payment", Text("Payment received")
    MERGER = "merger", Text("Enter it as a corporate action")
    WRITE_DOWN = "write_down", Text("Written down to nothing")
    OWN_MOVE = "own_move", Text("Moved between the client's own accounts")
    DISMISS = "dismiss", Text("Leave out")


Treatment = Step | TradeKind
TREATMENTS: dict[str, Treatment] = {each.value: each for each in (*Step, *TradeKind)}
_TRANSFERS: dict[Meaning | None, Treatment] = {
    Meaning.DEPOSIT: Step.INCREASE,
    Meaning.WITHDRAWAL: Step.DECREASE,
    Meaning.STOCK_IN: TradeKind.TRANSFER_IN,
    Meaning.STOCK_OUT: TradeKind.TRANSFER_OUT,
}
_TREATMENT_OF = {m: TREATMENTS[m.value] for m in Meaning if m.value in TREATMENTS} | _TRANSFERS
MEANING_OF = {treatment: meaning for meaning, treatment in _TREATMENT_OF.items() if meaning}
_ONLY_STEP = {
    Doubt.UNKNOWN_NAME: Step.NAME,
    Doubt.UNCOVERED: Step.RETRY,
    Doubt.DEPOSIT: Step.PAYMENT,
}
_PROPOSED = _ONLY_STEP | {Doubt.MERGER: Step.MERGER, Doubt.ACTION: Step.RETRY}
_BY_CASH = [kind for kind in TradeKind if kind not in BY_QUANTITY]
ASK_FOR_A_TYPE = (Doubt.UNKNOWN_TYPE, Doubt.JUDGEMENT)


class Open(NamedTuple):
    """An item as it stands today. `usual` is what its type was decided to be before."""

    item: Item
    reshaping: Reshaping | None = None
    usual: Treatment | None = None

    @property
    def proposal(self) -> Treatment | None:
        if self.item.doubt is Doubt.TRANSFER:
            return _TRANSFERS.get(self.item.movement.meaning)
        proposed = _PROPOSED.get(self.item.doubt, self.usual)
        return proposed if proposed in self.treatments else None

    @property
    def treatments(self) -> list[Treatment]:
        item, movement = self.item, self.item.movement
        if item.doubt is Doubt.UNCOVERED and movement.meaning is Meaning.SWEEP_OUT:
            return [Step.RETRY, Step.OWN_MOVE, Step.DISMISS]
        if item.doubt in _ONLY_STEP:
            return [_ONLY_STEP[item.doubt], Step.DISMISS]
        if not item.contract_id:  # A bank's cancellation.
            return [Step.DISMISS]
        if item.doubt is Doubt.FEE:
            refund = movement.meaning is Meaning.FEE_REFUND
            fees = [kind for kind in FEE_MOVEMENTS if (kind is TradeKind.FEE_REFUND) == refund]
            return [*fees, Step.DISMISS]
        return [*self._as_an_action(), *self._as_a_row(), Step.OWN_MOVE, Step.DISMISS]

    def _as_an_action(self) -> Sequence[Treatment]:
        if self.item.doubt is Doubt.MERGER:
            return [Step.MERGER]
        is_gone = self.item.movement.meaning is Meaning.ACTION_OUT
        return [Step.RETRY, *[Step.WRITE_DOWN] * is_gone] if self.item.doubt is Doubt.ACTION else []

    def _as_a_row(self) -> Sequence[Treatment]:
        movement = self.item.movement
        is_stock = movement.meaning in (*SHARES_IN, *SHARES_OUT)
        if not is_stock and (movement.currency == SOME_CURRENCY or movement.meaning in EXCHANGES):
            return []
        by_cash: list[Treatment] = [Step.INCREASE, Step.DECREASE, *_BY_CASH]
        if movement.currency:
            by_cash = [kind for kind in _BY_CASH if kind not in FEE_MOVEMENTS]
        return [*(BY_QUANTITY if movement.quantity else ()), *(by_cash if movement.net else ())]


def open_today(reader: BookReader) -> dict[int, Open]:
    """By id. Legs that together look like a corporate action are shown as that."""
    items = open_items(reader)
    has_legs = any(item.movement.meaning in SHARES_OUT for item in items)
    known = (item for item in items if item.contract_id in reader.contracts)
    found = reshapings(known, StockNames(reader), reader.first_term) if has_legs else ()
    together = {item.id: each for each in found for item in each.items}
    decided = review.ledger_types(reader.connection) if items else {}

    def today(item: Item) -> Open:
        if item.id in together:
            return Open(item._replace(doubt=Doubt.MERGER), together[item.id])
        if item.doubt is Doubt.TAX:
            return Open(item, usual=_TREATMENT_OF[item.movement.meaning])
        meaning = decided.get((item.broker, type_word(item.movement.type)))
        is_usual = meaning and item.doubt in ASK_FOR_A_TYPE
        return Open(item, usual=_TREATMENT_OF[Meaning(meaning)] if meaning and is_usual else None)

    return {item.id: today(item) for item in items}
