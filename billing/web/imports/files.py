"""Bringing files in: drop them, say what they lack, see what would change, and confirm."""

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem
from billing.core.text import Text
from billing.services.brokers.taught import taught_profiles
from billing.services.imports import book_files, column_maps
from billing.services.jobs import job_records as stored_jobs
from billing.services.moving_in.move import may_move_in
from billing.web import jobs
from billing.web.frame.access import MayAdminister, MayOperate
from billing.web.frame.fields import Fields
from billing.web.frame.site import LARGEST_UPLOAD
from billing.web.frame.turns import UploadTurn
from billing.web.frame.uploads import Uploads
from billing.web.frame.visit import Visit
from billing.web.imports.matching import TABLES
from billing.web.imports.waiting import (
    CHOICES,
    Checked,
    current,
    waiting_files,
    was_confirmed,
    with_more_files,
)

router = APIRouter(prefix="/import")

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("")
def import_page(visit: MayOperate) -> Response:
    return _page(visit)


@router.post("")
def add_files(visit: MayOperate, files: Uploads) -> Response:
    order = with_more_files(visit, waiting_files(visit), files)
    if isinstance(order, Text):
        return _page(visit, Fields({"files": ""}, [Problem(order, column="files")]))
    return jobs.start(visit, "preview", order)


@router.post("/{job_id}/check")
def check(visit: MayOperate, job_id: int, _: UploadTurn) -> Response:
    """Takes what the files lack, and leaves out any that was removed."""
    if was_confirmed(visit, job_id):
        return visit.redirect("/import")
    checked = Checked(visit, current(visit, job_id, "preview"))
    if checked.is_discarded:
        stored_jobs.discard_files(visit.office, job_id)
        return visit.redirect("/import")
    if checked.typed.problems:
        return _page(visit, checked.typed.fields)
    return jobs.start(visit, "import" if checked.is_confirmed else "preview", checked.order())


@router.get("/empty.xlsx")
def empty_workbook(visit: MayOperate) -> Response:
    name = visit.say(Text("ilim-template.xlsx"))
    return visit.download(name, book_files.empty_workbook(visit.language), _XLSX)


@router.get("/book.xlsx")
def full_export(visit: MayAdminister) -> Response:
    name = visit.say(Text("ilim-book-{day}.xlsx", day=visit.office.today))
    return visit.download(name, book_files.full_export(visit.office, visit.language), _XLSX)


def _page(visit: Visit, refused: Fields | None = None) -> Response:
    latest = jobs.jobs_to_show(visit, "preview", "import")
    waiting, refused = waiting_files(visit), refused or Fields()
    imported = latest.get("import")
    if imported and waiting and imported.id < waiting.job.id:
        imported = None
    return visit.page(
        "imports/page.html",
        422 if refused.problems else 200,
        waiting=waiting,
        imported=imported,
        fields=Fields(
            {**(waiting.answered if waiting else {}), **refused.values}, refused.problems
        ),
        maps=column_maps.saved_maps(visit.office),
        layouts=taught_profiles(visit.office),
        tables=TABLES,
        is_empty=may_move_in(visit.office),
        choices=CHOICES,
        megabytes=LARGEST_UPLOAD // 2**20,
    )
