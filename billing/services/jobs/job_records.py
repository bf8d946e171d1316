"""Jobs as the database holds them: what was asked, by whom, and how it ended."""

import hashlib
import json
import logging
import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum, auto
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, case, delete, func, insert, select, update

from billing.core.client import masked
from billing.core.errors import Problem, Refused
from billing.core.resident_numbers import DASH, without_resident_numbers
from billing.core.text import Text
from billing.language import Language
from billing.services.base import frozen
from billing.services.base.logs import fields
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.imports.files import ONE_UPLOAD
from billing.services.jobs import job_files
from billing.services.jobs.job_kinds import JOB_KINDS, JobKind, Order
from billing.services.jobs.parts import Outcome, Part, Work
from billing.store.outages import is_outage
from billing.store.tables import runners
from billing.store.tables.jobs import JOB_BATCHES, JOB_FILES, JOBS

MOST_PROBLEMS = 200
WHOLE_JOB = 0  # The place, among a job's batches, that plans them and sums them up.
_WORKERS, _NOBODY = "workers", ""
_A_DAY = 24 * 3600
_log = logging.getLogger(__name__)


class JobState(StrEnum):
    RUNNING = auto()
    DONE = auto()
    FAILED = auto()
    # These are never stored.
    CUT_OFF = auto()  # It was running in a process that is gone.
    WAITING = auto()  # It is for the workers, and there is none.


class Job(NamedTuple):
    """A piece of background work. `total` is 0 while it is not known how much there is to do."""

    id: int
    name: str
    arguments: dict[str, Any]
    state: JobState
    started: datetime
    outcome: Outcome
    done: int = 0
    total: int = 0

    @property
    def kind(self) -> JobKind:
        return JOB_KINDS[self.name]


def enqueue(
    office: Office, name: str, order: Order, runner: str, *, for_workers: bool = False
) -> tuple[int, bool]:
    """The job's id, and whether it is new. A person has one job running at a time.

    `runner` is the name of this process, here and below.
    """
    key = _key(office, order)
    # A running job may hold the write lock, and a second click should not wait for it.
    with office.database.read() as connection:
        if earlier := _repeated(connection, office, key, runner):
            return earlier, False
    with office.database.write() as connection:
        if earlier := _repeated(connection, office, key, runner):
            return earlier, False
        job_id = (connection.scalar(select(func.max(JOBS.c.id))) or 0) + 1
        connection.execute(
            insert(JOBS).values(
                id=job_id,
                name=name,
                arguments=json.dumps(order.arguments),
                actor=office.actor,
                manager=office.manager,
                key=key,
                runner=_WORKERS if for_workers else runner,
                state=JobState.RUNNING.value,
                started=int(office.clock().timestamp()),
                result="",
            )
        )
        if for_workers:
            whole = {"job_id": job_id, "place": WHOLE_JOB, "attempts": 0}
            connection.execute(insert(JOB_BATCHES).values(**whole, subjects="", result=""))
        superseded = select(JOBS.c.id).where(JOBS.c.actor == office.actor, JOBS.c.name == name)
        days = case({n: kind.keeps_files or 1 for n, kind in JOB_KINDS.items()}, value=JOBS.c.name)
        abandoned = select(JOBS.c.id).where(
            JOBS.c.started + days * _A_DAY < office.clock().timestamp()
        )
        for over in (superseded, abandoned.where(JOBS.c.state != JobState.RUNNING.value)):
            connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id.in_(over)))
        job_files.keep(connection, office.vault, job_id, order.files)
        connection.commit()
    _log.info("job queued", extra=fields(job=job_id, kind=name, for_workers=for_workers))
    return job_id, True


