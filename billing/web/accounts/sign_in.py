"""The first run, signing in and out, and the language switch."""

from hmac import compare_digest

from fastapi import APIRouter
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.accounts import sign_ins, users
from billing.services.base.roles import Role, User
from billing.services.moving_in.move import may_move_in
from billing.web.frame.access import Anyone
from billing.web.frame.fields import Fields
from billing.web.frame.turns import PasswordTurn
from billing.web.frame.visit import LANGUAGE_COOKIE, Visit

router = APIRouter()
_A_YEAR = 365 * 24 * 60 * 60


def new_password(visit: Visit) -> str:
    """A new password is typed twice."""
    if visit.form.get("password") != visit.form.get("again"):
        raise Refused(Problem(Text("The two passwords differ."), column="again"))
    return visit.form.get("password", "")


def _is_setup_code(visit: Visit, code: str) -> bool:
    return compare_digest(code.strip().lower().encode(), visit.site.setup_code.encode())


@router.get("/setup")
def setup_page(visit: Anyone, code: str = "") -> Response:
    """`ilim serve --open` gives the code in the address, so that nobody has to copy it."""
    if users.has_users(visit.office):
        return visit.redirect("/sign-in")
    has_code = _is_setup_code(visit, code)
    fields = Fields({"code": code} if has_code else {})
    return visit.page("accounts/setup.html", fields=fields, has_code=has_code)


@router.post("/setup")
def create_administrator(visit: Anyone, _: PasswordTurn) -> Response:
    typed = Fields(visit.form).value
    has_code = _is_setup_code(visit, typed("code"))
    try:
        if not has_code:
            raise Refused(
                Problem(Text("This is not the code on the server's console."), column="code")
            )
        first = User(typed("username"), typed("name"), Role.ADMINISTRATOR)
        users.add_user(visit.office, first, new_password(visit), first=True)
    except Refused as refusal:
        fields = Fields(visit.form, refusal.problems)
        return visit.page("accounts/setup.html", 422, fields=fields, has_code=has_code)
    visit.token = sign_ins.sign_in(visit.office, typed("username"), typed("password"))
    if may_move_in(visit.office):
        return visit.redirect("/move-in")
    return visit.redirect("/settings", Text("Next, enter the firm's details and standard rates."))


@router.get("/sign-in")
def sign_in_page(visit: Anyone, next: str = "/") -> Response:
    if not users.has_users(visit.office):
        return visit.redirect("/setup")
    if visit.user:
        return visit.redirect(next)
    return visit.page("accounts/sign_in.html", fields=Fields({"next": next}))


@router.post("/sign-in")
def sign_in(visit: Anyone, _: PasswordTurn) -> Response:
    typed = Fields(visit.form).value
    try:
        token = sign_ins.sign_in(visit.office, typed("username"), typed("password"), typed("code"))
    except Refused as refusal:
        visit.refused_username = sign_ins.known_username(visit.office, typed("username"))
        return visit.page("accounts/sign_in.html", 422, fields=Fields(visit.form, refusal.problems))
    if visit.user:
        sign_ins.sign_out(visit.office, visit.token)
    visit.token = token
    visit.user = sign_ins.signed_in_user(visit.office, visit.token)  # For the access log.
    return visit.redirect(typed("next"))


@router.post("/sign-out")
def sign_out(visit: Anyone) -> Response:
    if visit.user:
        sign_ins.sign_out(visit.office, visit.token)
    visit.token = sign_ins.new_token()
    return visit.redirect("/sign-in")


@router.post("/language")
def switch_language(visit: Anyone) -> Response:
    response = visit.redirect(visit.form.get("next", "/"))
    chosen = "en" if visit.form.get("language") == "en" else "ko"
    visit.set_cookie(response, LANGUAGE_COOKIE, chosen, _A_YEAR)
    return response
