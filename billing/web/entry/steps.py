"""The steps that every form takes: type, preview, confirm."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import HTTPException
from fastapi.responses import Response

from billing.core.client import SECRETS
from billing.core.errors import AlreadyRecorded, Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.settlement import settle
from billing.language import Language
from billing.services.accounts import users
from billing.services.base.descriptions import describe_edit, describe_row
from billing.services.base.reasons import reason_given
from billing.services.contracts import entries
from billing.services.contracts.calculator import standard_policy
from billing.services.contracts.entries import NotExplained, OutOfDate, Preview
from billing.services.contracts.explanation_pdf import typed_explanation
from billing.services.contracts.explanations import terms_code
from billing.services.contracts.inquiries import ask
from billing.services.contracts.prefills import Subject
from billing.services.facts.form_rows import Taken
from billing.services.facts.form_text import Overtaken, StoredRow
from billing.services.market.market_tables import FUND_TABLES
from billing.services.policy.advertisement import rates_in_brief
from billing.web.contracts.hand_over import hand_over_fields, typed_hand_over
from billing.web.entry.asset_forms import ASSET_FORMS
from billing.web.entry.controls import Form
from billing.web.entry.forms import NEW_CONTRACT, NEW_CONTRACT_BY_PLAN, RENEWAL, term_in_words
from billing.web.frame.fields import Fields
from billing.web.frame.pages import segment
from billing.web.frame.visit import Visit

REASON = "change_reason"
_MOVE_NO_FEE = (*entries.ABOUT_CLIENTS, *FUND_TABLES)
_ON_THE_CLIENTS_PAGE = (
    "tax_details",
    "refund_accounts",
    "client_notes",
    "payout_shares",
    "clients",
)
# The page that lists a table's rows, unless they are a contract's.
_LISTS = {
    **{table: f"/market?tab={table}" for table in ("prices", "actions", "instruments")},
    **{table: f"/market/tables/{table}" for table in ASSET_FORMS},
    **dict.fromkeys((*FUND_TABLES, "valuations", "trades"), "/funds"),
    "contracts": "/contracts",
}
# The page that shows a row once it is saved, where that is not the list.
_PAGES: dict[str, Callable[[Any], str]] = {
    "calendar": lambda day: f"/calendar?month={day.date:%Y-%m}" if day else "/calendar",
    "contracts": lambda new: f"/contracts/{segment(new.contract_id)}" if new else "/contracts",
}


@dataclass(frozen=True)
class Task:
    """One use of a form. `fixed` are columns that are not the user's to type."""

    visit: Visit
    form: Form
    subject: Subject | None = None
    fixed: Mapping[str, str] = field(default_factory=dict)
    row: StoredRow | None = None
    withdrawing: bool = False
    same_client_as: Contract | None = None

    @property
    def table(self) -> str:
        return self.form.layout.name

    @property
    def is_about_a_client(self) -> bool:
        return self.table in entries.ABOUT_CLIENTS

    @property
    def moves_a_fee(self) -> bool:
        return self.table not in _MOVE_NO_FEE

    @property
    def makes_a_contract(self) -> bool:
        return self.form in (NEW_CONTRACT, NEW_CONTRACT_BY_PLAN, RENEWAL)

    @property
    def names(self) -> list[str]:
        """What the user types."""
        asked = [] if self.withdrawing else self.form.names
        return [name for name in asked if name not in self.fixed] + [REASON] * bool(self.row)

    @property
    def typed(self) -> dict[str, str]:
        return {name: self.visit.form.get(name, "") for name in self.names}

    @property
    def path(self) -> str:
        if not self.row:
            return quote(self.visit.request.scope["path"])
        return f"/rows/{self.table}/{self.row.id}" + "/withdraw" * self.withdrawing

    @property
    def link(self) -> str:
        """Reopens the form as typed, even after signing in again."""
        kept = {name: value for name, value in self.typed.items() if name not in SECRETS}
        return f"{self.path}?{urlencode(kept)}"

    @property
    def back(self) -> str:
        if self.subject:
            place = "clients" if self.table in _ON_THE_CLIENTS_PAGE else "contracts"
            return f"/{place}/{segment(self.subject.contract.contract_id)}"
        return _LISTS.get(self.table, "/calendar")

    def require_permission(self, row: Mapping[str, str]) -> None:
        if not self.visit.may(entries.permission_for(self.table, row)):
            raise HTTPException(403)


def begin(task: Task, start: Mapping[str, str]) -> Response:
    """A link may fill in fields through its query."""
    task.require_permission({})
    query = task.visit.request.query_params
    linked = {name: value for name, value in query.items() if name not in SECRETS}
    return show(task, in_words(task, start) | linked)