def perform(office: Office, job_id: int, progress: Progress) -> None:
    """Do a stored job in this process, and store how it ended. An outage is raised."""
    job = row_of(office, job_id)
    theirs, kind = as_its_owner(office, job), JOB_KINDS[job.name]
    parts: list[Part] = []
    try:
        if isinstance(kind.run, type):
            outcome = _in_batches(kind.run(theirs, json.loads(job.arguments)), parts, progress)
        else:
            with ONE_UPLOAD if file_names(office, job_id) else nullcontext():
                outcome = kind.run(theirs, order_of(office, job_id), progress)
        state = JobState.DONE
    except Exception as error:
        state, outcome = JobState.FAILED, failure(job, error, begun=bool(parts))
    with office.database.write() as connection:
        finish(connection, job, state, outcome)
        connection.commit()


def row_of(office: Office, job_id: int) -> Row[Any]:
    with office.database.read() as connection:
        return connection.execute(select(JOBS).where(JOBS.c.id == job_id)).one()


def as_its_owner(office: Office, job: Row[Any]) -> Office:
    return replace(office, actor=job.actor, manager=job.manager, once=None)


def failure(job: Row[Any], error: Exception, *, begun: bool) -> Outcome:
    """`begun` is whether some batches may have been saved. An outage is raised again."""
    if is_outage(error):
        raise error
    part_way = Text("The work stopped part of the way. Run it again to do the rest.")
    if isinstance(error, Refused):
        unsaved = Text("Nothing was saved. Fix these and try again.")
        return Outcome([part_way if begun else unsaved], error.problems)
    _log.error("job fault", exc_info=error, extra=fields(job=job.id, kind=job.name))
    fault = Text("Something went wrong on the server. Please tell an administrator.")
    return Outcome([fault, part_way] if begun else [fault])


def finish(connection: Connection, job: Row[Any], state: JobState, outcome: Outcome) -> None:
    ending = {"state": state.value, "result": _stored(outcome)}
    connection.execute(update(JOBS).where(JOBS.c.id == job.id), ending)
    connection.execute(delete(JOB_BATCHES).where(JOB_BATCHES.c.job_id == job.id))
    used = [] if JOB_KINDS[job.name].keeps_files else [job.id]
    if state is JobState.DONE and (previewed := json.loads(job.arguments).get("previewed")):
        used.append(previewed)
    connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id.in_(used)))
    _log.info("job ended", extra=fields(job=job.id, kind=job.name, state=state.value))


def give_up(office: Office, job_id: int) -> None:
    """It is then cut off, and no worker goes on with it."""
    with office.database.write() as connection:
        connection.execute(update(JOBS).where(JOBS.c.id == job_id), {"runner": _NOBODY})
        connection.execute(delete(JOB_BATCHES).where(JOB_BATCHES.c.job_id == job_id))
        connection.commit()


def is_shared(office: Office) -> bool:
    """Whether other machines may be using this database."""
    return office.database.engine.dialect.name != "sqlite"


def workers(office: Office) -> int:
    with office.database.read() as connection:
        return runners.workers(connection)


def show_life(office: Office, runner: str, progress: Mapping[int, tuple[int, int]]) -> None:
    """Takes no write lock, since the job itself may be holding it."""
    if is_shared(office):
        with office.database.engine.begin() as connection:
            runners.beat(connection, runner)
            for job_id, (done, total) in progress.items():
                its = update(JOBS).where(JOBS.c.id == job_id)
                connection.execute(its, {"done": done, "total": total})


def leave(office: Office, runner: str) -> None:
    if is_shared(office):
        with office.database.engine.begin() as connection:
            runners.leave(connection, runner)


def file_names(office: Office, job_id: int) -> list[str]:
    with office.database.read() as connection:
        return job_files.names(connection, job_id)


def discard_files(office: Office, job_id: int) -> None:
    with office.database.write() as connection:
        connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id == job_id))
        connection.commit()


def order_of(office: Office, job_id: int) -> Order:
    with office.database.read() as connection:
        arguments = connection.scalars(select(JOBS.c.arguments).where(JOBS.c.id == job_id)).one()
        files = job_files.contents(connection, office.vault, job_id)
    return Order(json.loads(arguments), files)


