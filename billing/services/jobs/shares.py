"""Shares a job out among workers, through the table of batches.

The table is the truth, and the queue only says who does what next. Place 0 is the job itself: it
runs once to plan the batches, and again to sum them up. Any place may safely be run twice.
"""

import json
import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, delete, insert, select, update

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.logs import fields
from billing.services.base.office import Office
from billing.services.base.progress import no_progress
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import JOB_KINDS
from billing.services.jobs.job_records import WHOLE_JOB, JobState
from billing.services.jobs.parts import Outcome, Part, Work
from billing.store.tables.jobs import JOB_BATCHES, JOBS

MOST_ATTEMPTS = 5
_PENDING = JOB_BATCHES.c.result == ""
_log = logging.getLogger(__name__)

_Keeping = Callable[[Connection], None]


def ready() -> Select[int, int]:
    """The job and place of all that can be run now."""
    other = JOB_BATCHES.alias()
    unfinished = select(other.c.job_id).where(other.c.result == "", other.c.place != WHOLE_JOB)
    its_turn = (JOB_BATCHES.c.place != WHOLE_JOB) | JOB_BATCHES.c.job_id.not_in(unfinished)
    return select(JOB_BATCHES.c.job_id, JOB_BATCHES.c.place).where(_PENDING, its_turn)


def perform(office: Office, job_id: int, place: int) -> None:
    """An outage is raised, and leaves the place to be run again."""
    if not (batch := _begin(office, job_id, place)):
        return
    job = job_records.row_of(office, job_id)
    try:
        keep = _do(office, job, batch)
    except Exception as error:
        outcome = job_records.failure(job, error, begun=bool(batch.subjects))
        keep = partial(job_records.finish, job=job, state=JobState.FAILED, outcome=outcome)
    with office.database.write() as connection:
        now = connection.execute(select(JOB_BATCHES).where(*_at(job_id, place), _PENDING)).first()
        if now and now.subjects == batch.subjects:  # Or else another worker got there first.
            keep(connection)
            connection.commit()


def _begin(office: Office, job_id: int, place: int) -> Row[Any] | None:
    """The attempt is counted first, so that a batch that kills its workers is given up."""
    with office.database.write() as connection:
        if not connection.execute(ready().where(*_at(job_id, place))).first():
            return None
        attempt = update(JOB_BATCHES).values(attempts=JOB_BATCHES.c.attempts + 1)
        batch = connection.execute(attempt.where(*_at(job_id, place)).returning(JOB_BATCHES)).one()
        connection.commit()
    _log.info("batch begun", extra=fields(job=job_id, batch=place, attempt=batch.attempts))
    return batch


def _do(office: Office, job: Row[Any], batch: Row[Any]) -> _Keeping:
    if batch.attempts > MOST_ATTEMPTS:
        reason = Text(
            "Part of this work was interrupted {count} times. Please tell an administrator.",
            count=MOST_ATTEMPTS,
        )
        raise Refused(reason)
    kind = JOB_KINDS[job.name]
    if not (kind.work and kind.work.suits_workers(office)):
        raise Refused(Text("A worker has no mail server. Give each the ILIM_SMTP_ settings."))
    work = kind.work(job_records.as_its_owner(office, job), json.loads(job.arguments))
    if batch.place != WHOLE_JOB:
        subjects = json.loads(batch.subjects)
        return partial(_keep_part, batch, len(subjects), work.run(subjects, no_progress))
    if not batch.subjects:
        return partial(_keep_plan, job.id, work.batches())
    return partial(job_records.finish, job=job, state=JobState.DONE, outcome=_sum_up(work, job.id))


def _keep_plan(job_id: int, batches: list[list[Any]], connection: Connection) -> None:
    rows = [
        {"job_id": job_id, "place": place, "attempts": 0, "subjects": json.dumps(s), "result": ""}
        for place, s in enumerate(batches, 1)
    ]
    if rows:
        connection.execute(insert(JOB_BATCHES), rows)
    planned = {"subjects": "[]", "attempts": 0}
    connection.execute(update(JOB_BATCHES).where(*_at(job_id, WHOLE_JOB)), planned)
    connection.execute(update(JOBS).where(JOBS.c.id == job_id), {"total": sum(map(len, batches))})


def _keep_part(batch: Row[Any], size: int, part: Part, connection: Connection) -> None:
    own = update(JOB_BATCHES).where(*_at(batch.job_id, batch.place))
    connection.execute(own, {"result": part.dumps()})
    connection.execute(
        update(JOBS).where(JOBS.c.id == batch.job_id).values(done=JOBS.c.done + size)
    )
    if part.halts:
        not_begun = JOB_BATCHES.c.attempts == 0
        connection.execute(delete(JOB_BATCHES).where(*_batches_of(batch.job_id), not_begun))


def _sum_up(work: Work[Any], job_id: int) -> Outcome:
    in_order = select(JOB_BATCHES).where(*_batches_of(job_id)).order_by(JOB_BATCHES.c.place)
    with work.office.database.read() as connection:
        batches = connection.execute(in_order).all()
    whole = Part.sum_of(Part.loads(batch.result) for batch in batches)
    outcome = work.report(whole, [each for batch in batches for each in json.loads(batch.subjects)])
    if all(batch.attempts == 1 for batch in batches):
        return outcome
    resumed = Text(
        "The work was interrupted and resumed. Nothing was saved twice, "
        "but these figures may leave out what was saved just before."
    )
    return outcome._replace(summary=[*outcome.summary, resumed])


def _at(job_id: int, place: int) -> tuple[ColumnElement[bool], ...]:
    return JOB_BATCHES.c.job_id == job_id, JOB_BATCHES.c.place == place


def _batches_of(job_id: int) -> tuple[ColumnElement[bool], ...]:
    return JOB_BATCHES.c.job_id == job_id, JOB_BATCHES.c.place != WHOLE_JOB
