"""A clerk teaches a layout that nobody has seen, and its next file imports unaided."""

import pytest
from playwright.sync_api import expect

from billing.core.errors import Refused
from billing.services.brokers.taught import taught_profiles
from billing.services.operations.history_log import verify_home
from tests.brokers.exports import ACCOUNT, bring, open_account, payments, trades
from tests.imports.test_pages import Desk
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import issue, table
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases

HEADER = (
    f"가상증권 계좌 거래명세,계좌 {ACCOUNT}",
    "처리일,업무구분,수량,약정금액,떼인돈,남은돈",
    "일련번호,상품명,단가,수수료,결제금액,예수금",
)
MARCH = table(
    *HEADER,
    *("2025-03-04,장내매수,100,1000000,0,", "1,가상전자,10000,150,1000150,98999850"),
    *("2025-03-10,판것,40,440000,660,", "1,가상전자,11000,60,439280,99439130"),
    *("2025-03-21,고마움,0,2000,300,", "1,,0,0,1700,99440830"),
)
APRIL = table(*HEADER, "2025-04-02,판것,60,720000,1080,", "1,가상전자,12000,100,718820,100159650")
BANK = table(
    "가상은행 입출금 내역",
    "처리일시,입금자명,받은금액,보낸금액,잔액",
    "2025-03-10 09:00,가상고객,1000000,0,1400000",
    "2025-03-11 09:00,가상문구,0,20000,1380000",
)


@pytest.fixture
def desk(person, site, office):
    open_account(office)
    return Desk(person("approver"), site)


def lesson(desk, text):
    desk.drop(file=text)
    path = desk.link(r"\d+/layout/\d+")
    return path, form_values(desk.client.get(path), path)


@pytest.mark.one_database
@pytest.mark.parametrize(("text", "says"), [(MARCH, "broker's ledger"), (BANK, "bank statement")])
def test_an_unknown_layout_is_called_what_it_looks_like(office, text, says):
    open_account(office)
    with pytest.raises(Refused) as refused:
        bring(office, text, contract="A")
    (problem,) = refused.value.problems
    assert says in str(problem.expected)


def test_answers_that_the_balance_contradicts_are_not_kept(office, desk):
    path, answers = lesson(desk, MARCH)
    wrong = answers | {"name": "가상증권", "keep": "yes", "type-1": "buy"}
    assert "반대 방향으로" in words(desk.client.submit(path, **wrong))
    assert "일자 열을 지정하세요" in words(desk.client.submit(path, **wrong | {"column-0": ""}))
    assert desk.client.submit(path, **answers | {"keep": "yes"}).status_code == 422  # No name.
    assert taught_profiles(office) == []


def test_a_banks_layout_is_kept_exported_forgotten_and_added_again(office, desk):
    issue(office, "2025-03-05")
    path, answers = lesson(desk, BANK)
    desk.send(path, **answers | {"name": "가상은행", "keep": "yes"})
    desk.press("confirm", "yes")
    assert payments(office) == [("A", 1_000_000, (1,))]

    exported = desk.client.get("/import/layouts/1").content
    desk.client.submit("/import/layouts/1/forget")
    with pytest.raises(Refused, match="bank statement"):
        bring(office, BANK)
    broken = desk.client.submit("/import/layouts", files=[("files", ("x.toml", b"[bank"))])
    assert broken.status_code == 422
    desk.client.submit("/import/layouts", files=[("files", ("가상은행.toml", exported))])
    assert bring(office, BANK).entry is None
    assert verify_home(office).faults == []


def test_a_made_up_ledger_is_taught_in_the_browser(office, staff, page, tmp_path):
    open_account(office)
    (tmp_path / "3월.csv").write_text(MARCH, encoding="cp949")
    sign_in(page, "approver")
    page.goto("/import")
    page.locator("[type=file]").set_input_files(tmp_path / "3월.csv")
    expect(page.locator("main")).to_contain_text("증권사 거래내역으로 보이는데")
    page.get_by_role("link", name="양식 등록하기").click()

    expect(page.get_by_label("내역 한 건의 줄 수")).to_have_value("2")
    expect(page.get_by_label("장내매수")).to_have_value("buy")
    page.get_by_label("떼인돈").select_option("tax")
    page.get_by_label("판것").select_option("sell")
    page.get_by_label("고마움").select_option("interest")
    with page.expect_navigation():
        page.get_by_role("button", name="이 설정으로 다시 읽기").click()
    expect(page.locator("#proof")).to_contain_text("1원까지 맞습니다")
    assert_accessible(page)
    page.get_by_label("증권사·은행 이름").fill("가상증권")
    page.locator("[name=keep]").click()
    expect(page.locator("main")).to_contain_text("거래내역: 추가 3건")
    page.locator("[name=confirm]").click()
    expect(page.locator("[name=confirm]")).to_have_count(0)
    expect(page.locator("main")).to_contain_text("추가 3건")

    bring(office, APRIL)
    assert [trade[1:] for trade in trades(office)[2:]] == [
        ("interest", "", 0, 0, 0, 0, 1700),
        ("sell", "000001", 60, 12_000, 100, 1080, 0),
    ]
