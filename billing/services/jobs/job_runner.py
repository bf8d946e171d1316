"""Starts jobs: for the workers if there are any, or else on a thread of this process.

A thread's progress is kept in memory, as an import holds SQLite's only write lock while it runs.
On PostgreSQL it is also stored each second with a sign of life, for other servers to see.
"""

import logging
import secrets
import threading
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.logs import fields
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import JOB_KINDS, Order
from billing.services.jobs.job_records import Job, JobState
from billing.store.outages import is_outage

_EVERY_SECONDS = 1
_FOLLOW_SECONDS = 0.2


class JobRunner:
    def __init__(self) -> None:
        self._name = secrets.token_hex(8)
        self._progress: dict[int, tuple[int, int]] = {}
        self._threads: dict[int, threading.Thread] = {}
        self._stopping = threading.Event()

    def start(self, office: Office, name: str, order: Order) -> int:
        """With `office.once` set, asking again gives the first job's id and starts nothing."""
        if job_records.workers(office) and _suits_workers(office, name):
            return job_records.enqueue(office, name, order, self._name, for_workers=True)[0]
        job_records.show_life(office, self._name, {})
        job_id, new = job_records.enqueue(office, name, order, self._name)
        if new:
            # A daemon, so that stopping the server rolls the work back rather than waiting on it.
            thread = threading.Thread(target=self._run, args=(office, job_id), daemon=True)
            self._threads[job_id] = thread
            thread.start()
        return job_id

    def run_again(self, office: Office, job: Job) -> int:
        if job.state not in (JobState.CUT_OFF, JobState.WAITING):
            raise Refused(Text("Only work that was cut off can be run again."))
        job_records.give_up(office, job.id)
        return self.start(office, job.name, job_records.order_of(office, job.id))

    def latest(self, office: Office) -> list[Job]:
        """This person's last job of each kind, oldest first."""
        return list(map(self._with_progress, job_records.latest_jobs(office, self._name)))

    def wait(self, seconds: float | None = None, job_id: int | None = None) -> None:
        """For one of this process's jobs, or for each."""
        for each, thread in list(self._threads.items()):
            if job_id in (None, each) and thread.is_alive():
                thread.join(seconds)

    def follow(self, office: Office, job_id: int, progress: Progress) -> Job:
        """Until it is no longer running, wherever it runs, and through any outage."""
        while True:
            try:
                job = self._with_progress(job_records.one(office, job_id, self._name))
            except SQLAlchemyError as error:
                if not is_outage(error):
                    raise
            else:
                if job.state is not JobState.RUNNING:
                    return job
                progress(job.done, job.total)
            self._stopping.wait(_FOLLOW_SECONDS)

    def stop(self, office: Office) -> None:
        """The process is ending, so others need not wait to learn that its jobs are cut off."""
        self._stopping.set()
        with suppress(SQLAlchemyError):
            job_records.leave(office, self._name)

    def _with_progress(self, job: Job) -> Job:
        done, total = self._progress.get(job.id, (job.done, job.total))
        return job._replace(done=done, total=total)

    def _run(self, office: Office, job_id: int) -> None:
        def progress(done: int, total: int) -> None:
            self._progress[job_id] = (done, total)

        progress(0, 0)
        over = threading.Event()
        reporter = threading.Thread(target=self._report, args=(office, job_id, over), daemon=True)
        reporter.start()
        try:
            job_records.perform(office, job_id, progress)
        except Exception:
            logging.getLogger(__name__).exception("job cut off", extra=fields(job=job_id))
            self._give_up(office, job_id)
        finally:
            over.set()
            reporter.join()
            del self._progress[job_id], self._threads[job_id]

    def _report(self, office: Office, job_id: int, over: threading.Event) -> None:
        while not over.wait(_EVERY_SECONDS) and not self._stopping.is_set():
            with suppress(SQLAlchemyError):  # The job itself will meet the fault, and log it.
                job_records.show_life(office, self._name, {job_id: self._progress[job_id]})

    def _give_up(self, office: Office, job_id: int) -> None:
        """Once the database is back. Until then the job would look as if it were running."""
        while not self._stopping.is_set():
            with suppress(SQLAlchemyError):
                return job_records.give_up(office, job_id)
            self._stopping.wait(_EVERY_SECONDS)
        return None


def _suits_workers(office: Office, name: str) -> bool:
    try:
        return JOB_KINDS[name].suits_workers(office)
    except Refused:  # Wrong settings, which the job itself will report.
        return False
