import re
from fractions import Fraction
from html import unescape

import pytest
from playwright.sync_api import expect

from billing.core.errors import Refused
from billing.services.facts.withdrawals import withdraw_import
from billing.services.imports.files import import_files
from billing.services.invoicing import approvals
from billing.services.operations.history_log import verify_home
from billing.services.policy import firm_settings
from billing.store.history import FIRST_POLICY, MOVE_IN, entries_of
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import (
    RATES,
    contracts,
    day,
    issue,
    issued,
    lines,
    load,
    set_policy,
    stored,
)
from tests.support.web import form_values, words
from tests.support.workbooks import client_register, workbook
from tests.web.test_walk_example import confirm, fill, open_form, press, preview

OCTOBER = client_register("2026-10-31", count=10)
BARE = workbook(s="고객명|계약일|만기일|계약금액\n갑|2026-10-01|2027-10-01|365000000")


class Mover:
    """An administrator on the moving-in pages, who sends each form as it stands."""

    def __init__(self, client, site):
        self.client, self._site = client, site

    def open(self, path="/move-in"):
        self._site.jobs.wait()
        self.page = self.client.get(path)
        return words(self.page)

    def drop(self, content, name="대장.xlsx"):
        self.page = self.client.submit("/move-in", files=[("files", (name, content))])
        return self.open() if self.page.status_code == 200 else words(self.page)

    def press(self, button="", **changes):
        action = re.search(r'action="(/move-in/[^"#]+)', self.page.text)[1]
        fields = self.fields | changes | ({button: ""} if button else {})
        self.page = self.client.submit(action, **fields)
        return self.open() if action.endswith("check") else words(self.page)

    @property
    def fields(self):
        return form_values(self.page, "/move-in/")


@pytest.fixture
def mover(clock, person, site):
    clock.set("2026-12-21")
    return Mover(person("admin"), site)


def terms(office):
    return [contract.terms for contract in stored(office, "contracts")]


def test_answers_are_proposed_from_the_sheet_and_nothing_is_saved_before_confirming(office, mover):
    page = mover.drop(OCTOBER)
    proposed = {
        "billed_through": "2026-10-31",
        "valuation_source": "reported",
        "day_count": "both_ends",
        "base_timing": "advance",
        "termination_fee": "no",
        "performance_rate": "20%",
        "name": "가상투자자문",
    }
    assert proposed.items() <= mover.fields.items()
    # Two clients at each of 1 to 5 hundred million, at 1%.
    assert "이미 청구한 것으로 보는 금액 30,000,000원" in page
    assert "다음 청구(2026-11-30까지) 0원" in page
    assert "배당소득세율 15.4%" in page
    assert (stored(office, "contracts"), stored(office, "policies")) == ([], [])

    assert "계약을 옮겨 왔습니다" in mover.press("confirm")
    assert {(t.day_count, t.termination_rate) for t in terms(office)} == {("both_ends", 0)}
    assert stored(office, "contracts")[9].terms_reason == "장기 고객 우대"
    assert issue(office, "2026-11-30") == []
    assert verify_home(office).faults == []


def test_duties_from_before_the_move_stay_off_today(mover):
    mover.drop(OCTOBER)
    mover.press("confirm")
    today = mover.open("/")
    assert "10건" in today
    assert [each for each in ("설명서", "분기") if each in today] == []


def test_an_answer_changed_at_the_last_moment_is_shown_and_not_saved(office, mover):
    mover.drop(OCTOBER)
    assert "30,000,000원 계약 10건" in mover.press("confirm", billed_through="없음")
    assert stored(office, "contracts") == []


def test_what_the_sheet_lacks_is_asked_beside_its_field(office, mover):
    assert "저장하기 전에" in mover.drop(BARE)
    assert re.findall(r'name="(\w+)" aria-invalid', mover.page.text) == [
        "base_rate",
        "performance_rate",
        "hurdle_rate",
        "name",
    ]
    answers = {"base_rate": "1%", "performance_rate": "20%", "hurdle_rate": "5%", "name": "예시"}
    page = mover.press(
        **answers, base_timing="arrears", base_cycle="month", billed_through="26.10.31"
    )
    assert "다음 청구(2026-11-30까지) 300,000원" in page  # 365,000,000 × 1% × 30 ÷ 365
    mover.press("confirm")
    assert [bill.total for bill in issue(office, "2026-11-30")] == [300_000]


