"""The two ways through a flag, mending and accepting, and the checks' settings."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.controls.flags import Flag, Level, Rules
from billing.core.errors import Problem, Refused
from billing.core.money import percent
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.services.contracts import mending
from billing.services.contracts.contract_view import visible_contract
from billing.services.controls import decisions
from billing.web.frame.access import MayAdminister, MayApprove, MayEnter
from billing.web.frame.fields import Fields
from billing.web.frame.fixes import contract_path
from billing.web.frame.pages import from_segment, segment
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter()


@router.get("/checks/{account_id}/accept")
def accept_page(visit: MayApprove, account_id: str, flag: str = "") -> Response:
    return _accept_page(visit, from_segment(account_id), flag.split())


@router.post("/checks/{account_id}/accept")
def accept(visit: MayApprove, account_id: str) -> Response:
    own, keys = from_segment(account_id), visit.form.get("flag", "").split()
    back = _back(visit, own)
    try:
        if not keys:
            raise Refused(decisions.CHANGED)
        decisions.accept(visit.office_once, own, visit.form.get("reason", ""), keys)
    except Refused as refused:
        return _accept_page(visit, own, keys, refused.problems)
    return visit.redirect(back, Text("Accepted. It lapses if either figure changes."))


@router.get("/checks/{account_id}/mend/{key}")
def mend_page(visit: MayEnter, account_id: str, key: str) -> Response:
    return _mend_page(visit, from_segment(account_id), key)


@router.post("/checks/{account_id}/mend/{key}")
def mend(visit: MayEnter, account_id: str, key: str) -> Response:
    own = from_segment(account_id)
    back = _back(visit, own)
    try:
        _require_permission(visit, mending.preview_mend(visit.office_once, own, key))
        mending.mend(visit.office_once, own, key, visit.form.get("reason", ""))
    except Refused as refused:
        return _mend_page(visit, own, key, refused.problems)
    return visit.redirect(back, Text("It is mended. The history keeps what stood before."))


@router.get("/settings/checks")
def settings_page(visit: MayAdminister) -> Response:
    rules = decisions.rules_of(visit.office)
    stored = {
        "tolerance": percent(rules.tolerance),
        "require_evidence": "yes" if rules.require_evidence else "",
    }
    return visit.page("controls/settings.html", fields=Fields(stored))


@router.post("/settings/checks")
def save_settings(visit: MayAdminister) -> Response:
    typed = Typed(visit.form, tolerance="", require_evidence="")
    tolerance = typed.read("tolerance", decisions.parse_tolerance, required=True)
    if tolerance is None:
        return visit.page("controls/settings.html", 422, fields=typed.fields)
    decisions.set_rules(visit.office_once, Rules(tolerance, bool(typed.values["require_evidence"])))
    return visit.redirect("/settings/checks", Text("The settings are saved."))


def _accept_page(
    visit: Visit, own: str, keys: Sequence[str], problems: Sequence[Problem] = ()
) -> Response:
    def is_asked_for(flag: Flag) -> bool:
        return flag.key in keys if keys else flag.level is Level.CONTRADICTION

    back = _back(visit, own)
    chosen = [
        f for f in decisions.flags_of(visit.office, own) if is_asked_for(f) and not f.accepted
    ]
    return visit.page(
        "controls/accept.html",
        422 if problems else 200,
        own=own,
        contract=_contract(visit, own),
        back=back,
        chosen=chosen,
        fields=Fields({"reason": visit.form.get("reason", "")}, problems),
    )


def _mend_page(visit: Visit, own: str, key: str, problems: Sequence[Problem] = ()) -> Response:
    back, found, reason = _back(visit, own), None, ""
    try:
        found = mending.preview_mend(visit.office, own, key)
    except Refused as refused:
        problems = refused.problems
    else:
        _require_permission(visit, found)
        reason = visit.say(found.slip.kind if found.flag else found.slip.detail)
    return visit.page(
        "controls/mend.html",
        422 if problems and visit.form else 200,
        own=own,
        contract=_contract(visit, own),
        back=back,
        preview=found,
        fields=Fields({"reason": visit.form.get("reason", reason)}, problems),
    )


def _require_permission(visit: Visit, found: mending.Mending) -> None:
    if not visit.may(mending.permission_to_mend(found.slip)):
        raise HTTPException(403)


def _contract(visit: Visit, own: str) -> Contract | None:
    with visit.office.read() as reader:
        return visible_contract(reader, own)


def _back(visit: Visit, own: str) -> str:
    """The page of the contract or fund. There is none for another manager's."""
    if _contract(visit, own):
        return contract_path(own)
    with visit.office.read() as reader:
        if reader.manager is None and own in reader.funds:
            return f"/funds/{segment(own)}/nav"
    raise HTTPException(404)
