"""Today: assets and fees at a glance, and what needs doing."""

from fastapi import APIRouter
from fastapi.responses import Response

from billing.services.base.roles import Permission
from billing.services.contracts.overview import overview
from billing.services.moving_in.move import may_move_in
from billing.services.operations.last_backup import backup_warning
from billing.web.contracts.to_dos import SECTIONS, policy_steps
from billing.web.frame.access import MayRead
from billing.web.imports.waiting import waiting_files
from billing.web.moving_in import PREVIEW

router = APIRouter()


@router.get("/")
def today(visit: MayRead) -> Response:
    office = visit.office
    book = overview(office)
    if not book.rows:
        return visit.page(
            "contracts/today/first_steps.html",
            book=book,
            policy=policy_steps(office, book),
            may_move_in=may_move_in(office),
            begun=waiting_files(visit, PREVIEW),
        )
    sections = [section for find in SECTIONS if (section := find(office, book)).size]
    return visit.page(
        "contracts/today/today.html",
        book=book,
        totals=book.totals(),
        sections=sections,
        backup_warning=visit.may(Permission.OPERATE)
        and not visit.site.demo_sign_ins
        and backup_warning(office),
        mail_faults=visit.site.chores.mail_faults if visit.may(Permission.OPERATE) else [],
    )