@pytest.mark.parametrize(
    "wrong", [{"effective": "2026-06-01"}, {"billed_through": ""}, {"termination_rate": "30%"}]
)
def test_an_answer_that_cannot_be_right_is_kept_with_its_error(mover, wrong):
    mover.drop(OCTOBER)
    mover.press(**wrong)
    assert re.findall(r'name="(\w+)" aria-invalid', mover.page.text) == list(wrong)
    assert wrong.items() <= mover.fields.items()
    assert 'name="confirm"' not in mover.page.text


def test_it_can_be_left_for_weeks_and_resumed(mover, clock, person, site):
    mover.drop(OCTOBER)
    mover.press("later", base_timing="arrears")
    clock.set("2027-01-10")
    back = Mover(person("admin"), site)
    back.client.submit("/history/verify")  # Any job clears out files that were abandoned.
    assert "옮겨 오기 계속" in back.open("/")
    back.open()
    assert back.fields["base_timing"] == "arrears"


def test_another_file_renews_the_proposals_but_not_what_was_typed(mover):
    mover.drop(OCTOBER)
    mover.press(base_timing="arrears")
    trades = "고객명,일자,구분,종목코드,수량,단가\n가상고객 001,2026-02-02,매수,005930,1,5\n"
    mover.drop(trades.encode(), "매매.csv")
    assert (mover.fields["valuation_source"], mover.fields["base_timing"]) == (
        "holdings",
        "arrears",
    )


def test_a_policy_set_beforehand_is_proposed_and_reaches_back(office, mover):
    set_policy(office, f'effective = 2026-12-01\n[terms]\n{RATES}base_timing = "arrears"')
    mover.drop(OCTOBER)
    mover.press("confirm", name="예시")
    mover.press("confirm")
    assert [policy.effective for policy in stored(office, "policies")] == [day("2026-01-05")]
    assert {each.base_timing for each in terms(office)} == {"arrears"}


def test_a_home_with_contracts_takes_no_move_until_they_are_withdrawn(office, mover):
    entry = load(office, contracts=contracts()).entry
    assert "계약이 하나도 없을 때만" in mover.drop(OCTOBER)
    withdraw_import(office, entry, "다시 시작")
    assert "계약 10건을 읽었습니다" in mover.drop(OCTOBER)


def test_the_first_policy_changes_with_its_contracts_until_something_is_issued(office, mover):
    mover.drop(OCTOBER)
    mover.press("confirm")
    mover.open("/move-in/answers")
    page = mover.press("confirm", termination_fee="yes", base_rate="2%", billed_through="없음")
    assert "중도해지수수료율 0% 50% 10" in page
    assert "운용수수료율 1% 2% 0" in page
    assert {each.termination_rate for each in terms(office)} == {0}

    mover.press("confirm")
    assert {(t.termination_rate, t.base_rate) for t in terms(office)} == {
        (Fraction(1, 2), Fraction(1, 100))
    }
    assert firm_settings.standing(office).policies[0].terms["base_rate"] == Fraction(2, 100)
    assert verify_home(office).faults == []

    mover.open("/move-in/answers")
    mover.press(day_count="one_end")
    assert len(issue(office, "2026-11-30")) == 10
    assert "고칠 수 없습니다" in mover.press("confirm")
    assert {each.day_count for each in terms(office)} == {"both_ends"}


def test_a_client_who_was_forgotten_takes_the_first_policy_however_early(office, mover):
    mover.drop(OCTOBER)
    mover.press("confirm")
    load(office, late="계약번호,고객명,계약일,만기일,계약금액\nOLD,갑,2025-12-30,2026-12-29,100")
    assert {(t.termination_rate, t.day_count) for t in terms(office)} == {(0, "both_ends")}


def test_the_move_is_withdrawn_only_after_a_later_change_to_its_contracts(office, mover):
    mover.drop(OCTOBER)
    mover.press("confirm")
    mover.open("/move-in/answers")
    assert "555-0 0" in mover.press(base_timing="arrears", bank_account="555-0")
    mover.press("confirm")
    with office.database.read() as connection:
        move, change = (entries_of(connection, each)[0] for each in (MOVE_IN, FIRST_POLICY))
    with pytest.raises(Refused, match=f"Entry {change} changed these contracts"):
        withdraw_import(office, move, "다시 시작")
    for entry in (change, move):
        withdraw_import(office, entry, "다시 시작")
    assert stored(office, "contracts") == stored(office, "valuations") == []


