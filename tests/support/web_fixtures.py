"""The web app over an office, people signed in to it, and Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from pwdlib.hashers.argon2 import Argon2Hasher

from billing.services.accounts import passwords, users
from billing.services.base.roles import Role, User
from billing.web.app import create_app
from billing.web.frame.site import Site
from tests.support.browser import serving, watch
from tests.support.web import PASSWORD, Person

STAFF = (
    User("admin", "가상 관리자", Role.ADMINISTRATOR),
    User("manager", "가상 담당 1", Role.MANAGER),
    User("colleague", "가상 담당 2", Role.MANAGER),
    User("approver", "가상 본부장", Role.APPROVER),
    User("compliance", "가상 준법감시인", Role.COMPLIANCE),
)


@pytest.fixture
def _cheap_hashing(monkeypatch):
    """Still Argon2, at a cost that lets each test have its own users."""
    cheap = Argon2Hasher(time_cost=1, memory_cost=8, parallelism=1)
    monkeypatch.setattr(passwords._hasher(), "current_hasher", cheap)


@pytest.fixture
def site(office, _cheap_hashing):
    return Site(office)


@pytest.fixture(scope="session")
def _routes():
    return []


@pytest.fixture
def app(site, _routes):
    """Routes hold no site, and take FastAPI half a second to prepare, so all apps share them."""
    app = create_app(site)
    app.router.routes[:] = _routes[:] = _routes or app.router.routes
    return app


@pytest.fixture
def staff(office, _cheap_hashing):
    return {user.username: users.add_user(office, user, PASSWORD) for user in STAFF}


@pytest.fixture
def stranger(app):
    return Person(app)


@pytest.fixture
def person(app, staff):
    """`person("manager")` is that user, signed in."""

    def signed_in(username):
        client = Person(app)
        assert client.sign_in(username, follow=False).status_code == 303
        return client

    return signed_in


@pytest.fixture(scope="module")
def chromium():
    in_ci = os.environ.get("CI") == "true"
    if not (path := shutil.which(os.environ.get("ILIM_TEST_CHROMIUM") or "chromium" * in_ci)):
        (pytest.fail if in_ci else pytest.skip)("name a browser: ILIM_TEST_CHROMIUM=chromium")
    expect.set_options(timeout=30_000)  # A busy machine is no failure.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def page(chromium, app):
    """A page on a real server. Any console error or outside request fails the test."""
    with serving(app) as origin:
        context = chromium.new_context(base_url=origin, viewport={"width": 1360, "height": 860})
        page = context.new_page()
        faults = watch(page, origin)
        yield page
        context.close()
    assert faults == []
