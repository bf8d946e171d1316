"""The firm's details, its standard rates, who may approve a draft, sending and accounting."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.policy import FIRM_COLUMNS
from billing.services.base import preferences
from billing.services.base.preferences import Preference
from billing.services.invoicing import approvals
from billing.services.policy import firm_settings
from billing.services.policy.firm_settings import RATE_COLUMNS, mark
from billing.web.frame.access import MayAdminister
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/settings")
_SAVED = Text("The settings are saved.")
_PREFERENCES: dict[str, dict[Text, Sequence[Preference[Any]]]] = {
    "/settings/sending": {
        Text("Invoices and reminders"): (preferences.SEND_INVOICES, preferences.REMINDER_DAYS),
    },
    "/settings/accounting": {
        Text("Tax invoices"): (*preferences.FIRM_TAX_DETAILS.values(), preferences.EXEMPT_INVOICES),
        Text("Account codes for the journal"): tuple(preferences.ACCOUNT_CODES.values()),
    },
}


@router.get("")
def firm_page(visit: MayAdminister) -> Response:
    return _firm_page(visit)


@router.post("")
def save_firm(visit: MayAdminister) -> Response:
    try:
        firm_settings.save_firm(visit.office_once, visit.form, visit.form.get("seen", ""))
    except Refused as refused:
        return _firm_page(visit, status_of(refused), refused.problems)
    if firm_settings.standing(visit.office).policies:
        return visit.redirect("/settings", _SAVED)
    return visit.redirect("/settings/rates", Text("Saved. Now enter the standard rates."))


@router.get("/rates")
def rates_page(visit: MayAdminister) -> Response:
    if firm_settings.standing(visit.office).policies:
        return visit.redirect("/policy")
    return _rates_page(visit)


@router.post("/rates")
def save_rates(visit: MayAdminister) -> Response:
    try:
        firm_settings.save_first_rates(visit.office_once, visit.form)
    except Refused as refused:
        return _rates_page(visit, status_of(refused), refused.problems)
    return visit.redirect("/", _SAVED)


@router.get("/approval")
def approval_page(visit: MayAdminister) -> Response:
    allowed = approvals.self_approval_allowed(visit.office)
    return visit.page("policy/settings/approval.html", allowed=allowed)


@router.post("/approval")
def save_approval(visit: MayAdminister) -> Response:
    approvals.set_self_approval(visit.office_once, visit.form.get("self_approval") == "yes")
    return visit.redirect("/settings/approval", _SAVED)


@router.get("/sending")
@router.get("/accounting")
def preferences_page(visit: MayAdminister) -> Response:
    return _preferences_page(visit)


@router.post("/sending")
@router.post("/accounting")
def save_preferences(visit: MayAdminister) -> Response:
    shown = (each for group in _PREFERENCES[visit.request.url.path].values() for each in group)
    typed = {each.name: visit.form[each.name] for each in shown if each.name in visit.form}
    try:
        preferences.save_preferences(visit.office_once, typed)
    except Refused as refused:
        return _preferences_page(visit, refused.problems)
    return visit.redirect(visit.request.url.path, _SAVED)


def _preferences_page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    return visit.page(
        "policy/settings/preferences.html",
        422 if problems else 200,
        groups=_PREFERENCES[visit.request.url.path],
        fields=Fields(preferences.as_typed(visit.office) | dict(visit.form), problems),
    )


def _firm_page(visit: Visit, status: int = 200, problems: Sequence[Problem] = ()) -> Response:
    firm = firm_settings.standing(visit.office).firm
    stored = {name: str(value) for name, value in firm._asdict().items()}
    return visit.page(
        "policy/settings/firm.html",
        status,
        fields=Fields(stored | dict(visit.form), problems),
        labels={column.name: column.label for column in FIRM_COLUMNS},
        seen=_seen(visit, status, firm),
        stored=stored if status == 409 else {},
    )


def _rates_page(visit: Visit, status: int = 200, problems: Sequence[Problem] = ()) -> Response:
    typed = {"effective": "", **visit.form}
    return visit.page(
        "policy/settings/rates.html", status, fields=Fields(typed, problems), columns=RATE_COLUMNS
    )


def _seen(visit: Visit, status: int, shown: object) -> str:
    """Correcting a typing error must not pass for having seen someone else's change."""
    return visit.form.get("seen", "") if status == 422 else mark(shown)
