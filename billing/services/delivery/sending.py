"""Queues a period's e-mail, and sends what is due. Any number of senders may run at once.

A message is claimed in one transaction, handed over with no lock held, and settled in another.
So a crash can leave its fate unknown, but can never send it twice.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from time import sleep

from sqlalchemy import Connection, select

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.text import Text
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.delivery.carrier import Carrier, QuotaSpent, Result, Unavailable
from billing.services.delivery.changes import cancel, changing, seal
from billing.services.delivery.enclosures import print_invoices
from billing.services.delivery.mail import Mail, compose
from billing.services.delivery.mail_files import MailFolder
from billing.services.delivery.parcels import (
    FAILED,
    WAITING,
    Parcel,
    parcels_in,
    parcels_of,
    parcels_where,
    seconds,
)
from billing.services.delivery.settings import MailSettings
from billing.services.delivery.smtp import MailServer
from billing.store.facts import chunks
from billing.store.tables import outbox
from billing.store.tables.outbox import OUTBOX, Message, State

BATCH_SIZE = 50
BACK_OFF_MINUTES = (1, 5, 30, 120, 720)
MOST_FAILURES_IN_A_ROW = 5
QUOTA_WAIT_SECONDS = 60 * 60
_ATTEMPTED = (State.SENDING, State.SENT, State.DEFERRED, State.UNKNOWN, *FAILED)


@dataclass
class Tally:
    """What a run did with `letter_ids`. `problems` stopped it, or kept a message unmade."""

    states: Counter[State] = field(default_factory=Counter)
    problems: list[Problem] = field(default_factory=list)
    letter_ids: list[int] = field(default_factory=list)
    stopped: bool = False


def queue(office: Office, period: str) -> int:
    """Returns how many are new. A stale message makes way for one that is up to date."""
    with changing(office) as reader:
        cancel(office, reader, (p for p in parcels_in(office, reader, period) if p.is_stale))
    with changing(office) as reader:
        parcels = parcels_in(office, reader, period)
        new = [each for each in parcels if each.state is State.TO_MAIL and not each.is_stale]
        outbox.put(reader.connection, (each.started(State.QUEUED, office) for each in new))
    return len(new)


def to_deal_with(office: Office) -> list[int]:
    """The letters that `send_due` would send or cancel."""
    with changing(office) as reader:
        waiting = parcels_where(office, reader, outbox.in_state(*WAITING))
        return sorted((p.letter.id for p in waiting if p.is_due or p.is_stale), key=abs)


def send_due(
    office: Office,
    settings: MailSettings,
    progress: Progress = no_progress,
    only: Sequence[int] = (),
) -> Tally:
    """Everything in the outbox whose time has come, whatever its period, or `only` these."""
    tally, chosen = Tally(), [OUTBOX.c.id.in_(only)] if only else []
    with changing(office) as reader:
        waiting = parcels_where(office, reader, outbox.in_state(*WAITING), *chosen)
        stale = [each for each in waiting if each.is_stale]
        cancel(office, reader, stale)
    tally.states.update(State.CANCELLED for _ in stale)
    tally.letter_ids += (each.letter.id for each in stale)
    due = [each.letter.id for each in waiting if each.is_due]
    carrier = MailServer(office, settings) if settings.server else MailFolder(office)
    try:
        for batch in chunks(due, BATCH_SIZE):
            with closing(carrier):
                for _ in _send_batch(office, settings, carrier, batch, tally):
                    progress(len(tally.letter_ids) - len(stale), len(due))
            seal(office)
    except Unavailable as stop:
        tally.problems.append(Problem(stop.reason))
        tally.stopped = True
        with changing(office) as reader:
            if isinstance(stop, QuotaSpent):
                _wait_out(reader.connection, stop.reply, seconds(office) + QUOTA_WAIT_SECONDS)
    return tally


def _wait_out(connection: Connection, reply: str, until: int) -> None:
    """Every waiting message is put off, and none is a try nearer to being given up."""
    waiting = outbox.messages(connection, outbox.in_state(*WAITING), OUTBOX.c.due < until)
    outbox.put(
        connection, (m._replace(state=State.DEFERRED, reply=reply, due=until) for m in waiting)
    )


def _send_batch(
    office: Office, settings: MailSettings, carrier: Carrier, ids: Sequence[int], tally: Tally
) -> Iterator[None]:
    with office.read(whole_firm=True) as reader:
        parcels, firm = parcels_of(office, reader, ids), reader.firm
    # Made together, the batch's new PDFs are one entry in the history.
    print_invoices(office, ((each.letter, each.language) for each in parcels if each.is_due))
    failures = 0
    for parcel in parcels:
        try:
            state = _send(office, settings, carrier, parcel, firm)
        except Refused as refusal:
            own = parcel.letter.contract_id
            tally.problems += (Problem(each.expected, own) for each in refusal.problems)
            state = None
        tally.letter_ids.append(parcel.letter.id)
        yield
        if state:
            tally.states[state] += 1
            failures = 0 if state in (State.SENT, State.WRITTEN) else failures + 1
        if failures == MOST_FAILURES_IN_A_ROW:
            # The fault is then likely the server's, and should not be spread over every client.
            reason = Text(
                "Sending stopped after {count} failures in a row. The rest are still queued.",
                count=failures,
            )
            raise Unavailable(reason)


def _send(
    office: Office, settings: MailSettings, carrier: Carrier, parcel: Parcel, firm: Firm
) -> State | None:
    """None if it is no longer this sender's to send."""
    if not parcel.is_due:
        return None
    mail = compose(office, parcel, firm, settings)
    while True:
        carrier.open()
        claimed = _claim(office, parcel, mail, carrier.bundle, settings.most_a_minute)
        if not isinstance(claimed, int):
            break
        carrier.close()  # A server drops a connection that is left idle.
        sleep(claimed)
    if not claimed:
        return None
    try:
        result = carrier.hand_over(mail.content, parcel.letter, claimed.address)
    except Unavailable:
        _settle(office, claimed, claimed._replace(state=State.QUEUED))
        raise
    settled = _after(claimed, result, seconds(office))
    _settle(office, claimed, settled)
    return settled.state


