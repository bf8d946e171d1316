"""Gives each of a ledger's records the key that it has in every export."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from billing.readers.ledgers.legs import Event, events_of
from billing.readers.ledgers.records import Ledger, Meaning, Movement
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import Item, Keys, stored_item
from billing.services.brokers.lookups import Owned, plain_name, term_on
from billing.services.brokers.outbox import CANCELLED, Outbox
from billing.store.tables import review

_SETTLED_LATER = (Meaning.BUY, Meaning.SELL, Meaning.BUY_CASH, Meaning.SELL_CASH)


class Record(NamedTuple):
    """`aliases` are its keys from while its type was unknown, or its account the only one.

    Its cancellation is kept under `mark`, for which equal records are counted cancelled first.
    """

    item: Item
    event: Event
    aliases: list[str]
    is_total: bool
    mark: str = ""

    @property
    def as_cancelled(self) -> Item:
        return self.item._replace(key=self.mark)


class RecordKeys:
    """For one sheet's ledgers."""

    def __init__(self, reader: BookReader) -> None:
        self._reader = reader
        self._plain, self._by_type, self._tagged, self._marks = Keys(), Keys(), Keys(), Keys()

    def records(self, ledger: Ledger, owned: Owned) -> list[Record]:
        found = [self._record(ledger, owned, event) for event in events_of(ledger)]
        for place in sorted(range(len(found)), key=lambda n: not found[n].event.cancelled):
            item = found[place].item
            account = self._reader.first_term(item.contract_id)
            mark = self._marks.next(CANCELLED, account, *_on_its_account(item))
            found[place] = found[place]._replace(mark=mark)
        return found

    def as_stored(self, by_account: Mapping[str, Sequence[Record]]) -> dict[str, list[Record]]:
        """Each under the key that it is stored with, if it is."""
        aliases = [alias for its in by_account.values() for each in its for alias in each.aliases]
        rows = review.having(self._reader.connection, review.ITEMS, "key", aliases)
        accounts = {row.key: stored_item(row).account for row in rows}

        def stored(record: Record) -> Record:
            item = record.item
            ours = (key for key in record.aliases if accounts.get(key) in ("", item.account))
            accounts.pop(key := next(ours, item.key), None)
            return record._replace(item=item._replace(key=key))

        return {account: list(map(stored, its)) for account, its in by_account.items()}

    def _record(self, ledger: Ledger, owned: Owned, event: Event) -> Record:
        listed = movement = event.movement
        if movement.meaning in _SETTLED_LATER and not movement.currency:
            traded = self._reader.market.calendar.days_back(movement.date, ledger.settlement_days)
            movement = movement._replace(date=traded)
        contract_id = term_on(owned.terms, movement.date).contract_id
        account, what = self._reader.first_term(contract_id), _what(movement)
        own = [self._plain.next(account, *_identity(movement, what))]
        if what != movement.type:
            own.append(self._by_type.next(account, *_identity(listed, movement.type)))
        if not owned.is_sole and owned.tag:
            own.insert(0, self._tagged.next(account, owned.tag, *_identity(movement, what)))
        item = Item(
            own[0], contract_id, ledger.source, movement, broker=ledger.broker, account=owned.tag
        )
        return Record(item, event, own[1:], ledger.has_day_totals)


def count_rebooked(records: Sequence[Record]) -> int:
    """Records that stand, and equal one that was cancelled."""
    cancelled = {_on_its_account(each.item) for each in records if each.event.cancelled}
    live = (each for each in records if cancelled and not each.event.cancelled)
    return sum(_on_its_account(each.item) in cancelled for each in live)


def with_cancelled_keys(records: Sequence[Record], outbox: Outbox) -> list[Record]:
    """An item that was closed as cancelled is not the equal one that was booked in its place."""
    found = list(records)
    cancelled = [n for n, each in enumerate(found) if each.event.cancelled]
    for place, live in enumerate(found if cancelled else ()):
        if not live.event.cancelled and outbox.outcome_of(live.item) == CANCELLED:
            for n in cancelled:
                other = found[n].item
                is_equal = _on_its_account(live.item) == _on_its_account(other)
                if is_equal and outbox.outcome_of(other) != CANCELLED:
                    found[place] = live._replace(item=live.item._replace(key=other.key))
                    found[n] = found[n]._replace(item=other._replace(key=live.item.key))
                    break
    return found


def _what(movement: Movement) -> str:
    meaning = movement.meaning
    return movement.type if meaning is None or meaning is Meaning.REVIEW else meaning


def _on_its_account(item: Item) -> tuple[object, ...]:
    return item.account, *_identity(item.movement, _what(item.movement))


def _identity(movement: Movement, what: str) -> tuple[object, ...]:
    """Keys are stored, so this never changes."""
    figure = movement.gross if movement.currency else movement.cash or movement.gross
    name = plain_name(movement.name)
    return movement.date, what, movement.cancels, name, movement.quantity, figure
