import re

import pytest
from sqlalchemy import select

from billing.core.errors import Refused
from billing.services.accounts import api_tokens, user_changes, users
from billing.services.accounts.user_changes import Change
from billing.services.base.roles import Role, User
from billing.services.operations import history_log
from billing.store.tables.api import TOKENS
from tests.accounts.test_sign_in import SECRET, code_now, gets_in, is_in
from tests.support.api import Program
from tests.support.browser import assert_accessible, sign_in
from tests.support.web import PASSWORD, words

pytestmark = pytest.mark.both_databases

NEW = {"password": "another long one", "again": "another long one"}


def test_an_added_user_can_sign_in_and_is_in_the_history(app, person):
    admin, user = person("admin"), {"username": "kim", "name": "가상 김", "role": "compliance"}
    admin.submit("/new-user", **user, **NEW)
    assert gets_in(app, "kim", password=NEW["password"])
    assert "kim: 사용자 추가됨 (준법감시)" in words(admin.get("/history"))
    assert "이미 쓰고 있습니다" in words(admin.submit("/new-user", **user, **NEW))


def test_a_new_role_ends_sign_ins_and_applies_to_tokens_at_once(app, person):
    approver, program = person("approver"), Program(app, "approver")
    assert program.get("/history").status_code == 200
    person("admin").submit("/users/approver", change="role", role="manager", version=1)
    assert not is_in(approver)
    assert program.get("/history").status_code == 403


def test_an_edit_from_a_stale_page_is_a_conflict(office, person):
    admin = person("admin")
    admin.submit("/users/manager", change="role", role="approver", version=1)
    stale = admin.submit("/users/manager", change="role", role="compliance", version=1)
    assert stale.status_code == 409
    assert user_changes.accounts(office)["manager"].user.role is Role.APPROVER


def test_deactivating_shuts_every_door_and_tokens_stay_revoked(app, person):
    admin, manager, program = person("admin"), person("manager"), Program(app, "manager")
    admin.submit("/users/manager", change="deactivate", version=1)
    assert (is_in(manager), gets_in(app)) == (False, False)
    admin.submit("/users/manager", change="activate", version=2)
    assert (is_in(manager), gets_in(app)) == (False, True)
    assert program.get("/contracts").status_code == 401


def test_the_last_administrator_cannot_be_lost(any_office):
    users.add_user(any_office, User("one", "하나", Role.ADMINISTRATOR), PASSWORD)
    users.add_user(any_office, User("two", "둘", Role.ADMINISTRATOR), PASSWORD)
    user_changes.switch(any_office, "two", 1, Change.DEACTIVATE)
    with pytest.raises(Refused, match="last administrator"):
        user_changes.switch(any_office, "one", 1, Change.DEACTIVATE)
    with pytest.raises(Refused, match="last administrator"):
        user_changes.change_role(any_office, "one", 1, Role.APPROVER)
    one = user_changes.accounts(any_office)["one"]
    assert (one.active, one.user.role) == (True, Role.ADMINISTRATOR)
    assert history_log.verify_home(any_office).faults == []


def lock_out(app, person, clock, username):
    enrol = {"secret": SECRET, "current": PASSWORD, "code": code_now(clock)}
    person(username).submit("/account/two-step", **enrol)
    for _ in range(5):
        assert not gets_in(app, username)


def test_an_administrator_unlocks_and_resets_two_step_and_the_password(app, person, clock):
    admin = person("admin")
    lock_out(app, person, clock, "manager")
    admin.submit("/users/manager", change="two_step_off", version=2)
    assert not gets_in(app)
    admin.submit("/users/manager", change="unlock", version=3)
    assert gets_in(app)
    admin.submit("/users/manager", change="password", version=4, **NEW)
    assert (gets_in(app), gets_in(app, password=NEW["password"])) == (False, True)


def test_an_administrators_own_password_changes_only_with_the_current_one(app, person):
    response = person("admin").submit("/users/admin", change="password", version=1, **NEW)
    assert response.url.path == "/account"
    assert gets_in(app, "admin")


def test_the_command_line_lets_a_locked_out_administrator_back_in(app, person, clock, ilim):
    lock_out(app, person, clock, "admin")
    refused = ilim("recover", "manager")
    assert (refused.status, "admin" in refused.err) == (1, True)
    assert gets_in(app, "admin", password=ilim("recover", "admin").out.split()[-1])
    assert ilim("history", "--json").json[0]["detail"] == "admin: 명령줄에서 계정 복구됨"


def test_a_token_is_shown_once_stored_hashed_and_revoked_only_by_its_owner(office, person):
    manager, form = person("manager"), {"label": "회계", "current_for_token": PASSWORD, "once": "1"}
    token = re.search(r"ilim_[\w-]{43}", manager.submit("/account/tokens", **form).text)[0]
    assert (
        token not in manager.submit("/account/tokens", **form).text + manager.get("/account").text
    )
    with office.database.read() as connection:
        (row,) = connection.execute(select(TOKENS))
    assert token not in str(row)
    person("colleague").submit(f"/account/tokens/{row.id}/revoke")
    assert api_tokens.token_user(office, token).username == "manager"
    manager.submit(f"/account/tokens/{row.id}/revoke")
    assert api_tokens.token_user(office, token) is None


def test_the_pages_are_accessible_on_a_phone(page, staff):
    sign_in(page, "admin")
    page.set_viewport_size({"width": 390, "height": 800})
    for path in ("/settings", "/users/manager", "/account/two-step"):
        assert page.goto(path).ok
        assert_accessible(page)
