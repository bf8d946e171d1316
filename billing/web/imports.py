"""Bringing files in: drop them, say what they lack, see what would change, and confirm.

The files wait, encrypted, with the job that previewed them. Each change to them starts another
such job, so confirming one imports exactly what it showed.
"""

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.column_maps import LEFT_OUT, ColumnMap, columns_of, suggested
from billing.readers.layouts import LAYOUTS
from billing.readers.values import parse_code, parse_date, parse_id
from billing.services import book_files
from billing.services import jobs as stored_jobs
from billing.services.imports import Answers
from billing.services.job_kinds import Order
from billing.services.jobs import Job, JobState
from billing.services.uploads import column_maps
from billing.services.uploads.previews import SheetPreview
from billing.store.history import AlreadyRecorded
from billing.web import jobs
from billing.web.access import MayAdminister, MayOperate
from billing.web.fields import Fields
from billing.web.site import LARGEST_UPLOAD
from billing.web.typed import Typed
from billing.web.uploads import Uploads
from billing.web.visit import Visit

router = APIRouter(prefix="/import")

_ANSWERS = {"date": parse_date, "code": parse_code, "contract": parse_id}
_TABLES = {name: layout.label for name, layout in LAYOUTS.items()}
_TABLES[LEFT_OUT] = Text("Do not read this sheet")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Waiting(NamedTuple):
    """The files of a person's latest preview."""

    job: Job
    names: list[str]

    @property
    def sheets(self) -> list[SheetPreview]:
        return list(map(SheetPreview.revived, self.job.outcome.detail.get("sheets", ())))

    @property
    def is_ready(self) -> bool:
        return bool(self.job.outcome.detail.get("ready"))


@router.get("")
def import_page(visit: MayOperate) -> Response:
    return _page(visit)


@router.post("")
def add_files(visit: MayOperate, files: Uploads) -> Response:
    waiting = waiting_files(visit)
    order = _order(visit, waiting) if waiting else Order({"answers": {}})
    together = _joined(order.files, files)
    if not files:
        reason = Text("Choose at least one file.")
    elif sum(len(content) for _, content in together) > LARGEST_UPLOAD:
        size = LARGEST_UPLOAD // 2**20
        reason = Text("The files may be {size} MB in all. Import these first.", size=size)
    else:
        return jobs.start(visit, "preview", order._replace(files=together))
    return _page(visit, Fields({"files": ""}, [Problem(reason, column="files")]))


@router.post("/{job_id}/check")
def check(visit: MayOperate, job_id: int) -> Response:
    """Takes what the files lack, and leaves out any that was removed."""
    if "confirm" in visit.form and _is_confirmed(visit, job_id):
        return visit.redirect("/import")
    waiting = _current(visit, job_id)
    typed = Typed(visit.form, **dict.fromkeys(_answered(waiting), ""))
    kept = {name: n for n, name in enumerate(waiting.names) if visit.form.get("remove") != str(n)}
    if not kept or "discard" in visit.form:
        stored_jobs.discard_files(visit.office, job_id)
        return visit.redirect("/import")
    answers = {
        name: {
            option: str(value)
            for option, parse in _ANSWERS.items()
            if (value := typed.read(f"{option}-{place}", parse))
        }
        for name, place in kept.items()
    }
    if typed.problems:
        return _page(visit, typed.fields)
    order = _order(visit, waiting)
    if "confirm" in visit.form and _as_previewed(visit, waiting, answers):
        arguments = {**order.arguments, "previewed": job_id}
        return jobs.start(visit, "import", order._replace(arguments=arguments))
    files = [file for file in order.files if file[0] in kept]
    return jobs.start(visit, "preview", Order({"answers": answers}, files))


@router.get("/{job_id}/columns/{sheet}")
def columns_form(visit: MayOperate, job_id: int, sheet: int, table: str = "") -> Response:
    _, source, sample = _sample(visit, job_id, sheet)
    known = sample.known
    if table in _TABLES and table != known.table:
        columns = suggested(table, known.titles) if table in LAYOUTS else []
        known = ColumnMap(table, known.titles, columns)
    return _columns_page(visit, source, sample._replace(known=known))


