"""The address of each form."""

from collections.abc import Mapping
from dataclasses import replace

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Refused
from billing.services.contracts import prefills
from billing.services.contracts.calculator import standard_policy
from billing.services.contracts.prefills import Subject
from billing.services.facts.form_text import NoSuchRow, Overtaken, StoredRow, stored_row
from billing.web.contracts.hand_over import SignedCopy
from billing.web.entry import forms
from billing.web.entry.client_forms import ONE_FOR_A_CLIENT
from billing.web.entry.controls import Form
from billing.web.entry.steps import Task, begin, in_words, show, submit
from billing.web.frame.access import MayEnter, MayOperate
from billing.web.frame.pages import from_segment
from billing.web.frame.visit import Visit

router = APIRouter()


@router.get("/new-contract")
def new_contract_page(visit: MayEnter, like: str = "", schedule: str = "") -> Response:
    client = _subject(visit, like).contract if like else None
    task = _new_contract(visit)
    return begin(task, prefills.new_contract(visit.office, client, schedule))


@router.post("/new-contract")
def enter_contract(visit: MayEnter, signed_copy: SignedCopy) -> Response:
    return submit(_new_contract(visit), signed_copy)


@router.get("/clients/{contract_id}/new-contract")
def further_contract_page(visit: MayEnter, contract_id: str, schedule: str = "") -> Response:
    task = _further_contract(visit, contract_id)
    return begin(task, prefills.new_contract(visit.office, task.same_client_as, schedule))


@router.post("/clients/{contract_id}/new-contract")
def enter_further_contract(visit: MayEnter, contract_id: str, signed_copy: SignedCopy) -> Response:
    return submit(_further_contract(visit, contract_id), signed_copy)


@router.get("/contracts/{contract_id}/new/{form}")
def contract_form_page(visit: MayEnter, contract_id: str, form: str) -> Response:
    task = _contract_task(visit, contract_id, form)
    assert task.subject
    if task.form is forms.RENEWAL:
        plan = visit.request.query_params.get("schedule", "")
        return begin(task, prefills.renewal(visit.office, task.subject, plan))
    if form in ONE_FOR_A_CLIENT:
        own = task.subject.contract.contract_id
        row_id, inherited = prefills.about_the_client(visit.office, task.table, own)
        return visit.redirect(f"/rows/{task.table}/{row_id}") if row_id else begin(task, inherited)
    start, unpaid = {"date": str(visit.office.today)}, task.subject.unpaid
    if form == "payment" and unpaid:
        start |= {"kind": "payment" if unpaid > 0 else "refund", "amount": f"{abs(unpaid):,}"}
    return begin(task, start)


@router.post("/contracts/{contract_id}/new/{form}")
def enter_contract_row(
    visit: MayEnter, contract_id: str, form: str, signed_copy: SignedCopy
) -> Response:
    return submit(_contract_task(visit, contract_id, form), signed_copy)


@router.get("/market/new/{form}")
def market_form_page(visit: MayOperate, form: str, date: str = "") -> Response:
    task = Task(visit, _named(forms.MARKET_FORMS, form))
    return begin(task, dict.fromkeys(("ex_date", "status_date"), date))


@router.post("/market/new/{form}")
def enter_market_row(visit: MayOperate, form: str) -> Response:
    return submit(Task(visit, _named(forms.MARKET_FORMS, form)))


@router.get("/calendar/new")
def override_page(visit: MayOperate) -> Response:
    return begin(Task(visit, forms.OVERRIDE), {})


@router.post("/calendar/new")
def enter_override(visit: MayOperate) -> Response:
    return submit(Task(visit, forms.OVERRIDE))


@router.get("/rows/{table}/{row_id}")
@router.post("/rows/{table}/{row_id}")
def correct_row(visit: MayEnter, table: str, row_id: int) -> Response:
    return _change(visit, table, row_id, withdrawing=False)


