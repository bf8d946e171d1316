import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pyotp
import pytest
from sqlalchemy import select

from billing.services.accounts import passwords
from billing.store.tables.users import ACCESS_LOG, USERS
from billing.web.frame import access
from tests.support.api import Program
from tests.support.web import PASSWORD, Person, words

pytestmark = pytest.mark.both_databases

SECRET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"


def is_in(client):
    return client.get("/account", follow_redirects=False).status_code == 200


def gets_in(app, username="manager", **typed):
    return Person(app).sign_in(username, follow=False, **typed).status_code == 303


def code_now(clock):
    return pyotp.TOTP(SECRET).at(int(clock().timestamp()))


def test_signing_in_changes_the_cookie_and_leads_to_the_page_that_was_asked_for(staff, stranger):
    asked = stranger.get("/invoices?q=1")
    before = stranger.cookies["ilim"]
    response = stranger.sign_in(" Manager ", follow=False, next=asked.url.params["next"])
    assert response.headers["location"] == "/invoices?q=1"
    assert stranger.cookies["ilim"] != before
    assert "HttpOnly" in response.headers["set-cookie"]


@pytest.mark.parametrize("elsewhere", ["//a.invalid", "/\\a.invalid", "https://a.invalid"])
def test_signing_in_never_leads_off_the_site(staff, stranger, elsewhere):
    assert stranger.sign_in("manager", follow=False, next=elsewhere).headers["location"] == "/"


def test_a_wrong_password_reads_the_same_as_an_unknown_user(staff, stranger):
    wrong, unknown = stranger.sign_in("manager", "wrong"), stranger.sign_in("nobody")
    assert (wrong.status_code, words(wrong)) == (422, words(unknown))


def test_five_failures_in_a_row_lock_an_account_for_fifteen_minutes(app, staff, clock):
    for failures, still_opens in ((4, True), (4, True), (5, False)):
        for _ in range(failures):
            gets_in(app, password="wrong")
        assert gets_in(app) is still_opens
    clock.now += timedelta(minutes=14)
    assert not gets_in(app)
    clock.now += timedelta(minutes=1)
    assert gets_in(app)


def test_a_sign_in_ends_after_thirty_idle_minutes_even_on_a_page_that_polls(person, clock):
    manager = person("manager")
    clock.now += timedelta(minutes=29)
    assert is_in(manager)
    clock.now += timedelta(minutes=29)
    assert manager.get("/jobs/1", headers={"HX-Request": "true"}).status_code == 404
    clock.now += timedelta(minutes=2)
    assert not is_in(manager)


def test_a_busy_sign_in_ends_after_twelve_hours(person, clock):
    manager = person("manager")
    for _ in range(24):
        clock.now += timedelta(minutes=30)
        assert is_in(manager)
    clock.now += timedelta(minutes=1)
    assert not is_in(manager)


def test_signing_out_ends_the_sign_in_on_the_server(person, stranger):
    manager = person("manager")
    stranger.cookies = manager.cookies
    assert is_in(stranger)
    manager.submit("/sign-out", follow=False)
    assert not is_in(stranger)


def test_two_step_sign_in_takes_each_code_once(app, office, person, clock):
    manager = person("manager")
    enrol = {"secret": SECRET, "current": PASSWORD}
    assert manager.submit("/account/two-step", code="000000", **enrol).status_code == 422
    assert gets_in(app)
    manager.submit("/account/two-step", code=code_now(clock), **enrol)
    assert not gets_in(app)
    assert not gets_in(app, code=code_now(clock))  # Enrolling used it.
    clock.now += timedelta(seconds=30)
    assert gets_in(app, code=code_now(clock))
    assert not gets_in(app, code=code_now(clock))
    with office.database.read() as connection:
        stored = str(connection.execute(select(USERS)).all())
    assert (SECRET in stored, PASSWORD in stored, "$argon2id$" in stored) == (False, False, True)

    manager.submit("/account/two-step/off", current_for_two_step=PASSWORD)
    assert gets_in(app)


