"""Brings brokers' ledgers into the book, a batch of accounts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from billing.core.calendar import Calendar
from billing.core.period import DAY
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.readers.ledgers.legs import Event, events_of
from billing.readers.ledgers.records import Ledger, Meaning
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.brokers.account_desk import AccountDesk
from billing.services.brokers.items import Doubt, Item, Keys, open_items
from billing.services.brokers.lookups import StockNames, plain_name, term_on
from billing.services.brokers.outbox import Outbox
from billing.services.receivables.balances import dealings_in
from billing.store import facts

_SETTLED_LATER = (Meaning.BUY, Meaning.SELL, Meaning.BUY_CASH, Meaning.SELL_CASH)


def take_ledgers(
    reader: BookReader, outbox: Outbox, ledgers: Sequence[tuple[Ledger, list[Contract]]]
) -> None:
    """One sheet's ledgers, each with the contracts that ran on its account."""
    by_account: dict[str, list[tuple[Item, Event]]] = defaultdict(list)
    keys = Keys()
    for ledger, contracts in ledgers:
        for event in events_of(ledger):
            movement = event.movement
            if movement.meaning in _SETTLED_LATER and not movement.currency:
                traded = _traded_on(movement.date, ledger.settlement_days, reader.market.calendar)
                movement = movement._replace(date=traded)
            contract_id = term_on(contracts, movement.date).contract_id
            account = reader.first_term(contract_id)
            what = movement.type if movement.meaning in (None, Meaning.REVIEW) else movement.meaning
            key = keys.next(
                *(account, movement.date, what, movement.cancels, plain_name(movement.name)),
                *(movement.quantity, movement.cash or movement.gross),
            )
            by_account[account].append((Item(key, contract_id, ledger.source, movement), event))
    for batch in desks(reader, outbox, by_account):
        items = [item for account in batch for item, _ in by_account[account]]
        outbox.recall(items, (fact for desk in batch.values() for fact in desk.claimable()))
        for account, desk in batch.items():
            for item, event in by_account[account]:
                if event.cancelled:
                    desk.cancel(item)
                else:
                    desk.take(item, adds_up=event.adds_up)
            desk.close()


def retry_waiting(reader: BookReader, outbox: Outbox) -> None:
    """Enter the trades that waited only for a code, or for the purchase that covers them."""
    by_account: dict[str, list[Item]] = defaultdict(list)
    for item in sorted(open_items(reader), key=lambda item: item.movement.date):
        waits = item.doubt in (Doubt.UNKNOWN_NAME, Doubt.UNCOVERED)
        if waits and item.contract_id in reader.contracts:
            by_account[reader.first_term(item.contract_id)].append(item)
    for batch in desks(reader, outbox, by_account):
        outbox.recall([item for account in batch for item in by_account[account]])
        for account, desk in batch.items():
            for item in by_account[account]:
                desk.retry(item)
            desk.close()


def desks(
    reader: BookReader, outbox: Outbox, accounts: Collection[str]
) -> Iterator[dict[str, AccountDesk]]:
    for some in facts.chunks(accounts, BATCH_SIZE):
        names = StockNames(reader)
        book = Book(reader.dossiers(reader.with_relatives(some)), reader.market)
        money = dealings_in(reader, book)
        yield {each: AccountDesk(book, each, money[each], names, outbox) for each in some}


def _traded_on(settled: date, days: int, exchange: Calendar) -> date:
    for _ in range(days):
        settled = exchange.on_or_before(settled - DAY)
    return settled