@router.get("/rows/{table}/{row_id}/withdraw")
@router.post("/rows/{table}/{row_id}/withdraw")
def withdraw_row(visit: MayEnter, table: str, row_id: int) -> Response:
    return _change(visit, table, row_id, withdrawing=True)


def _change(visit: Visit, table: str, row_id: int, *, withdrawing: bool) -> Response:
    posted = visit.request.method == "POST"
    try:
        row = stored_row(visit.office, table, row_id)
    except NoSuchRow:
        raise HTTPException(404) from None
    except Overtaken as conflict:
        if not posted:
            return _conflict(_row_task(visit, conflict.was, withdrawing), conflict)
        row = conflict.was  # Saving tells a second click from somebody else's change.
    task = _row_task(visit, row, withdrawing)
    try:
        return submit(task) if posted else begin(task, task.form.from_the_book(_shown(task, row)))
    except Overtaken as conflict:
        return _conflict(task, conflict)


def _shown(task: Task, row: StoredRow) -> dict[str, str]:
    """A client's details may have been changed since, under another of their contracts."""
    if task.form not in ONE_FOR_A_CLIENT.values():
        return row.fields
    return prefills.about_the_client(task.visit.office, row.table, row.record.contract_id)[1]


def _conflict(task: Task, conflict: Overtaken) -> Response:
    """Offer the row as it now is, with this user's own edits on top."""
    visit, posted = task.visit, task.visit.request.method == "POST"
    typed = task.typed if posted else {}
    if conflict.now:
        shown = in_words(task, task.form.from_the_book(conflict.was.fields))
        edits = {name: value for name, value in typed.items() if value != shown.get(name)}
        task = _row_task(visit, conflict.now, task.withdrawing)
        typed = in_words(task, task.form.from_the_book(conflict.now.fields)) | edits
    return show(task, typed, 409 if posted else 200, conflict=conflict)


def _row_task(visit: Visit, row: StoredRow, withdrawing: bool) -> Task:
    task = Task(visit, forms.form_for(row.table, row.record), row=row, withdrawing=withdrawing)
    task.require_permission(row.fields)
    if not hasattr(row.record, "contract_id"):
        return task
    fixed = {"contract_id": row.record.contract_id} | _own_name(visit)
    try:
        subject = prefills.subject_of(visit.office, row.record.contract_id)
    except Refused:  # Its contract was withdrawn before it was ever billed.
        subject = None
    return replace(task, subject=subject, fixed=fixed)


def _contract_task(visit: Visit, contract_id: str, name: str) -> Task:
    form, subject = _named(forms.CONTRACT_FORMS, name), _subject(visit, from_segment(contract_id))
    if subject.withdrawn and name != "payment":
        raise HTTPException(404)
    column = "renews" if form is forms.RENEWAL else "contract_id"
    return Task(visit, form, subject, {column: subject.contract.contract_id} | _own_name(visit))


def _subject(visit: Visit, contract_id: str) -> Subject:
    try:
        return prefills.subject_of(visit.office, contract_id)
    except Refused:
        raise HTTPException(404) from None


def _own_name(visit: Visit) -> dict[str, str]:
    return {"manager": visit.office.manager} if visit.office.manager else {}


def _named(known: Mapping[str, Form], name: str) -> Form:
    if name not in known:
        raise HTTPException(404)
    return known[name]


def _new_contract(visit: Visit) -> Task:
    by_plan = standard_policy(visit.office).has_plans
    form = forms.NEW_CONTRACT_BY_PLAN if by_plan else forms.NEW_CONTRACT
    return Task(visit, form, fixed=_own_name(visit))


def _further_contract(visit: Visit, contract_id: str) -> Task:
    task, known = _new_contract(visit), _subject(visit, from_segment(contract_id)).contract
    return replace(
        task, fixed={**task.fixed, "client_name": known.client_name}, same_client_as=known
    )
