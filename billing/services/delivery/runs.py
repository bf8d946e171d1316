"""A whole run of sending, as the job and the command do it, and what to say of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from billing.core.errors import Problem
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.delivery import mail_files
from billing.services.delivery.parcels import (
    FAILED,
    WAITING,
    Parcel,
    parcels_in,
    parcels_of,
    parcels_where,
)
from billing.services.delivery.sending import Tally, queue, send_due
from billing.services.delivery.settings import mail_settings
from billing.store.tables import outbox
from billing.store.tables.outbox import State

_STUCK = (State.UNKNOWN, *FAILED, State.NO_PASSWORD, State.DEFERRED)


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
    settings = mail_settings()
    if period:
        queue(office, period)
    return run_of(office, period, send_due(office, settings, progress))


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
    settings, parcels = mail_settings(), _concerned(office, period)
    count = sum(each.is_due or (bool(period) and each.state is State.TO_MAIL) for each in parcels)
    summary = Text("A dry run. Messages that would be saved as files: {count}", count=count)
    if settings.host:
        summary = Text(
            "A dry run. Messages that would go through {server}: {count}",
            server=settings.host,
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
