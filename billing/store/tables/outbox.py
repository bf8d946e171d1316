"""Where each document stands on its way out, and the sealed record of how it got there.

A document's id here is a letter's own, or minus an invoice's number.

The outbox changes a message at a time. `record` seals its news a batch at a time, so that a month
of mail is a few entries in the history and not thousands.
"""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, insert, select
from sqlmodel import Field, SQLModel

from billing.core.text import Choice, Text
from billing.store.facts import chunks
from billing.store.history import Entry
from billing.store.models import Sealed, big, primary_key, table_of
from billing.store.tables.invoices import INVOICES
from billing.store.tables.letters import LETTERS, Issued


class State(Choice):
    """Those that need a person come first. The values are stored, and printed as JSON."""

    UNKNOWN = "unknown", Text("Not known if it arrived")
    REFUSED = "refused", Text("Refused by the mail server")
    GIVEN_UP = "given_up", Text("Failed too many times")
    NO_PASSWORD = "no_password", Text("Held back: no PDF password")
    NO_ADDRESS = "no_address", Text("Held back: no postal address")
    DEFERRED = "deferred", Text("To be tried again")
    TO_MAIL = "to_mail", Text("To be e-mailed")
    QUEUED = "queued", Text("In the outbox")
    SENDING = "sending", Text("Being sent")
    TO_PRINT = "to_print", Text("To be printed")
    WRITTEN = "written", Text("Saved as a mail file")
    PRINTED = "printed", Text("In a file to print")
    SENT = "sent", Text("E-mailed")
    ARRIVED = "arrived", Text("Confirmed as arrived")
    SENT_BY_HAND = "sent_by_hand", Text("E-mailed by hand")
    POSTED = "posted", Text("Posted")
    HANDED_OVER = "handed_over", Text("Given to the client in another way")
    CANCELLED = "cancelled", Text("Cancelled as out of date")


class OutboxRow(SQLModel, table=True):
    """A message to send. The id is the document's, so that none is in the outbox twice."""

    __tablename__ = "outbox"
    id: int = primary_key()
    state: str = Field(index=True)
    address: str
    password_mark: str
    bundle: str = Field(index=True)
    attempts: int = big()
    failures: int = big()
    due: int = big()
    at: int = big()
    actor: str
    message_id: str
    copy_sha256: str
    reply: str
    recorded: bool = Field(index=True)


class DeliveryRow(Sealed, table=True):
    """A delivery, with the hashes of a letter's PDF or an invoice's data, and of the copy."""

    __tablename__ = "deliveries"
    contract_id: str = Field(index=True)
    letter_id: int = big(index=True)
    state: str
    at: str
    actor: str
    address: str
    letter_sha256: str
    copy_sha256: str
    message_id: str
    reply: str


OUTBOX, DELIVERIES = table_of(OutboxRow), table_of(DeliveryRow)
STARTED = (-INVOICES.c.id).in_(select(OUTBOX.c.id))
TO_BE_SENT = INVOICES.c.by_outbox | STARTED  # The invoices that are the outbox's business.


class Message(NamedTuple):
    """A row of the outbox. `at` and `due` are Unix seconds.

    `attempts` only ever grows, while `failures` starts again when a person says to send again.
    A `bundle` names the letters that a person takes away together: to print, or as mail files.
    """

    id: int
    state: State
    address: str
    password_mark: str = ""
    bundle: str = ""
    attempts: int = 0
    failures: int = 0
    due: int = 0
    at: int = 0
    actor: str = ""
    message_id: str = ""
    copy_sha256: str = ""
    reply: str = ""
    recorded: bool = True


class Delivered(NamedTuple):
    letter_id: int
    state: State
    at: datetime
    actor: str
    address: str
    letter_sha256: str
    copy_sha256: str
    message_id: str
    reply: str


def invoices_as_letters(connection: Connection, *where: ColumnElement[bool]) -> list[Issued]:
    """Each is filed under its date. Its language is chosen only when it goes."""
    query = select(*INVOICES.c["id", "contract_id", "date", "total", "sha256", "entry_id"])
    return [
        Issued(-number, own, _kind(total), str(day), 0, "", day, "", sha256, {}, entry_id)
        for number, own, day, total, sha256, entry_id in connection.execute(query.where(*where))
    ]


def _kind(total: int) -> str:
    return "credit_note" if total < 0 else "invoice"


def messages(connection: Connection, *where: ColumnElement[bool]) -> list[Message]:
    query = select(*OUTBOX.c[Message._fields]).where(*where).order_by(OUTBOX.c.id)
    return [Message(row.id, State(row.state), *row[2:]) for row in connection.execute(query)]


def messages_for(connection: Connection, letter_ids: Iterable[int]) -> dict[int, Message]:
    lots = (messages(connection, OUTBOX.c.id.in_(some)) for some in chunks(letter_ids))
    return {message.id: message for lot in lots for message in lot}


def in_state(*states: State) -> ColumnElement[bool]:
    return OUTBOX.c.state.in_([state.value for state in states])


def put(connection: Connection, changed: Iterable[Message]) -> None:
    """Callers `record` first if a row that they replace may hold news."""
    for some in chunks(changed):
        connection.execute(delete(OUTBOX).where(OUTBOX.c.id.in_([each.id for each in some])))
        rows = [each._asdict() | {"state": each.state.value} for each in some]
        connection.execute(insert(OUTBOX), rows)


def doubt_waiting(connection: Connection) -> None:
    """After a restore: what was waiting in the backup may have gone since, so a person decides."""
    waiting = messages(connection, in_state(State.QUEUED, State.DEFERRED))
    put(connection, (each._replace(state=State.UNKNOWN) for each in waiting))


def record(entry: Entry) -> set[str]:
    """Seal all that has happened since the last time. Returns the periods that it is about."""
    news = messages(entry.connection, ~OUTBOX.c.recorded)
    put(entry.connection, (each._replace(recorded=True) for each in news))
    return append(entry, news)


def append(entry: Entry, news: Iterable[Message]) -> set[str]:
    periods = set()
    for some in chunks(news):
        query = select(*LETTERS.c["id", "contract_id", "period", "sha256"])
        found = entry.connection.execute(query.where(LETTERS.c.id.in_([m.id for m in some])))
        bills = invoices_as_letters(entry.connection, INVOICES.c.id.in_([-m.id for m in some]))
        letters: dict[int, Any] = {row.id: row for row in found} | {b.id: b for b in bills}
        periods |= {letter.period for letter in letters.values()}
        copied = ("actor", "address", "copy_sha256", "message_id", "reply")
        columns = {name: [getattr(each, name) for each in some] for name in copied} | {
            "contract_id": [letters[each.id].contract_id for each in some],
            "letter_id": [each.id for each in some],
            "letter_sha256": [letters[each.id].sha256 for each in some],
            "state": [each.state.value for each in some],
            "at": [datetime.fromtimestamp(each.at, UTC).isoformat() for each in some],
        }
        entry.add(DELIVERIES, columns)
    return periods


def deliveries(connection: Connection, letter_ids: Collection[int]) -> list[Delivered]:
    """Each letter's in the order that they happened."""
    query = select(*DELIVERIES.c[Delivered._fields]).order_by(DELIVERIES.c.id)
    return [
        Delivered(row.letter_id, State(row.state), datetime.fromisoformat(row.at), *row[3:])
        for some in chunks(letter_ids)
        for row in connection.execute(query.where(DELIVERIES.c.letter_id.in_(some)))
    ]
