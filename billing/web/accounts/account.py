"""A user's own password, two-step sign-in and API tokens. Each asks for the current password."""

import re
from collections.abc import Sequence

import pyotp
import segno
from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.services.accounts import api_tokens, sign_ins, user_changes
from billing.services.accounts.user_changes import Change
from billing.web.accounts.sign_in import new_password
from billing.web.frame.access import MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.turns import PasswordTurn
from billing.web.frame.visit import Visit

router = APIRouter(prefix="/account")


@router.get("")
def account_page(visit: MayRead) -> Response:
    return _page(visit)


@router.post("/password")
def change_password(visit: MayRead, _: PasswordTurn) -> Response:
    office = visit.office_once
    with office.change():
        pass  # A second click is a repeat, and must not count as a wrong password.
    try:
        _confirm(visit, "current")
        user_changes.change_own_password(office, new_password(visit), visit.token)
    except Refused as refused:
        return _page(visit, refused.problems)
    return visit.redirect("/account", Change.OWN_PASSWORD.label)


@router.get("/two-step")
def two_step_page(visit: MayRead) -> Response:
    return _two_step_page(visit, pyotp.random_base32())


@router.post("/two-step")
def turn_on_two_step(visit: MayRead, _: PasswordTurn) -> Response:
    secret, code = visit.form.get("secret", ""), visit.form.get("code", "")
    if not re.fullmatch("[A-Z2-7]{32}", secret):
        raise HTTPException(400)
    try:
        _confirm(visit, "current")
        user_changes.turn_on_two_step(visit.office_once, secret, code, visit.token)
    except Refused as refused:
        return _two_step_page(visit, secret, refused.problems)
    return visit.redirect("/account", Change.TWO_STEP_ON.label)


@router.post("/two-step/off")
def turn_off_two_step(visit: MayRead, _: PasswordTurn) -> Response:
    try:
        _confirm(visit, "current_for_two_step")
        user_changes.turn_off_two_step(visit.office_once, visit.token)
    except Refused as refused:
        return _page(visit, refused.problems)
    return visit.redirect("/account", Change.TWO_STEP_OFF.label)


@router.post("/tokens")
def create_token(visit: MayRead, _: PasswordTurn) -> Response:
    try:
        _confirm(visit, "current_for_token")
        token = api_tokens.create_token(visit.office_once, visit.form.get("label", ""))
    except Refused as refused:
        return _page(visit, refused.problems)
    return _page(visit, new_token=token)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(visit: MayRead, token_id: int) -> Response:
    for token in api_tokens.own_tokens(visit.office):
        if token.id == token_id:
            api_tokens.revoke_token(visit.office, token)
    return visit.redirect("/account", Change.REVOKE.label)


def _confirm(visit: Visit, field: str) -> None:
    sign_ins.confirm_password(visit.office, visit.form.get(field, ""), field)


def _page(visit: Visit, problems: Sequence[Problem] = (), new_token: str = "") -> Response:
    office = visit.office
    return visit.page(
        "accounts/account.html",
        422 if problems else 200,
        account=user_changes.accounts(office)[office.actor],
        tokens=api_tokens.own_tokens(office),
        fields=Fields(visit.form, problems) if problems else Fields(),
        new_token=new_token,
    )


def _two_step_page(visit: Visit, secret: str, problems: Sequence[Problem] = ()) -> Response:
    address = pyotp.TOTP(secret).provisioning_uri(visit.office.actor, issuer_name="ilim")
    return visit.page(
        "accounts/two_step.html",
        422 if problems else 200,
        secret=secret,
        qr_code=segno.make_qr(address).svg_data_uri(scale=4, light="white"),
        fields=Fields(visit.form, problems),
    )
