"""What holds for every request, whichever page it is for."""

import pytest
from fastapi.testclient import TestClient

from billing.services.invoicing.approvals import self_approval_allowed
from billing.web.app import create_app
from billing.web.frame import site as limits
from billing.web.frame.site import Site
from tests.support.api import Program, error_of
from tests.support.web import ORIGIN, words

pytestmark = pytest.mark.both_databases


def test_a_form_needs_the_token_of_its_own_sign_in_and_site(office, person):
    admin, form = person("admin"), {"self_approval": "yes"}
    for csrf, site in (("", "none"), (person("approver").csrf, "none"), (admin.csrf, "cross-site")):
        sent = {"data": form | {"csrf": csrf}, "headers": {"Sec-Fetch-Site": site}}
        assert admin.post("/settings/approval", **sent).status_code == 403
    assert not self_approval_allowed(office)
    admin.submit("/settings/approval", **form)
    assert self_approval_allowed(office)


def test_every_answer_carries_a_policy_that_allows_nothing_inline(stranger):
    for path in ("/setup", "/nothing", "/static/app.js", "/api/v1/docs", "/api/v1/contracts"):
        policy = stranger.get(path).headers["content-security-policy"]
        assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
        assert "unsafe" not in policy


def test_a_crash_shows_no_detail_and_keeps_the_headers(app, staff):
    def crash():
        raise RuntimeError("a private detail")

    for path in ("/crash", "/api/v1/crash"):
        app.add_api_route(path, crash)
    client = Program(app, "admin", raise_server_exceptions=False)
    page, call = client.get(f"{ORIGIN}/crash"), client.get("/crash")
    assert "서버에서 오류가 발생했습니다" in words(page)
    assert error_of(call) == (500, "server_error")
    for response in (page, call):
        assert "private" not in response.text
        assert "content-security-policy" in response.headers


@pytest.mark.parametrize(
    ("host", "status"),
    [("ILIM.test:443", 200), ("[::1]:8000", 200), ("other.test", 400), ("ilim.test.x", 400)],
)
def test_only_listed_host_names_are_served(office, host, status):
    client = TestClient(create_app(Site(office, ("ilim.test", "[::1]"))), base_url=ORIGIN)
    assert client.get("/setup", headers={"Host": host}).status_code == status


def test_cookies_are_secure_over_tls(app):
    response = TestClient(app, base_url="https://127.0.0.1").get("/setup")
    assert "Secure" in response.headers["set-cookie"]


def test_an_upload_past_the_limit_is_refused_in_korean_with_the_limit(person, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UPLOAD", 2 * 2**20)
    response = person("admin").submit("/import", {"files": ("a.csv", b"x" * 2 * 2**20)})
    assert response.status_code == 413
    assert "2MB까지" in words(response)


def test_a_stranger_can_send_no_file_and_no_large_form(stranger):
    assert stranger.submit("/sign-in", {"files": ("a.csv", b"x")}).status_code == 400
    assert stranger.submit("/sign-in", username="x" * 2**20).status_code == 413


def test_the_access_log_names_who_asked_for_what_but_not_their_search(site, person):
    manager = person("manager")
    manager.get("/contracts?q=비밀고객")
    manager.get("/settings")
    site.activity.flush()
    compliance = person("compliance")
    log = words(compliance.get("/access-log?user=manager&day=2026-06-30"))
    assert "2026-06-30 12:00:00 manager testclient GET /contracts 200" in log
    assert "비밀고객" not in log
    failed = words(compliance.get("/access-log?only=failed"))
    assert ("GET /settings 403" in failed, "/contracts" in failed) == (True, False)
    assert "기록이 없습니다" in words(compliance.get("/access-log?day=2026-06-29"))


def test_the_language_switch_keeps_the_page(person):
    manager = person("manager")
    assert "My account" in words(manager.submit("/language", language="en", next="/account"))
    assert "내 계정" in words(manager.submit("/language", language="ko", next="/account"))


def test_a_missing_page_keeps_the_navigation(person):
    assert "로그아웃" in words(person("manager").get("/nothing"))
