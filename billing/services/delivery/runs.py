"""A whole run of sending, as the job and the command do it, and what to say of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from sqlalchemy import select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.delivery import mail_files
from billing.services.delivery.carrier import Unavailable
from billing.services.delivery.mail import trial_message
from billing.services.delivery.parcels import (
    FAILED,
    WAITING,
    Parcel,
    parcels_in,
    parcels_of,
    parcels_where,
    seconds,
)
from billing.services.delivery.sending import MOST_FAILURES_IN_A_ROW, Tally, queue, send_due
from billing.services.delivery.settings import mail_settings
from billing.services.delivery.smtp import MailServer
from billing.store.tables import outbox
from billing.store.tables.outbox import OUTBOX, State

_STUCK = (State.UNKNOWN, *FAILED, State.NO_PASSWORD, State.DEFERRED)
_LEFT_SECONDS = 50  # A message that was queued just now is being sent by whoever queued it.


class Run(NamedTuple):
    """One run of the outbox.

    `parcels` are the period's, and any others that the run touched, as they stand after it.
    `left_behind` names those that could not go, and `faults` are what got in the run's own way.
    """

    summary: Sequence[Text]
    left_behind: Sequence[Problem]
    parcels: Sequence[Parcel]
    faults: Sequence[Problem] = ()

    @property
    def problems(self) -> list[Problem]:
        return [*self.faults, *self.left_behind]


def send(office: Office, period: str = "", progress: Progress = no_progress) -> Run:
    """With no period nothing new is queued, and only what is due in the outbox goes."""
    settings = mail_settings(office)
    if period:
        queue(office, period)
    return run_of(office, period, send_due(office, settings, progress))


def retry(office: Office) -> Sequence[Problem]:
    """Sends what a person has queued and is due, as the server does by itself. Returns faults."""
    now = seconds(office)
    with office.database.read() as connection:
        left_behind = (
            outbox.in_state(*WAITING),
            OUTBOX.c.due <= now,
            OUTBOX.c.at < now - _LEFT_SECONDS,
        )
        if not outbox.messages(connection, *left_behind):
            return []
        tried = select(OUTBOX.c.state).where(outbox.in_state(State.SENT, State.REFUSED))
        latest = tried.order_by(OUTBOX.c.at.desc()).limit(MOST_FAILURES_IN_A_ROW)
        if list(connection.scalars(latest)).count(State.REFUSED) == MOST_FAILURES_IN_A_ROW:
            return [Problem(Text("Several were refused in a row, so the rest wait for a person."))]
    settings = mail_settings(office)
    return send_due(office, settings).problems if settings.server else []


def send_test(office: Office, address: str) -> Text:
    """A message with no attachment, which is on no client's record. Returns how it fared."""
    settings = mail_settings(office)
    if not settings.server:
        raise Refused(Text("Save a mail server's settings first."))
    with office.read() as reader:
        mail = trial_message(office, reader.firm, settings, address)
    try:
        with closing(MailServer(office, settings)) as server:
            server.open()
            state, reply = server.send(mail, address)
    except Unavailable as stop:
        raise Refused(stop.reason) from None
    if state is not State.SENT:
        raise Refused(arithmetic("{state}: {reply}", state=state, reply=reply))
    return Text("The mail server took the message. Look in the inbox. ({why})", why=reply)


def run_of(office: Office, period: str, tally: Tally) -> Run:
    parcels = _concerned(office, period, tally.letter_ids)
    summary = counted(tally.states)
    if not summary and not tally.problems:
        summary.append(Text("No e-mail is due to be sent."))
    if tally.states[State.WRITTEN]:
        folder = str(mail_files.folder_of(office))
        summary.append(Text("No mail server is set, so the files are in {path}", path=folder))
    if left := sum(each.state is State.QUEUED for each in parcels):
        summary += counted(Counter({State.QUEUED: left}))
    return Run(summary, named(parcels, *_STUCK, State.TO_MAIL), parcels, tally.problems)


def dry_run(office: Office, period: str = "") -> Run:
    """Stores nothing, and connects to nothing."""
    settings, parcels = mail_settings(office), _concerned(office, period)
    count = sum(each.is_due or (bool(period) and each.state is State.TO_MAIL) for each in parcels)
    summary = Text("A dry run. Messages that would be saved as files: {count}", count=count)
    if settings.server:
        summary = Text(
            "A dry run. Messages that would go through {server}: {count}",
            server=settings.server,
            count=count,
        )
    return Run([summary], named(parcels, *_STUCK), parcels)


def counted(states: Counter[State]) -> list[Text]:
    return [arithmetic("{state}: {n}", state=s, n=states[s]) for s in State if states[s]]


def named(parcels: Iterable[Parcel], *states: State) -> list[Problem]:
    """The letters in these states, each by its client's name."""
    pattern = "{client}, {title}: {state}"
    return [
        Problem(
            arithmetic(pattern, client=each.client_name, title=each.title, state=each.state),
            each.letter.contract_id,
        )
        for each in parcels
        if each.state in states
    ]


def _concerned(office: Office, period: str, touched: Sequence[int] = ()) -> list[Parcel]:
    with office.read() as reader:
        open_ones = outbox.in_state(*WAITING, State.SENDING, State.UNKNOWN)
        found = parcels_in(office, reader, period) if period else []
        found += parcels_where(office, reader, open_ones)
        found += parcels_of(office, reader, set(touched) - {each.letter.id for each in found})
    return list({each.letter.id: each for each in found}.values())
