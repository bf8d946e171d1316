"""From a blocked account, through the committee, to a bill; and a corrected price after it."""

import pytest

from billing.language import Language
from billing.services.proof.requests import contract_proof
from tests.letters.reading import lacking, read, text_of
from tests.support.browser import assert_accessible, sign_in
from tests.support.entry_form import opened
from tests.support.libreoffice import Workbook
from tests.support.office import TRADES, contracts, issue, lines, load, refusal, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases

MOTION = {
    **{"rulebook": "2017", "code": "ELS1", "fair_price": "12,000", "grounds": "발행사 제시 가격"},
    **{"first_day": "2025-12-01", "last_day": "2026-01-31"},
}
QUOTES = "date,code,source,price"
PATH = "/committee/motions/1"


@pytest.fixture
def committee(office, person):
    """A holds 50,000,000 each of a bond, now at 10,200, and a linked security with no price."""
    days = ("2025-12-30", "2026-01-02")
    load(
        office,
        contracts=contracts(rulebook="2017", base_rate="0%", manager="가상 담당 1"),
        instruments=table(
            "code,name,asset_class", "B1,가상채권,채권", "ELS1,가상 ELS,파생결합증권"
        ),
        trades=table(
            TRADES, "A,2025-01-02,buy,B1,50000000,10000,", "A,2025-01-02,buy,ELS1,5000,10000,"
        ),
        quotes=table(QUOTES, *(f"{day},B1,{q}" for day in days for q in ("갑,10190", "을,10210"))),
    )
    people = {name: person(name) for name in ("admin", "compliance", "approver", "manager")}
    seats = {"seat-compliance": "chair", "seat-approver": "member", "seat-manager": "member"}
    people["admin"].submit("/committee/members", **seats)
    return people


def pass_the_motion(committee):
    committee["approver"].submit("/committee/new", **MOTION)
    for name in ("approver", "compliance"):
        committee[name].submit(PATH, step="for")
    return committee["compliance"].submit(PATH, step="close")


def test_only_a_passed_resolution_frees_the_bill(office, committee):
    chair, member = committee["compliance"], committee["approver"]
    assert "가상 ELS (ELS1): 2026-01-02의 가격" in words(chair.get("/committee"))
    member.submit("/committee/new", **MOTION)
    chair.submit(PATH, step="for")
    assert "3명 중 1명만" in words(chair.submit(PATH, step="close"))
    assert "평가위원만" in words(committee["admin"].submit(PATH, step="for"))
    member.submit(PATH, step="against")
    assert "위원장만" in words(member.submit(PATH, step="close"))
    assert issue(office, "2026-01-02") == []

    assert "가결" in words(chair.submit(PATH, step="close"))
    # 51,000,000 + 60,000,000, less 100,000,000 and the hurdle's 5,000,000, × 20%
    (bill,) = issue(office, "2026-01-02")
    assert lines(bill) == [("performance_fee", "2026-01-02", 1_200_000, None)]
    assert "이미 처리된" in words(member.submit(PATH, step="for"))


def test_the_accounts_that_a_motion_would_price_decide_how_votes_are_counted(office, committee):
    chair = committee["compliance"]
    chair.submit("/committee/new", **MOTION | {"rulebook": "2019"})
    chair.submit(PATH, step="for")
    assert "3명 중 1명만" in words(chair.submit(PATH, step="close"))
    load(office, again=contracts(rulebook="2019", base_rate="0%", manager="가상 담당 1"))
    assert "가결" in words(chair.submit(PATH, step="close"))


def test_a_rejected_motion_sets_no_price(office, committee):
    committee["manager"].submit("/committee/new", **MOTION)
    committee["manager"].submit(PATH, step="for")
    committee["compliance"].submit(PATH, step="against")
    assert "부결" in words(committee["compliance"].submit(PATH, step="close"))
    assert issue(office, "2026-01-02") == []


def test_a_motion_keeps_what_was_typed_and_marks_what_is_wrong(committee):
    page = committee["approver"].submit("/committee/new", **MOTION | {"last_day": "2025-11-30"})
    assert (page.status_code, "발행사 제시 가격" in page.text) == (422, True)
    assert "2025-12-01 또는 그 이후" in words(page)


