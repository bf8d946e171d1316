"""Letters that the book has overtaken, and that must no longer be sent."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.core.lines import invoice_label
from billing.fees.book import Book
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.letters.topics import CONFIRMATIONS, Kind, Topic, events
from billing.services.receivables.balances import dealings
from billing.store import facts, kinds
from billing.store.tables import letters
from billing.store.tables.letters import Issued
from billing.valuation.market import Market


def lapsed(reader: BookReader, some: Sequence[Issued], today: date) -> set[int]:
    """Their ids."""
    return {
        *_unconfirmed(reader, [each for each in some if each.kind in CONFIRMATIONS], today),
        *_no_longer_owed(reader, [each for each in some if each.kind == Kind.REMINDER]),
        *_not_maturing(reader, [each for each in some if each.kind == Kind.MATURITY], today),
    }


def _unconfirmed(reader: BookReader, some: Sequence[Issued], today: date) -> Iterator[int]:
    """The event has since been withdrawn or moved."""
    happened: set[Topic] = set()
    for ids in facts.chunks(_live(reader, some), BATCH_SIZE):
        book = Book(reader.dossiers(reader.with_relatives(ids)), Market())
        happened.update(topic for each in ids for topic in events(book, each, today))
    return (n.id for n in some if Topic(n.contract_id, Kind(n.kind), n.period) not in happened)


def _no_longer_owed(reader: BookReader, reminders: Sequence[Issued]) -> Iterator[int]:
    """An amount in it has changed, or a later reminder has taken its place."""
    ids = _live(reader, reminders)
    accounts = dealings(reader, ids).values() if ids else ()
    unpaid = {
        invoice_label(item.invoice): item.open
        for account in accounts
        for item in account.balance(date.max).open_items
        if item.invoice
    }
    issued = letters.issued(reader.connection, ids, Kind.REMINDER.value)
    latest = {each.contract_id: each.id for each in issued}
    for each in reminders:
        if latest.get(each.contract_id) != each.id or not each.figures.items() <= unpaid.items():
            yield each.id


def _not_maturing(reader: BookReader, notices: Sequence[Issued], today: date) -> Iterator[int]:
    """The contract has matured already, was ended, or now matures on another day."""
    ids = _live(reader, notices)
    ended = facts.current(reader.connection, kinds.TERMINATIONS, ids) if ids else []
    running = map(reader.contract, set(ids) - {each.contract_id for each in ended})
    ahead = {(c.contract_id, str(c.maturity_date)) for c in running if c.maturity_date >= today}
    return (each.id for each in notices if (each.contract_id, each.period) not in ahead)


def _live(reader: BookReader, some: Sequence[Issued]) -> list[str]:
    return sorted({each.contract_id for each in some} & reader.contracts.keys())
