"""Starting background work, watching it, and running it again."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.services.jobs.job_kinds import Order
from billing.services.jobs.job_records import Job, JobState
from billing.web.frame.access import MayRead
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/jobs")
_MOMENT_SECONDS = 0.5
_PLACES = {
    "verify": "/history",
    "repair": "/settings/health",
    "backup": "/settings/backups",
    "preview": "/import",
    "import": "/import",
    "move_preview": "/move-in",
    "move_in": "/move-in",
    "send": "/delivery",
    "letters": "/statements",
}


def start(visit: Visit, name: str, order: Order, then: str = "") -> Response:
    """`then` is the page to go on to, if not the job's usual one."""
    return _show(visit, name, visit.site.jobs.start(visit.office_once, name, order), then)


def jobs_to_show(visit: Visit, *names: str) -> dict[str, Job]:
    """The latest of these, and any earlier one that is still to be dealt with."""
    latest = [job for job in visit.site.jobs.latest(visit.office) if job.name in names]
    return {job.name: job for job in latest if job is latest[-1] or job.state is not JobState.DONE}


def unfinished(visit: Visit, name: str) -> Job | None:
    """For a page that shows the job's result in its own way: one that runs, or met a fault."""
    job = jobs_to_show(visit, name).get(name)
    return job if job and (job.state is not JobState.DONE or job.outcome.problems) else None


@router.get("/{job_id}")
def progress(visit: MayRead, job_id: int) -> Response:
    job = _own_job(visit, job_id)
    if not visit.is_htmx:
        return visit.redirect(place_of(job.name))
    if job.state is not JobState.RUNNING:
        return Response(status_code=204, headers={"HX-Refresh": "true"})
    return visit.page("jobs/progress.html", job=job)


@router.post("/{job_id}/again")
def run_again(visit: MayRead, job_id: int) -> Response:
    job = _own_job(visit, job_id)
    return _show(visit, job.name, visit.site.jobs.run_again(visit.office_once, job))


def _own_job(visit: Visit, job_id: int) -> Job:
    for job in visit.site.jobs.latest(visit.office):
        if job.id == job_id and visit.may(job.kind.permission):
            return job
    raise HTTPException(404)


def _show(visit: Visit, name: str, job_id: int, then: str = "") -> Response:
    # Most jobs take a moment, and their result should not sit behind a progress bar.
    visit.site.jobs.wait(_MOMENT_SECONDS, job_id)
    return visit.redirect(then or place_of(name))


def place_of(name: str) -> str:
    return _PLACES.get(name, f"/month-end#{name}")
