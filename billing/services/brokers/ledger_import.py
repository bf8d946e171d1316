"""Brings brokers' ledgers into the book, a batch of accounts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from billing.core.text import Text
from billing.fees.book import Book
from billing.readers.ledgers.records import Ledger, Meaning
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.brokers.account_desk import AccountDesk
from billing.services.brokers.balance_import import RunningBalances
from billing.services.brokers.earlier import Earlier
from billing.services.brokers.items import Doubt, Item, open_items
from billing.services.brokers.keys import Record, RecordKeys, count_rebooked, with_cancelled_keys
from billing.services.brokers.lookups import Owned, StockNames
from billing.services.brokers.outbox import CANCELLED, CANCELLED_ELSEWHERE, MOVED, Outbox
from billing.services.brokers.pairs import SHARES_IN, SHARES_OUT, own_moves
from billing.services.receivables.balances import dealings_in
from billing.store import facts
from billing.valuation.account import Trade, TradeKind

_WAIT_FOR_A_ROW = (Doubt.UNKNOWN_NAME, Doubt.UNCOVERED)


def take_ledgers(
    reader: BookReader, outbox: Outbox, ledgers: Sequence[tuple[Ledger, Owned]]
) -> RunningBalances:
    """One sheet's ledgers, each with the contracts that ran on its account."""
    by_account: dict[str, list[Record]] = defaultdict(list)
    owners: dict[str, list[tuple[Ledger, Owned]]] = defaultdict(list)
    keys, balances = RecordKeys(reader), RunningBalances()
    for listed, owned in ledgers:
        ledger = _from_its_start(reader, outbox, listed, owned)
        for account in dict.fromkeys(reader.first_term(t.contract_id) for t in owned.terms):
            owners[account].append((ledger, owned))
        for record in keys.records(ledger, owned):
            by_account[reader.first_term(record.item.contract_id)].append(record)
    for batch in desks(reader, outbox, by_account):
        stored = keys.as_stored({account: by_account[account] for account in batch})
        items = [i for its in stored.values() for r in its for i in (r.item, r.as_cancelled)]
        outbox.recall(items, (fact for desk in batch.values() for fact in desk.claimable()))
        for account, desk in batch.items():
            desk.held.lists_several = any(owned.listed > 1 for _, owned in owners[account])
            desk.held.has_others = not all(owned.is_sole for _, owned in owners[account])
            _bring(desk, outbox, with_cancelled_keys(stored[account], outbox))
            for ledger, owned in owners[account]:
                balances.note(ledger, owned, desk.terms)
    return balances


def _from_its_start(reader: BookReader, outbox: Outbox, ledger: Ledger, owned: Owned) -> Ledger:
    """A day that reads from either end began at the account's last balance, and ended there."""
    if not ledger.backwards:
        return ledger
    first, day = reader.first_term(owned.terms[0].contract_id), max(ledger.balances)
    earlier = Earlier(reader, [term.contract_id for term in owned.terms])
    before = earlier.balance_before(first, owned.tag, day)
    for each in (ledger, ledger.backwards):
        if each.balances.get(day) == before is not None:
            return each
    unclear = Text(
        "The balances do not show which record of {day} came first, so the file's order is taken. "
        "A download that starts earlier would show it.",
        day=day,
    )
    outbox.remark(unclear)
    return replace(ledger, balances={})


def _bring(desk: AccountDesk, outbox: Outbox, records: Sequence[Record]) -> None:
    """A cancellation is carried out once, and holds against an older export that comes later."""
    known = {each.mark for each in records if outbox.outcome_of(each.as_cancelled)}
    outbox.rebooked += count_rebooked(records)
    desk.expect_cancelled([each.item for each in records if each.event.cancelled])
    for record in records:
        if record.event.cancelled:
            outbox.ask(record.as_cancelled, Doubt.CANCELLATION)
            if record.mark not in known:
                outbox.decide(record.as_cancelled, CANCELLED)
                desk.cancel(record.item)
        elif record.mark in known and not outbox.is_stored(record.item):
            outbox.remark(CANCELLED_ELSEWHERE, record.item)
        else:
            desk.take(record.item, adds_up=record.event.adds_up, is_total=record.is_total)
    desk.close()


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
        earlier = Earlier(reader, book.dossiers)
        yield {each: AccountDesk(book, each, money[each], names, earlier, outbox) for each in some}
