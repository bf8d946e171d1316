"""A leaver, from the quote to the last won."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from billing.fees.contract import Reason
from billing.services.contracts.leaving import Leaving, quote
from billing.services.invoicing.drafts import open_drafts
from billing.services.receivables.balances import receivables_report
from tests.support.browser import assert_accessible, sign_in
from tests.support.mail import by_mail, mail_server, set_clients
from tests.support.office import (
    PAYMENTS,
    PRICES,
    contracts,
    day,
    issue,
    issued,
    load,
    one_stock,
    set_policy,
    stored,
    table,
    worked_example,
)
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases
LEAVE, LAST_DAY = "/contracts/A/leave", "2025-10-06"
# The worked example: a performance fee of 3,063,287, half as much again, and a refund of 289,316.
LAST_BILL = 3_063_287 + 1_531_643 - 289_316


@pytest.fixture
def staying(office, clock):
    """The worked example before it ends. Of its bills of 1,226,027, it has paid 1,200,000."""
    set_policy(office)
    book = worked_example(manager="가상 담당 1", fees_paid_from="client")
    load(office, contracts=book["contracts"], flows=book["flows"])
    issue(office, "2025-07-31")
    load(office, payments=table(PAYMENTS, "A,2025-08-04,payment,1200000,,"))
    clock.set(LAST_DAY)
    return office


def test_a_quote_has_no_total_until_it_has_a_value_and_then_stores_nothing(staying, person):
    manager = person("manager")
    blank = words(manager.get(LEAVE))
    assert ("계산할 수 없습니다" in blank, "합계" in blank) == (True, False)
    assert manager.get(f"{LEAVE}/pdf").status_code == 409

    net = f"{LAST_BILL + 26_027:,}"
    assert f"고객이 납부할 금액 {net}원" in words(manager.get(f"{LEAVE}?value=1억 4천만"))
    printed = manager.get(f"{LEAVE}/pdf?value=140000000").content
    assert net in PdfReader(io.BytesIO(printed)).pages[0].extract_text()
    assert stored(staying, "valuations") == stored(staying, "terminations") == []


def test_a_client_who_lost_money_is_told_what_comes_back(staying, person):
    # The refund of 289,316, less the 26,027 that is unpaid.
    assert "돌려드릴 금액 263,289원" in words(person("manager").get(f"{LEAVE}?value=1억"))


@pytest.mark.parametrize(
    "query", ["date=2024-01-01", "date=2027-01-01", "value=-1", "reason=maturity"]
)
def test_an_ending_that_cannot_be_is_refused_beside_its_field(staying, person, query):
    page = person("manager").get(f"{LEAVE}?{query}")
    assert (page.status_code, "aria-invalid" in page.text) == (422, True)


def test_a_given_value_stands_in_for_closes_that_are_not_in_yet(office):
    book = one_stock()
    load(office, contracts=book["contracts"], trades=book["trades"])
    leaving = Leaving(day("2025-07-01"), Reason.EARLY, 120_000_000)
    before = quote(office, "A", leaving)
    load(office, prices=table(PRICES, "2025-07-01,000001,120000"))
    after = quote(office, "A", leaving)
    # (20,000,000 − 100,000,000 × 5% × 180 ÷ 365) × 20% = 3,506,849, and half of it. The base fee
    # is 1,000,000, less × 185 ÷ 365 = 506,850.
    assert before.net == after.net == 3_506_849 + 1_753_424 + 493_150
    assert (before.stands_in, after.stands_in) == (True, False)


def test_an_account_with_no_trades_and_no_value_is_not_quoted_on_its_cash(office):
    load(office, contracts=one_stock()["contracts"])
    assert quote(office, "A", Leaving(day("2025-07-01"), Reason.EARLY)).net is None


def test_the_contract_is_not_ended_on_a_quote_that_the_book_has_overtaken(staying, person):
    manager = person("manager")
    page = manager.get(f"{LEAVE}?value=140000000")
    typed = form_values(page, f'{LEAVE}" class="card stack" novalidate')
    load(staying, payments=table(PAYMENTS, "A,2025-10-02,payment,26027,,"))
    assert manager.submit(LEAVE, **typed).status_code == 422
    assert stored(staying, "terminations") == []


def test_an_earlier_terms_unbilled_fee_is_drafted_as_it_was_quoted(office, person, clock):
    reported = {"valuation_source": "reported"}
    values = table("contract_id,date,value", "A,2026-01-02,120000000")
    load(office, first=contracts(**reported), values=values)
    issue(office, "2025-01-31")
    dates = {"start_date": "2026-01-02", "maturity_date": "2027-01-02"}
    load(office, second=contracts("B", renews="A", **dates, **reported))
    clock.set("2026-01-20")
    admin, leave = person("admin"), "/contracts/B/leave"
    page = admin.get(f"{leave}?value=1억")
    admin.submit(leave, **form_values(page, f'{leave}" class="card stack" novalidate'))
    totals = {each.contract.contract_id: each.total for each in open_drafts(office)}
    assert (sorted(totals), totals["A"]) == (["A", "B"], 3_000_000)  # 20% of 15,000,000


def test_the_button_beside_a_client_drafts_that_bill_alone(office, person, clock):
    load(office, a=one_stock()["contracts"], b=one_stock()["contracts"].replace("\nA,", "\nB,"))
    clock.set("2025-01-31")
    admin = person("admin")
    assert 'action="/contracts/B/bill"' in admin.get("/").text
    assert "1,000,000원" in words(admin.submit("/contracts/B/bill"))
    (draft,) = open_drafts(office)
    assert draft.contract.contract_id == "B"
    assert admin.submit("/contracts/B/bill/issue", draft=str(draft.id)).status_code == 422
    assert issued(office) == []


def test_one_client_goes_from_quote_to_paid(staying, staff, page, monkeypatch):
    set_clients(staying, by_mail("A"))

    def press(name):
        page.get_by_role("button", name=name).first.click()

    def sees(text):
        expect(page.locator("main")).to_contain_text(text)

    sign_in(page, "manager")
    page.goto("/contracts/A")
    page.get_by_role("link", name="해지 조회·처리").click()
    page.get_by_label("그날의 계좌 평가금액").fill("1억 4천만")
    press("예상액 계산")
    sees(f"{LAST_BILL + 26_027:,}원")
    assert_accessible(page)
    press("중도해지 확정")
    sees("청구 초안을 만들었습니다")

    with mail_server(monkeypatch) as mailbox:
        sign_in(page, "approver")
        page.goto("/contracts/A/bill")
        press(f"승인하고 발행: {LAST_BILL:,}원")
        assert_accessible(page)
        press("지금 이메일로 보내기")
        expect(page.locator("#send .badge.good")).to_have_count(1)
    (mail,) = mailbox.received
    assert (mail.recipients, f"{LAST_BILL:,}" in mail.read("open-A")) == (["a@example.com"], True)

    page.goto("/receivables/payments")
    page.get_by_label("모두 선택").check()
    assert_accessible(page)
    press("선택한 건 수납 저장")
    sees("2건을 저장했습니다")
    assert receivables_report(staying, day(LAST_DAY)).rows == []
    page.goto("/clients/A")
    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)
