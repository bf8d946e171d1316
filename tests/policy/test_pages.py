import re
import zipfile

import pytest

from billing.services.invoicing import approvals
from billing.services.operations.history_log import verify_home
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import contracts, load, stored
from tests.support.policy import STANDARD, adopt
from tests.support.web import words

DRAFT = STANDARD | {"effective": "2026-07-01", "base_rate": "0.8%"}
ADVICE = {"name": "자문형", "service": "advisory", "base_rate": "0.5%"}


@pytest.fixture(autouse=True)
def _first_version(office):
    adopt(office, schedules=[ADVICE])


def seen(response):
    return re.search(r'name="seen" value="(\d+)"', response.text)[1]


def draft(admin, **fields):
    return admin.submit("/policy/draft", seen=seen(admin.get("/policy/draft")), **DRAFT | fields)


def approve(user, revision=None):
    return user.submit(
        "/policy/draft/approve", seen=revision or seen(user.get("/policy/draft/review"))
    )


def test_a_draft_applies_nowhere_until_a_second_person_approves_it(office, person, stranger):
    admin = person("admin")
    assert "운용수수료율: 연 0.8%" in words(draft(admin))
    assert "초안이 승인을 기다리고" in words(admin.get("/"))
    assert (approve(admin).status_code, len(stored(office, "policies"))) == (422, 1)
    assert stranger.get("/fees/2026-07-01").status_code == 404
    assert "시행 예정" in words(approve(person("approver")))
    assert "연 0.8%" in words(stranger.get("/fees/2026-07-01"))
    assert "연 0.8%" not in words(stranger.get("/fees"))
    assert verify_home(office).faults == []


def test_a_firm_of_one_may_approve_its_own_draft(office, person):
    approvals.set_self_approval(office, True)
    draft(admin := person("admin"))
    assert approve(admin).url.path == "/policy/2026-07-01"


def test_only_the_draft_that_was_read_is_approved(office, person):
    admin, approver = person("admin"), person("approver")
    read = seen(draft(admin))
    draft(admin, base_rate="3%")
    assert (approve(approver, read).status_code, len(stored(office, "policies"))) == (409, 1)
    admin.submit("/policy/draft/discard", seen=seen(admin.get("/policy/draft")))
    assert "초안이 없습니다" in words(approver.get("/policy/draft/review"))


def test_a_bad_draft_shows_each_reason_and_keeps_what_was_typed(person):
    typed = {"schedules.1.name": "지움", "schedules.1.remove": "yes", "schedules.2.name": "공모주"}
    typed |= {"schedules.2.product": "ipo", "schedules.2.hurdle_rate": "-2%"}
    response = draft(person("admin"), effective="2020-01-01", **typed)
    assert response.status_code == 422
    assert re.findall(r'name="([\w.]+)" aria-invalid[^>]*value="([^"]*)"', response.text) == [
        ("effective", "2020-01-01"),
        ("schedules.1.hurdle_rate", "-2%"),
    ]
    assert "자본시장법 제98조의2" in words(response)


def test_a_version_can_be_taken_back_only_while_nothing_rests_on_it(office, clock, person):
    approver, path = person("approver"), "/policy/2026-07-01"
    adopt(office, "2026-07-01", base_rate="9%")
    approver.submit(
        f"{path}/disclosure/notified",
        **{"notified.done_on": "2026-06-30", "notified.done_by": "갑"},
    )
    assert approver.submit(f"{path}/take-back").url.path == "/policy/draft/review"
    assert len(stored(office, "policies")) == 1
    assert "협회 통보 기록 없음" in words(approve(person("admin")))
    load(office, c=contracts(start_date="2026-07-01", maturity_date="2027-07-01"))
    assert "맺은 계약이 있어" in words(approver.submit(f"{path}/take-back"))
    assert "이미 시행된 기준" in words(approver.submit("/policy/2020-01-01/take-back"))


def test_today_reminds_until_it_is_both_published_and_notified(office, person):
    load(office, contracts=contracts(manager="가상 담당 1"))
    approver = person("approver")

    def record(step, done_on):
        typed = {f"{step}.done_on": done_on, f"{step}.done_by": "가상 준법감시인"}
        return approver.submit(f"/policy/2020-01-01/disclosure/{step}", **typed).status_code

    def reminders(user=approver):
        return re.findall(r"기준의 (.+?) 기록이 없습니다", words(user.get("/")))

    assert (reminders(), reminders(person("manager"))) == (["홈페이지 공시", "협회 통보"], [])
    assert (record("published", "2026-07-01"), record("published", "2026-06-29")) == (422, 200)
    assert reminders() == ["협회 통보"]
    record("notified", "2026-06-30")
    assert reminders() == []
    assert "2026-06-29 가상 준법감시인 2026-06-30 가상 준법감시인 1" in words(
        approver.get("/policy")
    )


def test_the_public_page_quotes_the_policys_terms_and_holds_no_client_data(office, stranger):
    load(office, contracts=contracts("SECRET", client_name="비밀고객", base_rate="0.123%"))
    page = stranger.get("/fees?amount=2억&growth=15&base_rate=0")
    # 2,000,000 + (30,000,000 − 10,000,000) × 20%
    assert "수수료 합계 6,000,000원" in words(page)
    assert re.findall(r"SECRET|비밀고객|0\.123%", page.text) == []
    # (500,000 + 1,000,000) × 1.1
    assert "수수료 합계 1,650,000원" in words(stranger.get("/fees?schedule=1"))
    assert stranger.get("/fees?amount=많이&schedule=9").status_code == 422


def test_a_new_contract_starts_from_its_schedule_and_names_its_version(office, person):
    admin = person("admin")
    form = admin.get("/new-contract?schedule=자문형").text
    assert re.search(r'name="base_rate"[^>]*value="0.5%"', form)
    load(office, contracts=contracts())
    assert 'href="/policy/2020-01-01"' in admin.get("/contracts/A").text


def test_a_version_is_drafted_approved_and_exported_in_the_browser(office, staff, page, tmp_path):
    sign_in(page, "admin")
    page.goto("/policy/draft")
    page.get_by_label("시행일").fill("2026-06-30")
    page.fill("[name=performance_rate]", "10%")
    page.get_by_text("+ 조항 추가").click()
    page.get_by_label("조항 제목").fill("특칙")
    page.get_by_label("조항 내용").fill("첫째 항.\n둘째 항.")
    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("button", name="저장하고 문안 보기").click()
    page.wait_for_url("**/review")
    sign_in(page, "approver")
    page.goto("/policy/draft/review")
    page.get_by_role("button", name="이 기준 승인").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="통보·공시 서류 받기").click()
    with zipfile.ZipFile(download.value.path()) as files:
        assert "comparison_2026-06-30.pdf" in files.namelist()
        website = files.read("website_2026-06-30.html").decode()

    page.context.clear_cookies()
    page.goto("/fees")
    assert_accessible(page)
    page.goto("about:blank")
    page.set_content(website)
    total = page.locator("#calculator tr", has_text="수수료 합계").locator("td")
    assert total.inner_text() == "1,500,000"  # 1,000,000 + (10,000,000 − 5,000,000) × 10%
    page.get_by_label("상품 유형").select_option(label="자문형")
    page.get_by_label("계약금액").select_option(label="500,000,000원")
    assert total.inner_text() == "5,500,000"  # (2,500,000 + 25,000,000 × 10%) × 1.1
    assert "② 둘째 항." in page.text_content("main")
