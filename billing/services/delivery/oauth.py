"""OAuth for the mail server: a person's consent once, and then short-lived access tokens."""

import hashlib
import json
import threading
import time
from base64 import urlsafe_b64encode
from dataclasses import replace
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import urlopen

from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.delivery.carrier import Unavailable, tidy
from billing.services.delivery.settings import MailSettings, from_environment, save_mail_settings

_PATIENCE_SECONDS, _MARGIN_SECONDS, _LONGEST_REPLY = 30, 300, 2**16
_tokens: dict[MailSettings, tuple[str, float]] = {}
_asking = threading.Lock()


def consent_address(settings: MailSettings, back_to: str, state: str, verifier: str) -> str:
    """The provider's page on which the mailbox's owner agrees. `verifier` is PKCE's."""
    challenge = urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")
    query = {
        "client_id": settings.client_id,
        "response_type": "code",
        "redirect_uri": back_to,
        "scope": settings.habits.scope,
        "state": state,
        "login_hint": settings.user or settings.sender,
        "code_challenge": challenge,
        "code_challenge_method": "S256",
        **settings.habits.consent,
    }
    return f"{_endpoint(settings, 'authorize')}?{urlencode(query)}"


def keep_consent(
    office: Office, settings: MailSettings, code: str, back_to: str, verifier: str
) -> None:
    grant = {"code": code, "redirect_uri": back_to, "code_verifier": verifier}
    if not (token := _ask(settings, "authorization_code", grant).get("refresh_token")):
        raise _refused("no refresh_token")
    save_mail_settings(office, {"refresh_token": str(token)})


def access_token(office: Office, settings: MailSettings) -> str:
    if not settings.can_sign_in_by_oauth:
        raise Unavailable(
            Text("The mail account is not connected yet. Connect it in the settings.")
        )
    with _asking:
        token, expires = _tokens.get(settings, ("", 0))
        if time.time() < expires:
            return token
        if settings.refresh_token:
            reply = _ask(settings, "refresh_token", {"refresh_token": settings.refresh_token})
        else:
            reply = _ask(settings, "client_credentials", {"scope": settings.habits.app_scope})
        token, lasts = str(reply["access_token"]), str(reply.get("expires_in", ""))
        issued = (token, time.time() + (int(lasts) if lasts.isdecimal() else 0) - _MARGIN_SECONDS)
        _tokens.clear()
        _tokens[settings] = issued
        # Microsoft gives a new refresh token each time, and the old one expires.
        if (renewed := reply.get("refresh_token")) and "refresh_token" not in from_environment():
            save_mail_settings(replace(office, once=None), {"refresh_token": str(renewed)})
            _tokens[replace(settings, refresh_token=str(renewed))] = issued
        return token


def forget_tokens() -> None:
    _tokens.clear()


def _endpoint(settings: MailSettings, name: str) -> str:
    usual = settings.habits.token_url if name == "token" else settings.habits.authorize_url
    if settings.oauth_url:
        return f"{settings.oauth_url}/{name}"
    return usual.format(tenant=settings.tenant or "common")


def _ask(settings: MailSettings, kind: str, grant: dict[str, str]) -> dict[str, Any]:
    form = {"grant_type": kind, "client_id": settings.client_id, **grant}
    form |= {"client_secret": settings.client_secret} if settings.client_secret else {}
    try:
        try:
            response = urlopen(
                _endpoint(settings, "token"), urlencode(form).encode(), _PATIENCE_SECONDS
            )
        except HTTPError as refusal:  # Its body says why.
            response = refusal
        with response:
            reply = json.loads(response.read(_LONGEST_REPLY))
    except (OSError, HTTPException, ValueError) as error:
        reason = Text(
            "The mail provider's sign-in cannot be reached. ({why})", why=tidy(str(error))
        )
        raise Unavailable(reason) from error
    if not isinstance(reply, dict):
        raise _refused(str(response.status))
    if not (isinstance(token := reply.get("access_token"), str) and token.isascii()):
        raise _refused(f"{reply.get('error', '')} {reply.get('error_description', '')}")
    return reply


def _refused(why: str) -> Unavailable:
    return Unavailable(
        Text(
            "The mail provider refused the sign-in. Check the settings, and connect the account "
            "again. ({why})",
            why=tidy(why),
        )
    )