def _claim(
    office: Office, seen: Parcel, mail: Mail, bundle: str, most_a_minute: int
) -> Message | int | None:
    """Under the write lock, the book must still say what the mail was made from.

    A number is the seconds to wait first. All senders count the same outbox for the pace.
    """
    with office.database.write() as connection:
        if most_a_minute and (pause := _pause(connection, seconds(office), most_a_minute)):
            return pause
        (parcel,) = parcels_of(office, BookReader(connection, manager=None), [seen.letter.id])
        same = (parcel.client, parcel.contract) == (seen.client, seen.contract)
        if not (same and parcel.is_due and parcel.message and parcel.message.recorded):
            return None
        claimed = parcel.moved(State.SENDING, office)._replace(
            attempts=parcel.attempts + 1,
            password_mark=parcel.password_mark,
            bundle=bundle,
            message_id=mail.message_id,
            copy_sha256=mail.copy_sha256,
            recorded=True,
        )
        outbox.put(connection, [claimed])
        connection.commit()
    return claimed


def _pause(connection: Connection, now: int, most_a_minute: int) -> int:
    lately = select(OUTBOX.c.at).where(
        outbox.in_state(*_ATTEMPTED), OUTBOX.c.at.between(now - 60, now)
    )
    times = sorted(connection.scalars(lately.where(OUTBOX.c.attempts > 0)))
    return times[-most_a_minute] + 61 - now if len(times) >= most_a_minute else 0


def _after(claimed: Message, result: Result, now: int) -> Message:
    settled = claimed._replace(state=result.state, reply=result.reply, at=now, recorded=False)
    if result.state is not State.DEFERRED:
        return settled
    if claimed.failures == len(BACK_OFF_MINUTES):
        return settled._replace(state=State.GIVEN_UP)
    due = now + 60 * BACK_OFF_MINUTES[claimed.failures]
    return settled._replace(failures=claimed.failures + 1, due=due)


def _settle(office: Office, claimed: Message, settled: Message) -> None:
    with office.change() as entry:
        connection = entry.connection
        (found,) = outbox.messages(connection, OUTBOX.c.id == claimed.id)
        if found == claimed:
            outbox.put(connection, [settled])
            connection.commit()
        elif not settled.recorded:
            # This sender slept for so long that a person decided. The record still gets the truth.
            periods = outbox.record(entry) | outbox.append(entry, [settled])
            if settled.state is State.SENT and found.state in WAITING:
                outbox.put(connection, [settled._replace(attempts=found.attempts, recorded=True)])
            entry.commit("deliver", {"sources": sorted(periods)})
