"""The users, what an administrator may change about each, and the access log."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import parse_date
from billing.services.accounts import user_changes, users
from billing.services.accounts.access_log import LogSearch, accesses, count_accesses
from billing.services.accounts.user_changes import SWITCHES, Account, Change
from billing.services.base.roles import Role, User
from billing.web.accounts.sign_in import new_password
from billing.web.frame.access import MayAdminister, MayReadFirm
from billing.web.frame.failures import status_of
from billing.web.frame.fields import Fields
from billing.web.frame.paging import Page, page_of
from billing.web.frame.turns import PasswordTurn
from billing.web.frame.typed import Typed
from billing.web.frame.visit import Visit

router = APIRouter()
_ROLES = [(role.value, role) for role in Role]


@router.get("/users")
def user_list(visit: MayReadFirm) -> Response:
    return visit.page(
        "accounts/users/list.html", accounts=user_changes.accounts(visit.office).values()
    )


@router.get("/new-user")
def new_user_page(visit: MayAdminister) -> Response:
    return visit.page("accounts/users/new.html", fields=Fields(), roles=_ROLES)


@router.post("/new-user")
def add_user(visit: MayAdminister, _: PasswordTurn) -> Response:
    typed = Fields(visit.form).value
    try:
        user = User(typed("username"), typed("name"), _role(visit))
        users.add_user(visit.office_once, user, new_password(visit))
    except Refused as refused:
        fields = Fields(visit.form, refused.problems)
        return visit.page("accounts/users/new.html", 422, fields=fields, roles=_ROLES)
    return visit.redirect("/users", Text("The user is added. Give them their password in person."))


@router.get("/users/{username}")
def user_page(visit: MayAdminister, username: str) -> Response:
    return _user_page(visit, username)


@router.post("/users/{username}")
def change_user(visit: MayAdminister, username: str, _: PasswordTurn) -> Response:
    current = _account(visit, username).version
    version = current if visit.form.get("version") == str(current) else 0
    office, change = visit.office_once, visit.form.get("change", "")
    if username == office.actor and change in (Change.RESET_PASSWORD, Change.TWO_STEP_OFF):
        return visit.redirect("/account")  # It asks for the current password.
    try:
        if change == Change.ROLE:
            user_changes.change_role(office, username, version, _role(visit))
        elif change == Change.RESET_PASSWORD:
            user_changes.reset_password(office, username, version, new_password(visit))
        elif change in SWITCHES:
            user_changes.switch(office, username, version, Change(change))
        else:
            raise HTTPException(400)
    except Refused as refused:
        return _user_page(visit, username, status_of(refused), refused.problems)
    done = Text("{user}: {change}", user=username, change=Change(change))
    return visit.redirect("/sign-in" if username == office.actor else "/users", done)


@router.get("/access-log")
def access_log(visit: MayReadFirm, page: int = 1) -> Response:
    office, typed = visit.office, Typed(visit.request.query_params, user="", day="", only="")
    people = {name: each.user.name for name, each in user_changes.accounts(office).items()}
    username = typed.values["user"] if typed.values["user"] in people else ""
    search = LogSearch(username, typed.read("day", parse_date), typed.values["only"] == "failed")
    shown = page_of(range(0 if typed.problems else count_accesses(office, search)), page)
    assert isinstance(shown.items, range)
    return visit.page(
        "accounts/users/access_log.html",
        422 if typed.problems else 200,
        fields=typed.fields,
        people=list(people.items()),
        page=Page(accesses(office, search, shown.items), shown.number, shown.total),
    )


def _user_page(
    visit: Visit, username: str, status: int = 200, problems: Sequence[Problem] = ()
) -> Response:
    account = _account(visit, username)
    fields = Fields({**visit.form, "role": account.user.role.value}, problems)
    return visit.page(
        "accounts/users/user.html", status, account=account, fields=fields, roles=_ROLES
    )


def _account(visit: Visit, username: str) -> Account:
    if found := user_changes.accounts(visit.office).get(username):
        return found
    raise HTTPException(404)


def _role(visit: Visit) -> Role:
    if visit.form.get("role") not in list(Role):
        raise HTTPException(400)
    return Role(visit.form["role"])
