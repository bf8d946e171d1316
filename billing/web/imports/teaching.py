"""Teaching a broker's or bank's layout while its file waits, and keeping what was taught."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import AlreadyRecorded, Problem, Refused
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.ledgers import lessons
from billing.readers.ledgers.lessons import Lesson
from billing.readers.ledgers.records import Meaning
from billing.readers.sheets.sections import TOP_ROWS
from billing.services.brokers import taught
from billing.services.imports import teaching
from billing.services.imports.teaching import FIELD_LABELS, MOST_TYPES, Trial
from billing.web import jobs
from billing.web.frame.access import MayOperate
from billing.web.frame.fields import Fields
from billing.web.frame.turns import UploadTurn
from billing.web.frame.uploads import Uploads
from billing.web.frame.visit import Visit
from billing.web.imports.waiting import PREVIEWS, Waiting, current, waiting_files

router = APIRouter(prefix="/import")

_EXAMPLES = 3


@router.get("/{job_id}/layout/{sheet}")
def lesson_form(visit: MayOperate, job_id: int, sheet: int, _: UploadTurn) -> Response:
    waiting, source, lines = _sheet(visit, job_id, sheet)
    top = lines[:TOP_ROWS]
    lesson = lessons.looks_like(top) or lessons.proposed(top, "ledger")
    return _page(visit, waiting, source, lines, lesson, teaching.try_out(lesson, lines))


@router.post("/{job_id}/layout/{sheet}")
def teach(visit: MayOperate, job_id: int, sheet: int, _: UploadTurn) -> Response:
    """Answers are kept only once they have been shown at work on the sheet."""
    waiting, source, lines = _sheet(visit, job_id, sheet)
    lesson, problems = _as_sent(visit.form, lines[:TOP_ROWS]), list[Problem]()
    trial = teaching.try_out(lesson, lines)
    is_answered = all(each.word in lesson.types for each in trial.types)
    if "keep" in visit.form and is_answered and _shape(lesson) == visit.form.get("shape"):
        if trial.is_in_doubt and not visit.form.get("anyway"):
            reason = Text("The running balance does not bear these answers out.")
            problems.append(Problem(reason, column="anyway"))
        try:
            if not (problems or trial.faults):
                teaching.teach(visit.office_once, visit.form.get("name", ""), lesson, lines)
                return jobs.start(visit, waiting.job.name, waiting.order(visit))
        except AlreadyRecorded:
            return visit.redirect(jobs.place_of(waiting.job.name))
        except Refused as refused:
            problems += refused.problems
    return _page(visit, waiting, source, lines, lesson, trial, problems)


@router.get("/layouts/{profile_id}")
def export_layout(visit: MayOperate, profile_id: int) -> Response:
    for each in taught.taught_profiles(visit.office):
        if each.id == profile_id:
            return visit.download(f"{each.name}.toml", each.definition.encode(), "application/toml")
    raise HTTPException(404)


@router.get("/layouts")
def layouts_page(visit: MayOperate) -> Response:
    return _layouts(visit)


@router.post("/layouts")
def add_layout(visit: MayOperate, files: Uploads) -> Response:
    try:
        if len(files) != 1:
            raise Refused(Text("Choose one layout file."))
        taught.keep_profile(visit.office, PurePath(files[0][0]).stem, files[0][1])
    except Refused as refused:
        return _layouts(visit, refused.problems)
    return _again(visit, Text("The layout is kept."))


@router.post("/layouts/{profile_id}/forget")
def forget_layout(visit: MayOperate, profile_id: int, _: UploadTurn) -> Response:
    taught.forget_profile(visit.office, profile_id)
    return _again(visit, Text("The layout is forgotten."))


def _again(visit: Visit, done: Text) -> Response:
    if waiting := waiting_files(visit):
        return jobs.start(visit, "preview", waiting.order(visit))
    return visit.redirect("/import/layouts", done)


def _layouts(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    kept, status = taught.taught_profiles(visit.office), 422 if problems else 200
    return visit.page("imports/layouts.html", status, layouts=kept, fields=Fields({}, problems))


def _sheet(visit: Visit, job_id: int, sheet: int) -> tuple[Waiting, str, list[Line]]:
    waiting = current(visit, job_id, *PREVIEWS)
    seen = waiting.sheets[sheet].seen if 0 <= sheet < len(waiting.sheets) else None
    if not seen or not (seen.teachable or seen.mappable):
        raise HTTPException(404)
    content = dict(waiting.order(visit).files)[seen.file]
    return waiting, seen.source, teaching.lines_of(seen.file, content, seen.source)


def _shape(lesson: Lesson) -> str:
    return f"{lesson.kind} {lesson.start} {lesson.lines}"


def _as_sent(form: Mapping[str, str], top: Sequence[Line]) -> Lesson:
    """With another kind, header or height, the columns are proposed afresh."""
    kind, start = form.get("kind", ""), form.get("start", "")
    if kind not in FIELD_LABELS or start not in map(str, range(len(top))):
        raise HTTPException(400)
    lesson = lessons.proposed(top, kind, int(start), 2 if form.get("lines") == "2" else 1)
    if _shape(lesson) == form.get("shape"):
        sent = {word: form.get(f"column-{n}", "") for n, word in enumerate(lesson.titles(top))}
        lesson = lesson._replace(columns={w: f for w, f in sent.items() if f in FIELD_LABELS[kind]})
    answers = ((form.get(f"word-{n}"), form.get(f"type-{n}")) for n in range(MOST_TYPES))
    return lesson._replace(
        types={word: Meaning(sent) for word, sent in answers if word and sent in list(Meaning)},
        settlement_days=2 if form.get("dated") == "settlement" else 0,
    )


def _page(
    visit: Visit,
    waiting: Waiting,
    source: str,
    lines: Sequence[Line],
    lesson: Lesson,
    trial: Trial,
    problems: Sequence[Problem] = (),
) -> Response:
    titles, body = lesson.titles(lines), lines[lesson.start + lesson.lines :]

    def examples(line: int, column: int) -> str:
        cells = (cell for _, row in body[line :: lesson.lines][:50] for cell in row[column:][:1])
        return " · ".join([cell[:24] for cell in dict.fromkeys(cells) if cell.strip()][:_EXAMPLES])

    fields = {
        **{name: visit.form.get(name, "") for name in ("name", "anyway")},
        **{"kind": lesson.kind, "start": str(lesson.start), "lines": str(lesson.lines)},
        "dated": "settlement" if lesson.settlement_days else "trade",
        **{f"column-{n}": lesson.columns.get(word, "") for n, word in enumerate(titles)},
        **{f"type-{n}": each.meaning.value for n, each in enumerate(trial.types)},
    }
    return visit.page(
        "imports/layout.html",
        422 if problems or (trial.faults and "keep" in visit.form) else 200,
        source=source,
        back=jobs.place_of(waiting.job.name),
        lesson=lesson,
        shape=_shape(lesson),
        trial=trial,
        headers=[
            (str(place), f"{number}: {' · '.join(filter(None, cells))[:40]}")
            for place, (number, cells) in enumerate(lines[:TOP_ROWS][: lesson.start + 12])
        ],
        columns=[(title, examples(line, column)) for line, column, title in titles.values()],
        labels=[("", Text("Not used")), *FIELD_LABELS[lesson.kind].items()],
        meanings=[(each.value, each.label) for each in Meaning],
        fields=Fields(fields, problems),
    )
