import pytest

from tests.support.browser import assert_accessible
from tests.support.web import PASSWORD, Person, words

pytestmark = pytest.mark.both_databases

ADMINISTRATOR = {
    "name": "가상 관리자",
    "username": "admin",
    "password": PASSWORD,
    "again": PASSWORD,
}


def test_an_empty_home_leads_to_creating_the_administrator(page):
    page.goto("/sign-in")
    assert page.get_by_role("heading", name="관리자 계정 만들기").is_visible()
    assert_accessible(page)


def test_a_wrong_code_creates_nobody_and_keeps_what_was_typed(stranger):
    response = stranger.submit("/setup", code="0000", **ADMINISTRATOR)
    assert "서버 창에 표시된 코드와 다릅니다" in words(response)
    assert 'value="가상 관리자"' in response.text
    assert PASSWORD not in response.text
    assert stranger.get("/sign-in").url.path == "/setup"


def test_the_code_works_once(app, site, stranger):
    created = stranger.submit("/setup", follow=False, code=site.setup_code, **ADMINISTRATOR)
    assert created.headers["location"] == "/move-in"
    second = ADMINISTRATOR | {"name": "둘째", "username": "second"}
    assert "이미 있습니다" in words(Person(app).submit("/setup", code=site.setup_code, **second))