@router.post("/{job_id}/columns/{sheet}")
def map_columns(visit: MayOperate, job_id: int, sheet: int) -> Response:
    order, source, sample = _sample(visit, job_id, sheet)
    if (table := visit.form.get("table", "")) not in _TABLES:
        raise HTTPException(400)
    titles = sample.known.titles
    chosen = [visit.form.get(str(n), "") if title else "" for n, title in enumerate(titles)]
    known = ColumnMap(table, titles, chosen if table in LAYOUTS else [""] * len(titles))
    try:
        column_maps.keep_map(visit.office_once, source, known)
    except AlreadyRecorded:
        return visit.redirect("/import")
    except Refused as refused:
        return _columns_page(visit, source, sample._replace(known=known), refused.problems)
    return jobs.start(visit, "preview", order)


@router.post("/maps/{map_id}/forget")
def forget_map(visit: MayOperate, map_id: int) -> Response:
    column_maps.forget_map(visit.office, map_id)
    if waiting := waiting_files(visit):
        return jobs.start(visit, "preview", _order(visit, waiting))
    return visit.redirect("/import", Text("The matching is forgotten."))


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
            {**(_answered(waiting) if waiting else {}), **refused.values}, refused.problems
        ),
        maps=column_maps.saved_maps(visit.office),
        tables=_TABLES,
        megabytes=LARGEST_UPLOAD // 2**20,
    )


def _columns_page(
    visit: Visit, source: str, sample: column_maps.Sample, problems: Sequence[Problem] = ()
) -> Response:
    table = sample.known.table
    chosen = {str(place): name for place, name in enumerate(sample.known.columns)}
    return visit.page(
        "imports/columns.html",
        422 if problems else 200,
        source=source,
        sample=sample,
        tables=_TABLES,
        columns=columns_of(table) if table in LAYOUTS else [],
        fields=Fields({"table": table, **chosen}, problems),
    )


def waiting_files(visit: Visit) -> Waiting | None:
    for job in visit.site.jobs.latest(visit.office):
        if job.name == "preview" and (names := stored_jobs.file_names(visit.office, job.id)):
            return Waiting(job, names)
    return None


def _current(visit: Visit, job_id: int) -> Waiting:
    waiting = waiting_files(visit)
    if not waiting or waiting.job.id != job_id or waiting.job.state is JobState.RUNNING:
        raise Refused(Text("These files were imported or changed meanwhile. Open the page again."))
    return waiting


def _is_confirmed(visit: Visit, job_id: int) -> bool:
    """A second click on the button finds its import under way, or done."""
    return any(
        job.arguments.get("previewed") == job_id and job.state in (JobState.RUNNING, JobState.DONE)
        for job in visit.site.jobs.latest(visit.office)
    )


def _as_previewed(visit: Visit, waiting: Waiting, answers: Answers) -> bool:
    """Whatever was typed or matched since is previewed before anything is stored."""
    job = waiting.job
    return (
        waiting.is_ready
        and answers == {name: job.arguments["answers"].get(name, {}) for name in waiting.names}
        and job.outcome.detail["maps"] == column_maps.map_ids(visit.office)
    )


def _order(visit: Visit, waiting: Waiting) -> Order:
    return stored_jobs.order_of(visit.office, waiting.job.id)


def _answered(waiting: Waiting) -> dict[str, str]:
    """By the name of its field, all that a file may be asked."""
    answers: Answers = waiting.job.arguments["answers"]
    return {
        f"{option}-{place}": answers.get(name, {}).get(option, "")
        for place, name in enumerate(waiting.names)
        for option in _ANSWERS
    }


def _sample(visit: Visit, job_id: int, sheet: int) -> tuple[Order, str, column_maps.Sample]:
    waiting = _current(visit, job_id)
    if not 0 <= sheet < len(waiting.sheets) or not (seen := waiting.sheets[sheet].seen).mappable:
        raise HTTPException(404)
    order = _order(visit, waiting)
    content = dict(order.files)[seen.file]
    return order, seen.source, column_maps.sample_of(visit.office, seen.file, content, seen.source)


def _joined(*lots: Iterable[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """Brokers give every export the same name, so another file of a known name is numbered."""
    files: dict[str, bytes] = {}
    for name, content in (file for lot in lots for file in lot):
        free, turn = name, 1
        while files.setdefault(free, content) != content:
            turn, suffix = turn + 1, PurePath(name).suffix
            free = f"{name.removesuffix(suffix)} ({turn}){suffix}"
    return list(files.items())
