"""The transaction in which the outbox is changed, and what happened is sealed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.delivery import mail_files
from billing.services.delivery.parcels import Parcel
from billing.store.tables import outbox
from billing.store.tables.outbox import State


@contextmanager
def changing(office: Office) -> Iterator[BookReader]:
    """It begins by sealing what a sender left unsealed, so no change can overwrite that."""
    with office.change() as entry:
        periods = outbox.record(entry)
        yield office.reader(entry)
        periods |= outbox.record(entry)
        if entry.is_empty:
            entry.connection.commit()
        else:
            entry.commit("deliver", {"sources": sorted(periods)})


def seal(office: Office) -> None:
    with changing(office):
        pass


def cancel(office: Office, reader: BookReader, parcels: Iterable[Parcel]) -> None:
    """Take these out of the outbox, and their mail files off the disk."""
    cancelled = []
    for parcel in parcels:
        cancelled.append(parcel.moved(State.CANCELLED, office))
        mail_files.remove(office, parcel.letter)
    outbox.put(reader.connection, cancelled)