def test_a_matching_made_while_moving_in_returns_there_and_serves_next_month(office, mover):
    def sheet(month, value, more=""):
        return workbook(
            s=f"""
            {month}월 고객 현황|||작성 2026-{month}-30
            손님|맡긴 날|끝나는 날|맡긴 돈|받는 법|{month}월 잔액{more}
            갑|2026-10-01|2027-10-01|100|나중|{value}
            """
        )

    mover.drop(sheet(10, 110))
    link = unescape(re.search(r'"(/import/\d+/columns/0)"', mover.page.text)[1])
    columns = [
        "client_name",
        "start_date",
        "maturity_date",
        "initial_amount",
        "base_timing",
        "value",
    ]
    more = {"unit-3": "백만원", "unit-5": "백만원", "word-4-0": "후취", "all-base_rate": "1%"}
    sent = mover.client.submit(
        link, table="contracts", **dict(zip("012345", columns, strict=True)), **more
    )
    assert sent.url.path == "/move-in"
    mover.open()
    mover.press(**{"date-0": "2026-10-31"})
    mover.press(performance_rate="20%", hurdle_rate="5%", name="예시")
    mover.press("confirm")
    (contract,) = stored(office, "contracts")
    assert (contract.initial_amount, contract.terms.base_timing) == (100_000_000, "arrears")

    november = {"date": "2026-11-30"}
    with pytest.raises(Refused, match="통화: This column is new since the sheet was matched"):
        import_files(office, [("11.xlsx", sheet(11, 120, "|통화"))], supplied=november)
    import_files(office, [("11.xlsx", sheet(11, 120, "|비고"))], supplied=november)
    assert [(str(row.date), row.value) for row in stored(office, "valuations")] == [
        ("2026-10-31", 110_000_000),
        ("2026-11-30", 120_000_000),
    ]


def test_a_firm_goes_from_its_register_to_its_first_invoices(office, staff, page, clock, shared):
    """Client 001 has 500,000,000 from 2026-05-06, and 003 has 200,000,000 from 2026-09-02."""
    clock.set("2026-12-21")
    approvals.set_self_approval(office, True)
    files = shared / "cases" / "sheets" / "client-register"
    main = page.locator("main")

    def drop(name):
        page.wait_for_load_state()  # The script that sends a chosen file up loads last.
        page.locator("[type=file]").set_input_files(files / name)

    sign_in(page, "admin")
    page.get_by_role("link", name="옮겨 오기 시작").click()
    drop("고객관리대장_10월.xlsx")
    expect(main).to_contain_text("52,800,000,000원")  # On screen after two clicks and a file.
    expect(page.get_by_label("양편넣기")).to_be_checked()
    page.get_by_label("아래 비율로 받습니다").check()
    with page.expect_navigation():
        press(page, "다시 계산")
    expect(main).to_contain_text("500,000,000 × 1% × 365 ÷ 365")
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
    page.set_viewport_size({"width": 1360, "height": 860})
    press(page, "이대로 저장하고 시작")

    main.get_by_role("link", name="파일 가져오기").click()
    drop("고객관리대장_11월.xlsx")
    expect(main).to_contain_text("빠져 있습니다: 가상고객 002")
    expect(main).to_contain_text("계약: 추가 0건, 변경 0건")
    press(page, "확인하고 저장")
    expect(main).to_contain_text("[고객관리]: 추가 149건")

    page.goto("/contracts/C0001")
    open_form(page, "decrease")
    preview(page, date="2026-11-16", amount="1억")
    confirm(page)
    page.goto("/contracts/C0003")
    open_form(page, "termination")
    preview(page, date="2026-11-30", reason="early")
    confirm(page)

    page.goto("/month-end")
    fill(page, through="2026-11-30")
    press(page, "초안 작성")
    for _ in range(2):  # The register's values show neither the decrease nor the other's gain.
        waiting = page.locator(".draft", has=page.locator("button[name=one]")).first
        expect(waiting).to_contain_text("비슷한 계좌와 다른 수익률")
        waiting.locator("summary").first.click()
        with page.expect_navigation():
            waiting.locator("button[name=one]").click()
    press(page, "승인된 청구서 발행")
    expect(main).to_contain_text("청구서 2건을 발행했습니다")

    assert list(map(lines, issued(office))) == [
        # 100,000,000 × 1% × 171 ÷ 365 = 468,493.15, and refunds round up.
        [("base_refund", "2026-11-16", -468_494, None)],
        [
            # 90 days were counted: 200,000,000 × 1% × 275 ÷ 365 = 1,506,849.32.
            ("base_refund", "2026-11-30", -1_506_850, None),
            # (252,209,684 − 200,000,000 − 200,000,000 × 5% × 90 ÷ 365) × 20% = 9,948,786.1.
            ("performance_fee", "2026-11-30", 9_948_786, None),
            ("termination_fee", "2026-11-30", 4_974_393, None),
        ],
    ]