def test_changing_ones_password_ends_the_other_sign_ins_and_a_second_click_is_harmless(app, person):
    here, there = person("manager"), person("manager")
    form = {"current": PASSWORD, "password": "새 비밀번호 열 글자", "again": "새 비밀번호 열 글자"}
    here.submit("/account/password", once="1", **form)
    assert "이미 저장된" in words(here.submit("/account/password", once="1", **form))
    assert (is_in(here), is_in(there)) == (True, False)
    assert (gets_in(app), gets_in(app, password=form["password"])) == (False, True)


def test_wrong_passwords_on_the_account_page_count_towards_the_lock(app, person):
    manager = person("manager")
    for _ in range(5):
        manager.submit("/account/tokens", label="회계", current_for_token="wrong")
    right = manager.submit("/account/tokens", label="회계", current_for_token=PASSWORD)
    assert "여러 번 틀렸습니다" in words(right)
    assert not gets_in(app)


def test_changing_ones_own_password_revokes_ones_api_tokens(app, person):
    own, others = Program(app, "manager"), Program(app, "approver")
    new = "a new and long password"
    person("manager").submit("/account/password", current=PASSWORD, password=new, again=new)
    assert [each.get("/contracts").status_code for each in (own, others)] == [401, 200]


def test_a_failed_sign_in_is_logged_under_its_account_but_no_other_typing_is(app, office, staff):
    with Person(app) as stranger:
        stranger.sign_in(" Manager ", "wrong")
        stranger.sign_in(PASSWORD, "manager")
    failed = select(ACCESS_LOG.c.username).where(ACCESS_LOG.c.status == 422)
    with office.database.read() as connection:
        assert connection.scalars(failed.order_by(ACCESS_LOG.c.id)).all() == ["manager", ""]


class StuckHasher:
    """Counts those who are hashing, and keeps them until it is told to `go_on`."""

    def __init__(self, monkeypatch):
        self.entered, self.go_on = threading.Semaphore(0), threading.Event()
        for name in ("verify", "hash"):
            monkeypatch.setattr(passwords._hasher(), name, self)

    def __call__(self, *_):
        self.entered.release()
        assert self.go_on.wait(60)

    def wait_until_full(self):
        for _ in range(passwords.HASHED_AT_ONCE):
            assert self.entered.acquire(timeout=60)


@pytest.mark.one_database
def test_a_crowd_signing_in_hashes_two_at_a_time_and_other_pages_go_on(app, staff, monkeypatch):
    crowd, arrived = 50, threading.Semaphore(0)  # More than the server has threads.
    monkeypatch.setattr(access, "recognise", lambda _: arrived.release())
    hasher = StuckHasher(monkeypatch)
    with Person(app) as stranger, ThreadPoolExecutor(crowd + 1) as pool:
        assert stranger.csrf
        try:
            tries = [pool.submit(stranger.sign_in, "manager", "wrong") for _ in range(crowd)]
            hasher.wait_until_full()
            assert all(arrived.acquire(timeout=60) for _ in range(crowd))
            assert pool.submit(stranger.get, "/sign-in").result(30).status_code == 200
            assert not hasher.entered.acquire(blocking=False)
        finally:
            hasher.go_on.set()
        assert {each.result().status_code for each in tries} == {422}


def test_hashing_outside_a_request_takes_turns_too(monkeypatch):
    hasher = StuckHasher(monkeypatch)
    with ThreadPoolExecutor(8) as pool:
        for _ in range(4):
            pool.submit(passwords.hash_of, PASSWORD)
            pool.submit(passwords.is_password, PASSWORD, "")
        hasher.wait_until_full()
        one_more = hasher.entered.acquire(timeout=0.2)
        hasher.go_on.set()
    assert not one_more