def in_words(task: Task, values: Mapping[str, str]) -> dict[str, str]:
    folded = (each.name for group in task.form.groups if group.folded for each in group.inputs)
    terms = (name for name in folded if name in values and name not in ("household", "renews"))
    return {**values, **{name: task.visit.say(term_in_words(name, values[name])) for name in terms}}


def submit(task: Task, signed_copy: bytes = b"") -> Response:
    """Saves only if the button carries the mark of these very fields and their preview."""
    visit, typed = task.visit, task.typed
    task.require_permission(typed)
    # The key leaves out the button, so that no step of a saved form can be sent again.
    office = replace(visit, form={**typed, "once": visit.form.get("once", "")}).office_once
    typed_mark, _, seen = visit.form.get("seen", "").partition(".")
    replaces, problems = task.row and task.row.id, _reason_problems(task)
    try:
        row = None if task.withdrawing else task.form.for_the_book(typed) | dict(task.fixed)
        if row and task.makes_a_contract and (asked := visit.form.get("explanation")):
            language = Language.ENGLISH if asked == Language.ENGLISH else Language.KOREAN
            return visit.download(*typed_explanation(office, row, language), "application/pdf")
        if typed_mark == _mark(typed):
            saved = entries.save_entry(
                *(office, task.table, row, replaces, typed.get(REASON, ""), seen),
                typed_hand_over(visit, signed_copy) if "explained_on" in visit.form else None,
                task.same_client_as.contract_id if task.same_client_as else "",
            )
            return visit.redirect(_afterwards(task, saved.preview), _receipt(saved.preview))
        preview = entries.preview_entry(office, task.table, row, replaces)
    except AlreadyRecorded:
        return visit.redirect(task.back, Text("This was already saved, so it was not saved again."))
    except OutOfDate as stale:
        return show(task, typed, preview=stale.preview, again=stale.problems[0].expected)
    except NotExplained as lacking:
        return show(task, typed, 422, lacking.problems, preview=lacking.preview)
    except Overtaken:
        raise
    except Refused as refusal:
        taken = refusal.row if isinstance(refusal, Taken) else None
        problems = [*problems, *(p for p in refusal.problems if p not in problems)]
        return show(task, typed, 422, problems, taken=taken)
    if problems:
        return show(task, typed, 422, problems)
    edited = Text("You changed the form after the preview. Check the new figures.")
    return show(task, typed, preview=preview, again=edited if seen else None)


def show(
    task: Task,
    values: Mapping[str, str],
    status: int = 200,
    problems: Iterable[Problem] = (),
    *,
    preview: Preview | None = None,
    again: Text | None = None,
    taken: StoredRow | None = None,
    conflict: Overtaken | None = None,
) -> Response:
    visit = task.visit
    values = {name: values.get(name, "") for name in task.names}
    context: dict[str, Any] = {"once": visit.form["once"]} if visit.form.get("once") else {}
    if task.form is RENEWAL:
        old_term = [task.fixed["renews"]]
        context["settled"] = next(ask(visit.office, old_term, lambda _: True, settle))
    if task.form in (NEW_CONTRACT, RENEWAL) and not visit.form:
        context["schedules"] = standard_policy(visit.office).schedules
    if task.form is NEW_CONTRACT_BY_PLAN:
        context["plans"] = [
            (offer.schedule.name if offer.schedule else "", offer.name, rates_in_brief(offer.terms))
            for offer in standard_policy(visit.office).offers
        ]
    return visit.page(
        "entry/form.html",
        status,
        task=task,
        fields=Fields(values | hand_over_fields(visit), list(problems)),
        terms_code=terms_code,
        preview=preview,
        seen=preview and f"{_mark(values)}.{preview.digest}",
        again=again,
        taken=taken,
        conflict=conflict,
        managers=users.manager_names(visit.office) if "manager" in values else [],
        described=partial(describe_row, task.table),
        changed=partial(describe_edit, task.table),
        **context,
    )


def _reason_problems(task: Task) -> list[Problem]:
    try:
        if task.row:
            reason_given(task.typed[REASON])
    except Refused as refusal:
        return refusal.problems
    return []


def _mark(typed: Mapping[str, str]) -> str:
    return hashlib.sha256(ascii(sorted(typed.items())).encode()).hexdigest()[:16]


def _afterwards(task: Task, preview: Preview) -> str:
    return _PAGES[task.table](preview.record) if task.table in _PAGES else task.back


def _receipt(preview: Preview) -> Text:
    if preview.record is None:
        return Text("The row is withdrawn. The history keeps it, with your reason.")
    if preview.total > 0:
        return Text("Saved. It adds {amount} won to the fees.", amount=preview.total)
    if preview.total < 0:
        return Text("Saved. It takes {amount} won off the fees.", amount=-preview.total)
    return Text("The entry is saved.")