def test_minutes_are_signed_the_trustee_is_told_and_the_board_hears_of_it(committee):
    pass_the_motion(committee)
    chair = committee["compliance"]
    assert "출석한 위원만" in words(committee["manager"].submit(PATH, step="sign"))
    for name in ("compliance", "approver"):
        committee[name].submit(PATH, step="sign")
    assert "VC-0001" in words(chair.get("/"))
    chair.submit(PATH, step="notify", trustee="예시은행")
    assert "VC-0001" not in words(chair.get("/"))
    minutes, notice, report = (
        text_of(chair.get(path).content)
        for path in (f"{PATH}/minutes.pdf", f"{PATH}/notice.pdf", "/committee/reports/2026-H1.pdf")
    )
    assert not lacking(
        minutes, "가상 준법감시인 위원장 찬성 2026-06-30 12:00 서명", "가상 담당 1 위원 불참"
    )
    assert not lacking(notice, "예시은행 귀하", "12,000 KRW")
    assert not lacking(report, "1건을 심의", "VC-0001")


def test_each_position_shows_its_price_source_date_and_rule(office, committee):
    pass_the_motion(committee)
    how = "평가회사 평균 | 갑, 을 | 평가규정 2017 §22"
    assert f"{how} 2026-01-02 50,000,000 10,200" in words(committee["manager"].get("/contracts/A"))
    assert not lacking(read(office, "2026-01"), f"{how} (2026-01-02)", "채권 50,000,000 51,000,000")
    assert Workbook(contract_proof(office, "A", Language.KOREAN))["performance_fee"] == 1_200_000


def test_a_corrected_quote_is_reported_with_the_invoice_and_its_correction(office, committee):
    pass_the_motion(committee)
    issue(office, "2026-01-02")
    form = opened(committee["approver"], "/rows/quotes/3").preview(
        price="10,090", change_reason="오타"
    )
    # The mean falls by 50, so the value by 250,000 and the fee by 50,000.
    assert "50,000" in form.words
    form.confirm()
    compliance = committee["compliance"]
    assert "검토할 가격 정정 1건" in words(compliance.get("/"))
    path = (
        "/price-errors/"
        + compliance.get("/price-errors").text.split('"/price-errors/')[1].split('"')[0]
    )
    assert "INV-000001 성과수수료 -50,000원 · 다음 청구에 반영" in words(compliance.get(path))
    (credit,) = issue(office, "2026-01-02")
    assert "10,190 → 10,090" in str(credit.changes[0])
    assert "-50,000원 · INV-000002" in words(compliance.get(path))
    compliance.submit(path, note="환급서 발행을 확인")
    assert "가격 정정" not in words(compliance.get("/"))


@pytest.mark.parametrize(
    ("name", "typed", "shown"),
    [
        ("fx", {"date": "2026-01-02", "currency": "엔", "rate": "930.5"}, "JPY 930.5 100"),
        ("impairments", {"code": "B1", "date": "2026-01-02", "event": "default"}, "부도, 회생"),
        ("agencies", {"agency": "갑", "approved_from": "2020-01-01"}, "갑 2020-01-01"),
        (
            "yields",
            {"date": "2026-01-02", "series": "은대이율", "annual_rate": "2%"},
            "은대이율 2%",
        ),
        (
            "rulebooks",
            {"rulebook": "우리", "asset_class": "loan", "rules": "cost"},
            "우리 2019 loan",
        ),
    ],
)
def test_each_table_has_a_form_and_a_list(committee, name, typed, shown):
    approver = committee["approver"]
    assert (
        opened(approver, f"/market/new/{name}").preview(**typed).confirm().response.status_code
        == 303
    )
    assert shown in words(approver.get(f"/market/tables/{name}"))


def test_a_claim_entered_by_form_is_priced_on_the_wind_up_page(office, committee):
    pass_the_motion(committee)
    load(office, yields=table("date,series,annual_rate", "2026-01-02,은대이율,3.65%"))
    claim = {
        "date": "2025-12-30",
        "claim": "receivable",
        "amount": "1,001,000",
        "due_date": "2026-01-12",
    }
    opened(committee["manager"], "/contracts/A/new/claim").preview(**claim).confirm()
    page = committee["manager"].get("/contracts/A/wind-up?on=2026-01-02")
    assert "(1 + 3.65% × 10 ÷ 365) 1,000,000" in words(page)


def test_an_unknown_rulebook_or_an_incomplete_instrument_is_refused(office):
    assert [p.column for p in refusal(office, contracts=contracts(rulebook="2018"))] == ["rulebook"]
    future = table("code,name,asset_class", "F1,선물,future")
    assert [p.column for p in refusal(office, instruments=future)] == ["multiplier"]


def test_the_pages_are_accessible_on_a_phone(committee, page):
    pass_the_motion(committee)
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, "admin")
    for path in ("/committee", "/committee/new?code=B1", PATH, "/market/tables/quotes"):
        page.goto(path)
        assert_accessible(page)
