"""One contract's stored trades through all its terms, and which of its accounts each is of."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from billing.fees.book import Book
from billing.readers.ledgers.records import Movement
from billing.services.brokers.earlier import Earlier
from billing.services.brokers.entered import Entered
from billing.services.brokers.items import Item
from billing.services.brokers.lookups import StockNames
from billing.valuation.account import Trade, TradeKind
from billing.valuation.echoes import without_echoes
from billing.valuation.holdings import ledger_of
from billing.valuation.ledger import Ledger


class Held:
    """A contract `has_others` if it ever had another account, and `lists_several` if it has now."""

    def __init__(self, book: Book, own: str, names: StockNames, earlier: Earlier) -> None:
        self.terms, self.market = book.terms_of_account(own), book.market
        self.trades = [trade for term in self.terms for trade in term.trades]
        self.entered = Entered(self.trades, partial(earlier.tags, own, [*self.trades]))
        self.has_others, self.lists_several = earlier.has_several_accounts(own), False
        self._book, self._own, self._names = book, own, names

    def code_of(self, movement: Movement) -> str:
        return self._names.of(movement)

    def tag_of(self, item: Item) -> str:
        """Blank where no account needs telling from another."""
        return item.account if self.has_others else ""

    def may_be(self, item: Item, row: Trade) -> bool:
        """False where the row is known to be another account's."""
        return self.entered.may_be_of(self.tag_of(item), row)

    def ledger(self, new: Sequence[Trade] = (), tag: str = "") -> Ledger:
        """With a `tag`, of the rows that are known to be that account's."""
        everything = sorted([*self.trades, *new], key=lambda trade: trade.date)
        kept = [
            trade
            for trade in everything
            if trade.kind is not TradeKind.CLOSING_FEE
            and (not tag or self.entered.account_of(trade) == tag)
        ]
        account = replace(self._book.account(self._own), trades=kept)
        return ledger_of(without_echoes(account, self.market, has_transfers=True), self.market)