def latest_jobs(office: Office, runner: str) -> list[Job]:
    """This person's last job of each kind, oldest first."""
    last = select(func.max(JOBS.c.id)).where(*_own(office)).group_by(JOBS.c.name)
    return _jobs(office, JOBS.c.id.in_(last), runner)


def one(office: Office, job_id: int, runner: str) -> Job:
    return _jobs(office, JOBS.c.id == job_id, runner)[0]


def _jobs(office: Office, which: ColumnElement[bool], runner: str) -> list[Job]:
    with office.database.read() as connection:
        rows = connection.execute(select(JOBS).where(which).order_by(JOBS.c.id)).all()
        return [_job(row, _state(connection, row, runner)) for row in rows]


def _state(connection: Connection, job: Row[Any], runner: str) -> JobState:
    if job.state != JobState.RUNNING or job.runner == runner:
        return JobState(job.state)
    if job.runner == _WORKERS:
        return JobState.RUNNING if runners.workers(connection) else JobState.WAITING
    return JobState.RUNNING if job.runner in runners.alive(connection) else JobState.CUT_OFF


def _in_batches(work: Work[Any], parts: list[Part], progress: Progress) -> Outcome:
    """`parts` grows as batches are saved."""
    batches, before = work.batches(), 0
    subjects = [each for some in batches for each in some]

    def overall(done: int, _: int) -> None:
        progress(before + done, len(subjects))

    for some in batches:
        parts.append(work.run(some, overall))
        before += len(some)
        if parts[-1].halts:
            break
    return work.report(Part.sum_of(parts), subjects)


def _own(office: Office) -> tuple[ColumnElement[bool], ...]:
    """Someone who has since become an account manager must not see firm-wide results."""
    return JOBS.c.actor == office.actor, JOBS.c.manager == office.manager


def _repeated(connection: Connection, office: Office, key: str | None, runner: str) -> int | None:
    if key and (earlier := connection.scalar(select(JOBS.c.id).where(JOBS.c.key == key))):
        return int(earlier)
    attended = JOBS.c.runner.in_({runner, _WORKERS, *runners.alive(connection)})
    running = (JOBS.c.state == JobState.RUNNING.value, attended)
    if connection.scalar(select(JOBS.c.id).where(*_own(office), *running)):
        raise Refused(Text("Your earlier work is still running. Try again when it has finished."))
    return None


def _key(office: Office, order: Order) -> str | None:
    """The same form sent with other files is another job."""
    if not office.once:
        return None
    files = [(name, hashlib.sha256(content).hexdigest()) for name, content in order.files]
    return hashlib.sha256(json.dumps([office.once, files]).encode()).hexdigest()


def _stored(outcome: Outcome) -> str:
    summary, problems = list(outcome.summary), outcome.problems
    if len(problems) > MOST_PROBLEMS:
        summary.append(
            Text(
                "The first {shown} of {count} are listed.", shown=MOST_PROBLEMS, count=len(problems)
            )
        )
    shown = list(map(_discreet, problems[:MOST_PROBLEMS]))
    # Only with a dash, since thirteen bare digits may be an amount.
    return without_resident_numbers(frozen.dumps([summary, shown, outcome.detail]).decode(), DASH)


def _discreet(problem: Problem) -> Problem:
    """A refused cell may hold an account or resident number, which must not be kept readable."""
    numbered = re.search(r"\d{13}|(?=[\d-]{12})\d+-", problem.found)
    found = masked(problem.found) if numbered else problem.found
    column, found = map(without_resident_numbers, (problem.column, found))
    return problem._replace(column=column, found=found)


def _job(row: Row[Any], state: JobState) -> Job:
    outcome = Outcome()
    if row.result:
        (summary, problems, detail), _ = frozen.loads(row.result.encode(), Language.ENGLISH)
        outcome = Outcome(summary, list(map(Problem._make, problems)), detail)
    started = datetime.fromtimestamp(row.started, UTC)
    arguments = json.loads(row.arguments)
    return Job(row.id, row.name, arguments, state, started, outcome, row.done, row.total)
