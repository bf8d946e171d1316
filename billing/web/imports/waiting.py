"""Files that wait to be confirmed, on the import page or while a firm moves in.

They wait, encrypted, with the job that previewed them. Each change to them starts another such
job, so confirming one stores exactly what it showed.
"""

from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

from billing.core.errors import Refused
from billing.core.text import Text
from billing.fees.contract import Reason
from billing.readers.layouts.book import TERMINATIONS
from billing.readers.parsing.directions import Direction, parse_direction
from billing.readers.parsing.values import parse_code, parse_date, parse_id
from billing.services.imports.column_maps import map_ids
from billing.services.imports.files import Answers
from billing.services.imports.previews import SheetPreview
from billing.services.jobs import job_records as stored_jobs
from billing.services.jobs.job_kinds import Order
from billing.services.jobs.job_records import Job, JobState
from billing.web.frame.site import LARGEST_UPLOAD
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

PREVIEWS = ("preview", "move_preview")
CHOICES = {"direction": list(Direction), "reason": list(Reason)}

_ANSWERS: dict[str, Callable[[str], object]] = {
    "date": parse_date,
    "code": parse_code,
    "contract": parse_id,
    "direction": parse_direction,
    "reason": TERMINATIONS.column("reason").parse,
    "billed_through": parse_date,
}


class Waiting(NamedTuple):
    """The files of a person's latest preview."""

    job: Job
    names: list[str]

    @property
    def detail(self) -> Mapping[str, Any]:
        return self.job.outcome.detail

    @property
    def sheets(self) -> list[SheetPreview]:
        return list(map(SheetPreview.revived, self.detail.get("sheets", ())))

    @property
    def is_ready(self) -> bool:
        return bool(self.detail.get("ready"))

    @property
    def answered(self) -> dict[str, str]:
        """By the name of its field, all that a file may be asked."""
        answers: Answers = self.job.arguments["answers"]
        return {"accept": "yes" if self.job.arguments.get("accept") else ""} | {
            f"{option}-{place}": answers.get(name, {}).get(option, "")
            for place, name in enumerate(self.names)
            for option in _ANSWERS
        }

    def order(self, visit: Visit) -> Order:
        return stored_jobs.order_of(visit.office, self.job.id)


class Checked:
    """A preview's form as it was sent: the files that are kept, and what was said of each."""

    def __init__(self, visit: Visit, waiting: Waiting) -> None:
        self._visit, self._waiting = visit, waiting
        self.typed = Typed(visit.form, **dict.fromkeys(waiting.answered, ""))
        removed = visit.form.get("remove")
        self._kept = {name: n for n, name in enumerate(waiting.names) if removed != str(n)}
        answers = {
            name: {
                option: str(value)
                for option, parse in _ANSWERS.items()
                if (value := self.typed.read(f"{option}-{place}", parse))
            }
            for name, place in self._kept.items()
        }
        self.arguments: dict[str, Any] = {
            "answers": answers,
            "accept": bool(self.typed.values["accept"]),
        }

    @property
    def is_discarded(self) -> bool:
        return not self._kept or "discard" in self._visit.form

    @property
    def is_confirmed(self) -> bool:
        """Whatever was typed or matched since the preview is previewed before it is stored."""
        waiting, before = self._waiting, self._waiting.job.arguments
        answers = {name: before["answers"].get(name, {}) for name in waiting.names}
        previewed = {"accept": False, **before, "answers": answers}
        return (
            "confirm" in self._visit.form
            and waiting.is_ready
            and self.arguments == previewed
            and waiting.detail["maps"] == map_ids(self._visit.office)
        )

    def order(self) -> Order:
        """For the job that stores them if they are confirmed, and for another preview if not."""
        files = [file for file in self._waiting.order(self._visit).files if file[0] in self._kept]
        previewed = {"previewed": self._waiting.job.id} if self.is_confirmed else {}
        return Order(self.arguments | previewed, files)


def waiting_files(visit: Visit, job_name: str = "preview") -> Waiting | None:
    for job in visit.site.jobs.latest(visit.office):
        if job.name == job_name and (names := stored_jobs.file_names(visit.office, job.id)):
            return Waiting(job, names)
    return None


def current(visit: Visit, job_id: int, *job_names: str) -> Waiting:
    for waiting in filter(None, (waiting_files(visit, name) for name in job_names)):
        job = waiting.job
        if (
            job.id == job_id
            and job.state is not JobState.RUNNING
            and visit.may(job.kind.permission)
        ):
            return waiting
    raise Refused(Text("These files were imported or changed meanwhile. Open the page again."))


def was_confirmed(visit: Visit, job_id: int) -> bool:
    """A second click on the button finds its import under way, or done."""
    return "confirm" in visit.form and any(
        job.arguments.get("previewed") == job_id and job.state in (JobState.RUNNING, JobState.DONE)
        for job in visit.site.jobs.latest(visit.office)
    )


def with_more_files(
    visit: Visit, waiting: Waiting | None, files: list[tuple[str, bytes]]
) -> Order | Text:
    """The order for previewing them all, or why there is none. Nothing new is accepted unseen."""
    order = waiting.order(visit) if waiting else Order({"answers": {}})
    together = _joined(order.files, files)
    if not files:
        return Text("Choose at least one file.")
    if sum(len(content) for _, content in together) > LARGEST_UPLOAD:
        size = LARGEST_UPLOAD // 2**20
        return Text("The files may be {size} MB in all. Import these first.", size=size)
    return Order({**order.arguments, "accept": False}, together)


def _joined(*lots: Iterable[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """Brokers give every export the same name, so another file of a known name is numbered."""
    files: dict[str, bytes] = {}
    for name, content in (file for lot in lots for file in lot):
        free, turn = name, 1
        while files.setdefault(free, content) != content:
            turn, suffix = turn + 1, PurePath(name).suffix
            free = f"{name.removesuffix(suffix)} ({turn}){suffix}"
    return list(files.items())
