"""What only a person can say: that a message arrived after all, or that it should go again."""

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.delivery.changes import changing
from billing.services.delivery.parcels import FAILED, Parcel, parcels_in, parcels_of
from billing.store.tables import outbox
from billing.store.tables.outbox import Message, State

OVERTAKEN = Text("This has changed in the meantime, so nothing was done. Look at it again.")


def confirm_arrival(office: Office, letter_id: int, attempt: int) -> None:
    """`attempt` is the one that the person looked into."""
    parcel = _doubt_on_record(office, letter_id, attempt)
    with changing(office) as reader:
        parcel = _still(office, reader, parcel, State.UNKNOWN)
        outbox.put(reader.connection, [parcel.moved(State.ARRIVED, office)])


def send_again(office: Office, letter_id: int, attempt: int) -> None:
    """Puts it back in the outbox, where it is checked against the book like any other."""
    parcel = _doubt_on_record(office, letter_id, attempt)
    with changing(office) as reader:
        parcel = _still(office, reader, parcel, State.UNKNOWN, *FAILED)
        outbox.put(reader.connection, [_queued_again(office, parcel)])


def send_failed_again(office: Office, period: str) -> int:
    """For when the fault was the server's. One whose fate is unknown is never among them."""
    with changing(office) as reader:
        failed = [each for each in parcels_in(office, reader, period) if each.state in FAILED]
        outbox.put(reader.connection, [_queued_again(office, each) for each in failed])
    return len(failed)


def _queued_again(office: Office, parcel: Parcel) -> Message:
    return parcel.started(State.QUEUED, office)._replace(recorded=False)


def _doubt_on_record(office: Office, letter_id: int, attempt: int) -> Parcel:
    """A sender that crashed could not record its attempt, so that is done in its name."""
    with changing(office) as reader:
        found = parcels_of(office, reader, [letter_id])
        if not found or not (message := found[0].message) or message.attempts != attempt:
            raise Refused(OVERTAKEN)
        if (message.state, found[0].state) == (State.SENDING, State.UNKNOWN):
            outbox.put(reader.connection, [message._replace(state=State.UNKNOWN, recorded=False)])
    return found[0]


def _still(office: Office, reader: BookReader, seen: Parcel, *states: State) -> Parcel:
    (parcel,) = parcels_of(office, reader, [seen.letter.id])
    if parcel.attempts != seen.attempts or parcel.state not in states:
        raise Refused(OVERTAKEN)
    return parcel
