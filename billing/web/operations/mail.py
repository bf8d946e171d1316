"""The mail server's settings, connecting an account by OAuth, and a test message."""

from collections.abc import Sequence
from hmac import compare_digest, digest

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.clients import parse_email
from billing.services.accounts.sign_ins import new_token
from billing.services.delivery import oauth, runs
from billing.services.delivery import settings as mail
from billing.services.delivery.carrier import Unavailable, tidy
from billing.services.delivery.providers import Provider
from billing.web.frame.access import MayAdminister
from billing.web.frame.fields import Fields
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

PATH = "/settings/mail"
router = APIRouter(prefix=PATH)
_ON_THE_FORM = [name for name in mail.COLUMNS if name not in ("refresh_token", "oauth_url")]


@router.get("")
def page(visit: MayAdminister) -> Response:
    return _page(visit)


@router.post("")
def save(visit: MayAdminister) -> Response:
    """A blank secret keeps the stored one."""
    sent = {name: visit.form[name] for name in _ON_THE_FORM if name in visit.form}
    try:
        mail.save_mail_settings(
            visit.office_once,
            {n: text for n, text in sent.items() if text or n not in mail.SECRETS},
        )
    except Refused as refused:
        return _page(visit, refused.problems)
    visit.site.chores.mail_mended()
    return visit.redirect(PATH, Text("The settings are saved."))


@router.post("/test")
def send_test(visit: MayAdminister) -> Response:
    typed = Typed(visit.form, to="")
    try:
        if address := typed.read("to", parse_email, required=True):
            return visit.redirect(PATH, runs.send_test(visit.office, address))
    except Refused as refused:
        typed.problems += (each._replace(column="to") for each in refused.problems)
    return _page(visit, typed.problems)


@router.get("/connect")
def connect(visit: MayAdminister) -> Response:
    settings, nonce = mail.mail_settings(visit.office), new_token()
    if not settings.client_id:
        return visit.redirect(PATH)
    state = f"{nonce}.{_derived(visit, 'state', nonce)}"
    verifier = _derived(visit, "verifier", nonce)
    return RedirectResponse(oauth.consent_address(settings, _back_to(visit), state, verifier), 303)


@router.get("/connected")
def connected(
    visit: MayAdminister,
    state: str = "",
    code: str = "",
    error: str = "",
    error_description: str = "",
) -> Response:
    """The provider sends the browser here. `state` shows that this sign-in began it."""
    nonce, _, signature = state.partition(".")
    if not compare_digest(signature.encode(), _derived(visit, "state", nonce).encode()):
        return _page(
            visit, [Problem(Text("This form has expired. Go back, reload it and try again."))]
        )
    if not code:
        why = tidy(f"{error} {error_description}")
        return _page(visit, [Problem(Text("The account was not connected. ({why})", why=why))])
    settings, verifier = mail.mail_settings(visit.office), _derived(visit, "verifier", nonce)
    try:
        oauth.keep_consent(visit.office, settings, code, _back_to(visit), verifier)
    except Unavailable as stop:
        return _page(visit, [Problem(stop.reason)])
    visit.site.chores.mail_mended()
    return visit.redirect(PATH, Text("The account is connected. Now send a test message."))


def _derived(visit: Visit, purpose: str, nonce: str) -> str:
    """From the sign-in's own secret, so that no server has to remember it."""
    return digest(visit.token.encode(), f"{purpose} {nonce}".encode(), "sha256").hex()


def _back_to(visit: Visit) -> str:
    return str(visit.request.url.replace(path=f"{PATH}/connected", query=""))


def _page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    saved, given, in_force = mail.stored(visit.office), mail.from_environment(), None
    try:
        in_force = mail.mail_settings(visit.office)
    except Refused as refused:
        problems = problems or refused.problems
    shown = dict.fromkeys(_ON_THE_FORM, "") | saved | dict(visit.form) | given
    return visit.page(
        "operations/mail.html",
        422 if problems else 200,
        columns=mail.COLUMNS,
        fields=Fields({"to": ""} | shown | dict.fromkeys(mail.SECRETS, ""), problems),
        given=list(given),
        saved=[name for name in mail.SECRETS if saved.get(name)],
        in_force=in_force,
        back_to=_back_to(visit),
        providers=[(each.value, each) for each in Provider],
        securities=[(each.value, each) for each in mail.Security],
    )
