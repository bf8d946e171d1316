"""What only a person can say: that one document should go, go again, or has arrived after all."""

import secrets

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.delivery.changes import cancel, changing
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


def start_one(office: Office, document_id: int, address: str) -> State:
    """Put one document in the outbox, or in a file to print. `address` is as it was shown."""
    with changing(office) as reader:
        cancel(office, reader, (p for p in parcels_of(office, reader, [document_id]) if p.is_stale))
    with changing(office) as reader:
        parcel = _unstarted(office, reader, document_id)
        if parcel.state not in (State.TO_MAIL, State.TO_PRINT) or parcel.address != address:
            raise Refused(OVERTAKEN)
        by_mail = parcel.state is State.TO_MAIL
        state, bundle = (State.QUEUED, "") if by_mail else (State.PRINTED, secrets.token_hex(8))
        outbox.put(reader.connection, [parcel.started(state, office, bundle)])
    return state


def record_as_handed_over(office: Office, document_id: int) -> None:
    """It reached the client without the outbox, which then never sends it."""
    with changing(office) as reader:
        parcel = _unstarted(office, reader, document_id)
        handed = parcel.started(State.HANDED_OVER, office)._replace(address="", recorded=False)
        outbox.put(reader.connection, [handed])


def _unstarted(office: Office, reader: BookReader, document_id: int) -> Parcel:
    for parcel in parcels_of(office, reader, [document_id]):
        if parcel.is_unstarted and not parcel.is_stale:
            return parcel
    raise Refused(OVERTAKEN)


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
