"""Entering, correcting and withdrawing the book's rows, one at a time or from files."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import BaseModel, Json, StrictInt, StrictStr, ValidationError

from billing.core import errors
from billing.core.errors import Refused
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.readers.layouts.book import LAYOUTS
from billing.readers.reading import Reading
from billing.services.base.office import Office
from billing.services.contracts import entries
from billing.services.contracts.explanation_pdf import typed_explanation
from billing.services.contracts.signed_copies import HandOver
from billing.services.contracts.timeline import timeline
from billing.services.facts.form_text import StoredRow, stored_row
from billing.services.imports.files import ONE_UPLOAD, import_files
from billing.web.api.calls import (
    Day,
    Key,
    MayEnter,
    MayOperate,
    MayRead,
    Paging,
    api_router,
    once,
    require,
)
from billing.web.api.models import Asked, Page, Problem, WorkedLine, Working
from billing.web.contracts.hand_over import SignedCopy
from billing.web.frame.failures import problem_json
from billing.web.frame.pages import from_segment
from billing.web.frame.uploads import Uploads
from billing.web.frame.visit import Visit

router = api_router("facts")
Table = Annotated[str, Path(json_schema_extra={"enum": [*LAYOUTS]})]
Cells = dict[str, StrictStr | StrictInt]
_FILES = {"type": "array", "items": {"type": "string", "format": "binary"}}
_UPLOAD = {"schema": {"type": "object", "properties": {"files": _FILES}, "required": ["files"]}}
_PARTS = {
    "fields": {"type": "string", "contentMediaType": "application/json"},
    "explained_on": {"type": "string", "format": "date"},
    "explained_by": {"type": "string"},
    "signed_copy": _FILES["items"],
}
_SIGNED = {"schema": {"type": "object", "properties": _PARTS, "required": [*_PARTS]}}


class NewRow(Asked):
    fields: Cells


class SignedContract(Asked):
    """The parts of the upload. `signed_copy` is the file's hash."""

    fields: Json[Cells]
    explained_on: str
    explained_by: str
    signed_copy: str


class Correction(Asked):
    """Columns that are left out keep their values."""

    fields: Cells
    reason: str


class Withdrawal(Asked):
    reason: str


class Trial(Asked):
    """A change to try. `replaces` makes it a correction or, with no `fields`, a withdrawal."""

    fields: Cells | None = None
    replaces: StrictInt | None = None


class Fact(BaseModel):
    table: str
    id: int
    entry: int
    fields: dict[str, str]


class Effect(BaseModel):
    contract_id: str
    total: int
    lines: list[WorkedLine]
    blocked: list[str]


class Preview(BaseModel):
    """How the fees move with the row, against how they stand without it."""

    total: int
    effects: list[Effect]
    notices: list[Problem]


class Saved(Preview):
    table: str
    id: int
    entry: int


class Change(BaseModel):
    """One column of a stored row that the file's `row` replaces."""

    row: int
    subject: str
    column: str
    before: str
    after: str


class Tally(BaseModel):
    source: str
    table: str
    added: int
    replaced: int
    withdrawn: int
    skipped: int
    changes: list[Change] = []


class Imported(BaseModel):
    """An import's result. `entry` is null where nothing was stored."""

    entry: int | None
    tables: list[Tally]
    notices: list[Problem]


@router.post("/contracts", status_code=201, summary=str(Text("Enter a new contract.")))
def create_contract(visit: MayEnter, key: Key, body: NewRow) -> Saved:
    return _save(visit, key, body, "contracts", body.fields)


async def _signed(_: MayEnter, request: Request, copy: SignedCopy) -> SignedContract:
    parts = {**await request.form(), "signed_copy": hashlib.sha256(copy).hexdigest()}
    try:
        return SignedContract.model_validate(parts)
    except ValidationError as wrong:
        found = [each | {"loc": ("body", *each["loc"])} for each in wrong.errors()]
        raise RequestValidationError(found) from None


@router.post(
    "/signed-contracts",
    status_code=201,
    summary=str(Text("Enter a new contract with its signed fee explanation.")),
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": _SIGNED}}},
)
def create_signed_contract(
    visit: MayEnter, key: Key, body: Annotated[SignedContract, Depends(_signed)], copy: SignedCopy
) -> Saved:
    hand_over = HandOver(body.explained_on, body.explained_by, copy)
    return _save(visit, key, body, "contracts", body.fields, hand_over=hand_over)


@router.post(
    "/explanations",
    summary=str(Text("The fee explanation for a contract that is not saved yet.")),
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}}}},
)
def explain_contract(visit: MayEnter, body: NewRow) -> Response:
    fields = _allowed(visit, "contracts", body.fields, None) or {}
    name, content = typed_explanation(visit.office, fields, visit.language)
    return visit.download(name, content, "application/pdf")


@router.get(
    "/contracts/{contract_id}/facts", summary=str(Text("A contract's rows in force, latest first."))
)
def list_facts(visit: MayRead, contract_id: str, paging: Paging) -> Page[Fact]:
    if not (found := timeline(visit.office, from_segment(contract_id))):
        raise HTTPException(404)
    _, events = found
    rows = [_fact(stored_row(visit.office, each.table, each.row)) for each in paging.of(events)]
    return Page(items=rows, **paging.counts(events))


