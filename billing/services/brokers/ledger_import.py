"""Brings brokers' ledgers into the book, a batch of accounts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from billing.fees.book import Book
from billing.readers.ledgers.legs import Event, events_of
from billing.readers.ledgers.records import Ledger, Meaning, Movement
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.brokers.account_desk import AccountDesk
from billing.services.brokers.balance_import import RunningBalances
from billing.services.brokers.items import Doubt, Item, Keys, open_items, stored_item
from billing.services.brokers.lookups import Owned, StockNames, plain_name, term_on
from billing.services.brokers.outbox import MOVED, Outbox
from billing.services.brokers.pairs import SHARES_IN, SHARES_OUT, own_moves
from billing.services.receivables.balances import dealings_in
from billing.store import facts
from billing.store.tables import review
from billing.valuation.account import Trade, TradeKind

_SETTLED_LATER = (Meaning.BUY, Meaning.SELL, Meaning.BUY_CASH, Meaning.SELL_CASH)
_WAIT_FOR_A_ROW = (Doubt.UNKNOWN_NAME, Doubt.UNCOVERED)


class _Record(NamedTuple):
    """`aliases` are its keys from while its type was unknown, or its account the only one."""

    item: Item
    event: Event
    aliases: list[str]


def take_ledgers(
    reader: BookReader, outbox: Outbox, ledgers: Sequence[tuple[Ledger, Owned]]
) -> RunningBalances:
    """One sheet's ledgers, each with the contracts that ran on its account."""
    by_account: dict[str, list[_Record]] = defaultdict(list)
    owners: dict[str, list[tuple[Ledger, Owned]]] = defaultdict(list)
    keys, balances = (Keys(), Keys(), Keys()), RunningBalances()
    for ledger, owned in ledgers:
        for account in dict.fromkeys(reader.first_term(t.contract_id) for t in owned.terms):
            owners[account].append((ledger, owned))
        for event in events_of(ledger):
            record = _record(reader, ledger, owned, event, keys)
            by_account[reader.first_term(record.item.contract_id)].append(record)
    for batch in desks(reader, outbox, by_account):
        known = _as_known(reader, [record for account in batch for record in by_account[account]])
        outbox.recall(
            known.values(), (fact for desk in batch.values() for fact in desk.claimable())
        )
        for account, desk in batch.items():
            desk.tags_rows = any(owned.listed > 1 for _, owned in owners[account])
            desk.has_others = not all(owned.is_sole for _, owned in owners[account])
            for item, event, _ in by_account[account]:
                if event.cancelled:
                    desk.cancel(known[item.key])
                else:
                    desk.take(known[item.key], adds_up=event.adds_up)
            desk.close()
            for ledger, owned in owners[account]:
                balances.note(ledger, owned, desk.terms)
    return balances


def _record(
    reader: BookReader, ledger: Ledger, owned: Owned, event: Event, keys: Sequence[Keys]
) -> _Record:
    listed = movement = event.movement
    if movement.meaning in _SETTLED_LATER and not movement.currency:
        traded = reader.market.calendar.days_back(movement.date, ledger.settlement_days)
        movement = movement._replace(date=traded)
    contract_id = term_on(owned.terms, movement.date).contract_id
    account = reader.first_term(contract_id)
    what = movement.type if movement.meaning in (None, Meaning.REVIEW) else movement.meaning
    own = [keys[0].next(account, *_identity(movement, what))]
    if what != movement.type:
        own.append(keys[1].next(account, *_identity(listed, movement.type)))
    if owned.listed > 1 and owned.tag:
        own.insert(0, keys[2].next(account, owned.tag, *_identity(movement, what)))
    item = Item(
        own[0], contract_id, ledger.source, movement, broker=ledger.broker, account=owned.tag
    )
    return _Record(item, event, own[1:])


def _identity(movement: Movement, what: str) -> tuple[object, ...]:
    """Keys are stored, so this never changes."""
    figure = movement.gross if movement.currency else movement.cash or movement.gross
    name = plain_name(movement.name)
    return movement.date, what, movement.cancels, name, movement.quantity, figure


def _as_known(reader: BookReader, records: Sequence[_Record]) -> dict[str, Item]:
    """By its own key, each item under the key that it is stored with, if it is."""
    aliases = [alias for record in records for alias in record.aliases]
    rows = review.having(reader.connection, review.ITEMS, "key", aliases)
    accounts, found = {row.key: stored_item(row).account for row in rows}, {}
    for item, _, its in records:
        ours = (key for key in its if key in accounts and accounts[key] in ("", item.account))
        found[item.key] = item._replace(key=next(ours, item.key))
        accounts.pop(found[item.key].key, None)
    return found


def retry_waiting(reader: BookReader, outbox: Outbox) -> None:
    """Settle what waited only for a code, a purchase, a corporate action or its other leg."""
    by_account: dict[str, list[Item]] = defaultdict(list)
    for item in sorted(open_items(reader), key=lambda item: item.movement.date):
        if item.contract_id in reader.contracts:
            by_account[reader.first_term(item.contract_id)].append(item)
    moving = [
        items for items in by_account.values() if len({(i.account, i.broker) for i in items}) > 1
    ]
    if moving:
        _match_own_moves(outbox, moving, StockNames(reader))
    waiting = {
        account: kept
        for account, items in by_account.items()
        if (kept := [i for i in items if not outbox.outcome_of(i) and _may_settle(i)])
    }
    for batch in desks(reader, outbox, waiting):
        outbox.recall([item for account in batch for item in waiting[account]])
        for account, desk in batch.items():
            for item in (each for each in waiting[account] if each.doubt in _WAIT_FOR_A_ROW):
                desk.retry(item)
            if legs := [each for each in waiting[account] if each.doubt not in _WAIT_FOR_A_ROW]:
                desk.match_with_actions(legs)
            desk.close()


def _may_settle(item: Item) -> bool:
    is_a_leg = item.movement.meaning in (*SHARES_IN, *SHARES_OUT) and not item.movement.cancels
    return is_a_leg or item.doubt in _WAIT_FOR_A_ROW


def _match_own_moves(outbox: Outbox, accounts: Sequence[Sequence[Item]], names: StockNames) -> None:
    """Neither leg is a flow. What was lost on the way is the broker's charge."""
    for out, came in (pair for items in accounts for pair in own_moves(items, names)):
        is_cash = out.movement.meaning is Meaning.WITHDRAWAL
        lost = out.amount - came.amount if is_cash else out.movement.commission + out.movement.tax
        if lost and not out.movement.currency:
            charge = Trade(out.contract_id, out.movement.date, TradeKind.EXPENSE, amount=lost)
            outbox.add(charge, out.movement.row)
        outbox.decide(out, MOVED)
        outbox.decide(came, MOVED)


def desks(
    reader: BookReader, outbox: Outbox, accounts: Collection[str]
) -> Iterator[dict[str, AccountDesk]]:
    for some in facts.chunks(accounts, BATCH_SIZE):
        names = StockNames(reader)
        book = Book(reader.dossiers(reader.with_relatives(some)), reader.market)
        money = dealings_in(reader, book)
        yield {each: AccountDesk(book, each, money[each], names, outbox) for each in some}
