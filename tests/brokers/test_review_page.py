import pytest

from tests.brokers.exports import (
    BUY,
    DEPOSIT,
    bank,
    bring,
    doubts,
    flows,
    open_account,
    samsung,
    samsung_balance,
)
from tests.support.browser import assert_accessible
from tests.support.office import issue
from tests.support.web import PASSWORD, words

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def _a_transfer_waits(office):
    open_account(office, manager="가상 담당 1")
    bring(office, samsung(BUY, DEPOSIT))


def test_confirming_twice_enters_one_increase(office, person):
    approver = person("approver")
    assert "50,000,000" in words(approver.get("/review"))
    for _ in range(2):
        assert approver.submit("/review/1", once="x", **{"as": "increase"}).status_code == 200
    assert flows(office) == [("A", "2025-04-01", 50_000_000)]


def test_leaving_out_needs_a_reason(office, person):
    response = person("approver").submit("/review/1", **{"as": "dismiss"})
    assert (response.status_code, doubts(office)) == (422, ["transfer"])
    assert "제외하는 사유를 입력하세요" in words(response)


def test_an_account_manager_sees_only_their_own_items_and_decides_none(person):
    assert "이체입금" in words(person("manager").get("/review"))
    assert "이체입금" not in words(person("colleague").get("/review"))
    assert person("manager").submit("/review/1").status_code == 403


def test_today_and_the_month_end_show_what_is_open(office, person):
    bring(office, samsung_balance("가상전자,주식,60,660000"), date="2025-03-31")
    approver = person("approver")
    assert "입출금 확인" in words(approver.get("/"))
    assert "가상전자 (000001) 100 60 -40" in words(approver.get("/month-end"))


def test_a_transfer_is_confirmed_in_the_browser(office, staff, page):
    page.goto("/review")
    page.fill("[name=username]", "approver")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_selector("main .pending")
    assert_accessible(page)
    page.get_by_role("link", name="처리하기").click()
    assert_accessible(page)
    page.get_by_role("button", name="처리", exact=True).click()
    page.wait_for_selector("main .empty")
    assert doubts(office) == []


def test_a_banks_cancellation_can_be_left_out(office, person):
    issue(office, "2025-01-05")
    bring(office, bank(("2025.01.10", "가상고객", -1_000_000)))
    approver = person("approver")
    assert "취소된 원래 거래를 철회" in words(approver.get("/review/2"))
    approver.submit("/review/2", reason="수납을 철회함", **{"as": "dismiss"})
    assert doubts(office) == ["transfer"]
