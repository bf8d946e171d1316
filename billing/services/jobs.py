"""Jobs as the database holds them: what was asked, by whom, and how it ended."""

import hashlib
import json
import logging
import re
import zlib
from base64 import b64decode, b64encode
from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum, auto
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, delete, func, insert, select, update

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.language import Language
from billing.services import frozen
from billing.services.job_kinds import JOB_KINDS, JobKind, Order, Outcome
from billing.services.office import Office, Progress
from billing.store.jobs import JOB_FILES, JOBS
from billing.store.vault import masked

MOST_PROBLEMS = 200
_FILES_KEPT_SECONDS = 24 * 3600


class JobState(StrEnum):
    RUNNING = auto()
    DONE = auto()
    FAILED = auto()
    CUT_OFF = auto()  # Never stored: it is a running job whose runner is gone.


class Job(NamedTuple):
    """`total` is 0 while it is not known how much there is to do."""

    id: int
    name: str
    arguments: dict[str, Any]
    runner: str
    state: JobState
    started: datetime
    outcome: Outcome
    done: int = 0
    total: int = 0

    @property
    def kind(self) -> JobKind:
        return JOB_KINDS[self.name]


def enqueue(office: Office, name: str, order: Order, runner: str) -> tuple[int, bool]:
    """The job's id, and whether it is new. A person has one job running at a time."""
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
                runner=runner,
                state=JobState.RUNNING.value,
                started=int(office.clock().timestamp()),
                result="",
            )
        )
        superseded = select(JOBS.c.id).where(JOBS.c.actor == office.actor, JOBS.c.name == name)
        long_ago = office.clock().timestamp() - _FILES_KEPT_SECONDS
        abandoned = select(JOBS.c.id).where(JOBS.c.started < long_ago)
        for over in (superseded, abandoned.where(JOBS.c.state != JobState.RUNNING.value)):
            connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id.in_(over)))
        for place, (file_name, content) in enumerate(order.files):
            sealed = office.vault.seal(b64encode(zlib.compress(content, 1)).decode())
            file = {"job_id": job_id, "place": place, "name": file_name, "content": sealed}
            connection.execute(insert(JOB_FILES), file)
        connection.commit()
    return job_id, True


def perform(office: Office, job_id: int, progress: Progress) -> None:
    """Do a stored job as the person who asked for it, and store how it ended."""
    with office.database.read() as connection:
        row = connection.execute(select(JOBS).where(JOBS.c.id == job_id)).one()
    theirs = replace(office, actor=row.actor, manager=row.manager, once=None)
    state = JobState.FAILED
    try:
        outcome = JOB_KINDS[row.name].run(theirs, order_of(office, job_id), progress)
        state = JobState.DONE
    except Refused as refused:
        outcome = Outcome([Text("Nothing was saved. Fix these and try again.")], refused.problems)
    except Exception:
        logging.getLogger(__name__).exception("Job %s failed.", job_id)
        outcome = Outcome(
            [Text("Something went wrong on the server. Please tell an administrator.")]
        )
    with office.database.write() as connection:
        ending = {"state": state.value, "result": _stored(outcome)}
        connection.execute(update(JOBS).where(JOBS.c.id == job_id), ending)
        used = [] if JOB_KINDS[row.name].keeps_files else [job_id]
        if state is JobState.DONE and (previewed := json.loads(row.arguments).get("previewed")):
            used.append(previewed)
        connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id.in_(used)))
        connection.commit()


def file_names(office: Office, job_id: int) -> list[str]:
    names = select(JOB_FILES.c.name).where(JOB_FILES.c.job_id == job_id)
    with office.database.read() as connection:
        return list(connection.scalars(names.order_by(JOB_FILES.c.place)))


def discard_files(office: Office, job_id: int) -> None:
    with office.database.write() as connection:
        connection.execute(delete(JOB_FILES).where(JOB_FILES.c.job_id == job_id))
        connection.commit()


def order_of(office: Office, job_id: int) -> Order:
    with office.database.read() as connection:
        arguments = connection.scalars(select(JOBS.c.arguments).where(JOBS.c.id == job_id)).one()
        its_files = select(JOB_FILES).where(JOB_FILES.c.job_id == job_id)
        files = [
            (row.name, zlib.decompress(b64decode(office.vault.open(row.content))))
            for row in connection.execute(its_files.order_by(JOB_FILES.c.place))
        ]
    return Order(json.loads(arguments), files)


def latest_jobs(office: Office) -> list[Job]:
    """This person's last job of each kind, oldest first."""
    last = select(func.max(JOBS.c.id)).where(*_own(office)).group_by(JOBS.c.name)
    with office.database.read() as connection:
        rows = connection.execute(select(JOBS).where(JOBS.c.id.in_(last)).order_by(JOBS.c.id))
        return list(map(_job, rows))


def _own(office: Office) -> tuple[ColumnElement[bool], ...]:
    """Someone who has since become an account manager must not see firm-wide results."""
    return JOBS.c.actor == office.actor, JOBS.c.manager == office.manager


def _repeated(connection: Connection, office: Office, key: str | None, runner: str) -> int | None:
    if key and (earlier := connection.scalar(select(JOBS.c.id).where(JOBS.c.key == key))):
        return int(earlier)
    running = (JOBS.c.state == JobState.RUNNING.value, JOBS.c.runner == runner)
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
    return frozen.dumps([summary, shown, outcome.detail]).decode()


def _discreet(problem: Problem) -> Problem:
    """A refused cell may hold an account or resident number, which must not be kept readable."""
    numbered = re.search(r"\d{13}|(?=[\d-]{12})\d+-", problem.found)
    return problem._replace(found=masked(problem.found)) if numbered else problem


def _job(row: Row[Any]) -> Job:
    outcome = Outcome()
    if row.result:
        (summary, problems, detail), _ = frozen.loads(row.result.encode(), Language.ENGLISH)
        outcome = Outcome(summary, list(map(Problem._make, problems)), detail)
    started = datetime.fromtimestamp(row.started, UTC)
    arguments = json.loads(row.arguments)
    return Job(row.id, row.name, arguments, row.runner, JobState(row.state), started, outcome)
