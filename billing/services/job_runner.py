"""Runs jobs on threads of this process.

Progress is kept in memory: an import or an issue holds SQLite's only write lock while it runs.
"""

import secrets
import threading

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services import jobs
from billing.services.job_kinds import Order
from billing.services.jobs import Job, JobState
from billing.services.office import Office


class JobRunner:
    def __init__(self) -> None:
        self._name = secrets.token_hex(8)
        self._progress: dict[int, tuple[int, int]] = {}
        self._threads: dict[int, threading.Thread] = {}

    def start(self, office: Office, name: str, order: Order) -> int:
        """With `office.once` set, asking again gives the first job's id and starts nothing."""
        job_id, new = jobs.enqueue(office, name, order, self._name)
        if new:
            # A daemon, so that stopping the server rolls the work back rather than waiting on it.
            thread = threading.Thread(target=self._run, args=(office, job_id), daemon=True)
            self._threads[job_id] = thread
            thread.start()
        return job_id

    def run_again(self, office: Office, job: Job) -> int:
        if job.state is not JobState.CUT_OFF:
            raise Refused(Text("Only work that was cut off can be run again."))
        return self.start(office, job.name, jobs.order_of(office, job.id))

    def latest(self, office: Office) -> list[Job]:
        """This person's last job of each kind, oldest first."""
        return list(map(self._as_it_stands, jobs.latest_jobs(office)))

    def wait(self, seconds: float | None = None, job_id: int | None = None) -> None:
        """For one job, or for each."""
        for each, thread in list(self._threads.items()):
            if job_id in (None, each) and thread.is_alive():
                thread.join(seconds)

    def _as_it_stands(self, job: Job) -> Job:
        if job.state is JobState.RUNNING and job.runner != self._name:
            return job._replace(state=JobState.CUT_OFF)
        done, total = self._progress.get(job.id, (0, 0))
        return job._replace(done=done, total=total)

    def _run(self, office: Office, job_id: int) -> None:
        def progress(done: int, total: int) -> None:
            self._progress[job_id] = (done, total)

        try:
            jobs.perform(office, job_id, progress)
        finally:
            self._progress.pop(job_id, None)
            del self._threads[job_id]
