"""Saying what a sheet's own headers and values mean, while its file waits to be confirmed."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import AlreadyRecorded, Problem, Refused
from billing.core.text import Text
from billing.readers.headers.column_maps import (
    LEFT_OUT,
    Adjustments,
    ColumnMap,
    columns_of,
    constants_of,
)
from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing.units import PERCENT, SCALES, WON
from billing.services.imports import column_maps
from billing.services.imports.column_maps import Sample
from billing.web import jobs
from billing.web.frame.access import MayOperate
from billing.web.frame.fields import Fields
from billing.web.frame.turns import UploadTurn
from billing.web.frame.visit import Visit
from billing.web.imports.waiting import PREVIEWS, Waiting, current, waiting_files

router = APIRouter(prefix="/import")

TABLES = {name: layout.label for name, layout in LAYOUTS.items()}
TABLES[LEFT_OUT] = Text("Do not read this sheet")
_UNITS = (WON, *(unit for unit in SCALES if unit.endswith(WON)), PERCENT)


@router.get("/{job_id}/columns/{sheet}")
def columns_form(
    visit: MayOperate, job_id: int, sheet: int, _: UploadTurn, table: str = ""
) -> Response:
    waiting, source, sample = _sample(visit, job_id, sheet)
    if table in TABLES and table != sample.known.table:
        sample = sample.as_table(table)
    return _page(visit, waiting, source, sample)


@router.post("/{job_id}/columns/{sheet}")
def map_columns(visit: MayOperate, job_id: int, sheet: int, _: UploadTurn) -> Response:
    waiting, source, sample = _sample(visit, job_id, sheet)
    if (table := visit.form.get("table", "")) not in TABLES:
        raise HTTPException(400)
    known = _as_sent(visit.form, table, sample)
    try:
        column_maps.keep_map(visit.office_once, source, known)
    except AlreadyRecorded:
        return visit.redirect(jobs.place_of(waiting.job.name))
    except Refused as refused:
        return _page(visit, waiting, source, sample._replace(known=known), refused.problems)
    return jobs.start(visit, waiting.job.name, waiting.order(visit))


@router.post("/maps/{map_id}/forget")
def forget_map(visit: MayOperate, map_id: int, _: UploadTurn) -> Response:
    column_maps.forget_map(visit.office, map_id)
    if waiting := waiting_files(visit):
        return jobs.start(visit, "preview", waiting.order(visit))
    return visit.redirect("/import", Text("The matching is forgotten."))


def _as_sent(form: Mapping[str, str], table: str, sample: Sample) -> ColumnMap:
    titles = sample.known.titles
    if table not in LAYOUTS:
        return ColumnMap(table, titles, [""] * len(titles))
    sent = {name: text.strip() for name, text in form.items() if text.strip()}
    places = [place for place, title in enumerate(titles) if title]
    units = {
        place: unit for place in places if (unit := sent.get(f"unit-{place}")) in _UNITS and unit
    }
    translations = {
        place: {
            word: sent[f"word-{place}-{n}"]
            for n, word in enumerate(sample.words(place))
            if f"word-{place}-{n}" in sent
        }
        for place in places
    }
    constants = {
        c.name: sent[f"all-{c.name}"] for c in constants_of(table) if f"all-{c.name}" in sent
    }
    adjustments = Adjustments(
        units, {p: words for p, words in translations.items() if words}, constants
    )
    columns = [sent.get(str(place), "") if title else "" for place, title in enumerate(titles)]
    return ColumnMap(table, titles, columns, adjustments)


def _as_fields(sample: Sample, words: Mapping[int, Sequence[str]]) -> dict[str, str]:
    table, titles, columns, (units, translations, constants) = sample.known
    fields = {"table": table} | {str(place): name for place, name in enumerate(columns)}
    fields |= {f"unit-{place}": units.get(place, "") for place in range(len(titles))}
    fields |= {f"all-{name}": text for name, text in constants.items()}
    return fields | {
        f"word-{place}-{n}": translations.get(place, {}).get(word, "")
        for place, its in words.items()
        for n, word in enumerate(its)
    }


def _page(
    visit: Visit, waiting: Waiting, source: str, sample: Sample, problems: Sequence[Problem] = ()
) -> Response:
    table, titles = sample.known.table, sample.known.titles
    words = {place: sample.words(place) for place, title in enumerate(titles) if title}
    return visit.page(
        "imports/columns.html",
        422 if problems else 200,
        source=source,
        back=jobs.place_of(waiting.job.name),
        sample=sample,
        words=words,
        tables=TABLES,
        units=_UNITS,
        columns=columns_of(table) if table in LAYOUTS else [],
        constants=constants_of(table) if table in LAYOUTS else [],
        fields=Fields(_as_fields(sample, words), problems),
    )


def _sample(visit: Visit, job_id: int, sheet: int) -> tuple[Waiting, str, Sample]:
    waiting = current(visit, job_id, *PREVIEWS)
    if not 0 <= sheet < len(waiting.sheets) or not (seen := waiting.sheets[sheet].seen).mappable:
        raise HTTPException(404)
    content = dict(waiting.order(visit).files)[seen.file]
    return (
        waiting,
        seen.source,
        column_maps.sample_of(visit.office, seen.file, content, seen.source),
    )
