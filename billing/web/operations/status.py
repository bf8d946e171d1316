"""The page of health and version."""

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Refused
from billing.services.delivery.settings import mail_settings
from billing.services.delivery.views import needing_a_person
from billing.services.jobs.job_kinds import Order
from billing.services.operations import health
from billing.services.operations.backups import key_trouble
from billing.services.operations.last_backup import backup_warning, last_backup
from billing.web import jobs
from billing.web.frame.access import MayAdminister

PATH = "/settings/health"
router = APIRouter(prefix=PATH)


@router.get("")
def page(visit: MayAdminister) -> Response:
    office, shown = visit.office, jobs.jobs_to_show(visit, "verify", "repair")
    try:
        server, mail_faults = mail_settings(office).server, visit.site.chores.mail_faults
    except Refused as refused:
        server, mail_faults = "", refused.problems
    return visit.page(
        "operations/health.html",
        job=max(shown.values(), key=lambda job: job.id, default=None),
        installation=health.installation(office),
        workers=health.live_workers(office),
        last=last_backup(office),
        backup_warning=backup_warning(office),
        key_faults=key_trouble(office),
        server=server,
        mail_faults=mail_faults,
        stuck=len(needing_a_person(office)),
    )


@router.post("")
def check(visit: MayAdminister) -> Response:
    return jobs.start(visit, "repair" if "repair" in visit.form else "verify", Order({}), then=PATH)
