"""The page of backups: how the last went, those that are kept, and their settings."""

from collections.abc import Sequence

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.preferences import FOR_BACKUPS, as_typed
from billing.services.jobs.job_kinds import Order
from billing.services.operations import nightly
from billing.services.operations.last_backup import last_backup
from billing.web import jobs
from billing.web.accounts.sign_in import new_password
from billing.web.frame.access import MayAdminister
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/settings/backups")


@router.get("")
def page(visit: MayAdminister) -> Response:
    return _page(visit)


@router.post("")
def save(visit: MayAdminister) -> Response:
    typed = {each.name: visit.form[each.name] for each in FOR_BACKUPS if each.name in visit.form}
    try:
        password, removes = new_password(visit), "no_password" in visit.form
        if password and removes:
            reason = Text("Either type a new password or remove it, but not both.")
            raise Refused(Problem(reason, column="password"))
        nightly.save_plan(visit.office_once, typed, "" if removes else password or None)
    except Refused as refused:
        return _page(visit, refused.problems)
    return visit.redirect("/settings/backups", Text("The settings are saved."))


@router.post("/now")
def back_up_now(visit: MayAdminister) -> Response:
    return jobs.start(visit, "backup", Order({}))


def _page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    office, job = visit.office, jobs.unfinished(visit, "backup")
    plan, typed = nightly.plan_of(office), as_typed(office) | dict(visit.form)
    return visit.page(
        "operations/backups.html",
        422 if problems else 200,
        job=job if job and job.state != "failed" else None,
        plan=plan,
        last=last_backup(office),
        kept=nightly.kept_in(plan.folder),
        shares_a_disk=nightly.shares_a_disk(office, plan),
        has_password=nightly.has_password(office),
        preferences=FOR_BACKUPS,
        fields=Fields(typed | {"password": "", "again": ""}, problems),
    )