@router.post(
    "/facts/{table}/preview",
    summary=str(Text("The fee or refund that a change would cause. Nothing is stored.")),
)
def preview_fact(visit: MayEnter, table: Table, body: Trial) -> Preview:
    if body.fields is None and body.replaces is None:
        raise Refused(errors.Problem(Text("This value is required."), column="fields"))
    fields = _allowed(visit, table, body.fields, body.replaces)
    preview = entries.preview_entry(visit.office, table, fields, body.replaces)
    return Preview(**_told(visit, preview))


@router.post("/facts/{table}", status_code=201, summary=str(Text("Enter one row of the book.")))
def enter_fact(visit: MayEnter, table: Table, key: Key, body: NewRow) -> Saved:
    return _save(visit, key, body, table, body.fields)


@router.post(
    "/facts/{table}/{id}/correct", summary=str(Text("Correct a row. The correction has a new id."))
)
def correct_fact(visit: MayEnter, table: Table, id: int, key: Key, body: Correction) -> Saved:
    return _save(visit, key, body, table, body.fields, id, body.reason)


@router.post(
    "/facts/{table}/{id}/withdraw", summary=str(Text("Withdraw a row. The history keeps it."))
)
def withdraw_fact(visit: MayEnter, table: Table, id: int, key: Key, body: Withdrawal) -> Saved:
    return _save(visit, key, body, table, None, id, body.reason)


@router.post(
    "/imports",
    summary=str(Text("Import CSV or xlsx files: every row, or none.")),
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": _UPLOAD}}},
)
def import_tables(
    visit: MayOperate,
    key: Key,
    files: Uploads,
    date: Day | None = None,
    code: str | None = None,
    dry_run: bool = False,
    billed_through: Day | None = None,
    accept: bool = False,
) -> Imported:
    if not files:
        raise Refused(errors.Problem(Text("Choose at least one file."), column="files"))
    options = {"date": date, "code": code, "billed_through": billed_through}
    supplied = {name: str(value) for name, value in options.items() if value}

    def write(office: Office) -> Imported:
        reading = Reading.of_upload(accepts=accept)
        with ONE_UPLOAD:
            receipt = import_files(office, files, reading, supplied, dry_run)
        return Imported(
            entry=receipt.entry,
            tables=[
                Tally.model_validate(asdict(tally) | {"changes": changes})
                for tally, changes in receipt.changes_as_json(visit.language)
            ],
            notices=[Problem(**problem_json(visit, each)) for each in receipt.notices],
        )

    sent = [(name, hashlib.sha256(content).hexdigest()) for name, content in files]
    return once(visit, key, (sent, supplied, dry_run, *["accept"] * accept), Imported, write)


def _save(
    visit: Visit,
    key: str,
    body: Asked,
    table: str,
    cells: Cells | None,
    replaces: int | None = None,
    reason: str = "",
    hand_over: HandOver | None = None,
) -> Saved:
    def write(office: Office) -> Saved:
        fields = _allowed(visit, table, cells, replaces)
        try:
            saved = entries.save_entry(office, table, fields, replaces, reason, None, hand_over)
        except Refused as refused:
            refused.problems = list(map(_as_in_the_request, refused.problems))
            raise
        return Saved(table=table, id=saved.row_id, entry=saved.entry, **_told(visit, saved.preview))

    return once(visit, key, body, Saved, write)


def _as_in_the_request(problem: errors.Problem) -> errors.Problem:
    return problem._replace(column="reason") if problem.column == "change_reason" else problem


def _allowed(
    visit: Visit, table: str, cells: Cells | None, replaces: int | None
) -> Mapping[str, str] | None:
    """The whole row as text, if the caller may change both it and the row that it replaces."""
    if table not in LAYOUTS:
        raise HTTPException(404)
    stored = {} if replaces is None else stored_row(visit.office, table, replaces).fields
    fields = stored | {name: str(value) for name, value in (cells or {}).items()}
    for row in (stored, fields):
        require(visit, entries.permission_for(table, row))
    known = [column.name for column in LAYOUTS[table].columns]
    if unknown := sorted(fields.keys() - known):
        expected = Text("Give one of: {choices}.", choices=", ".join(known))
        raise Refused(*(errors.Problem(expected, column=name[:200]) for name in unknown))
    return None if cells is None else fields


def _fact(row: StoredRow) -> Fact:
    return Fact(table=row.table, id=row.id, entry=row.entered.id, fields=row.fields)


def _told(visit: Visit, preview: entries.Preview) -> dict[str, Any]:
    effects = [
        Effect(
            contract_id=effect.contract.contract_id,
            total=effect.total,
            blocked=list(map(visit.say, effect.blocked)),
            lines=[
                WorkedLine(
                    kind=shift.kind,
                    date=shift.date,
                    amount=shift.amount,
                    vat=shift.vat,
                    corrects=invoice_label(shift.corrects) if shift.corrects else None,
                    working=Working(**visit.language.working(shift.working)),
                )
                for shift in effect.shifts
            ],
        )
        for effect in preview.effects
    ]
    notices = [problem_json(visit, each) for each in preview.notices]
    return {"total": preview.total, "effects": effects, "notices": notices}
