import io
import re
from datetime import date

import openpyxl
import pytest

from billing.services.contracts.contract_view import contract_view
from billing.services.facts.withdrawals import withdraw_row
from statements import charts
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import (
    PRICES,
    VALUES,
    contracts,
    issue,
    load,
    one_stock,
    table,
    worked_example,
)
from tests.support.web import words


@pytest.fixture
def clients(office, clock):
    clock.set("2025-06-02")
    for each, name, amount, manager in (
        ("A", "가상 김", 300, "가상 담당 1"),
        ("B", "예시 박", 100, "가상 담당 1"),
        ("C", "=Acme <b>", 200, "가상 담당 2"),
    ):
        about = {"client_name": name, "manager": manager, "account_number": "123-45-678901"}
        load(office, contracts=contracts(each, initial_amount=amount * 10**6, **about))


@pytest.fixture
def admin(person, clock):
    """Signs in afresh each time, since moving the clock ends a sign-in."""
    return lambda path: person("admin").get(path)


def listed(response):
    return "".join(re.findall(r'<td><a href="/contracts/(\w+)"', response.text))


@pytest.mark.usefixtures("clients")
def test_the_list_is_searched_filtered_and_sorted(person):
    expected = {
        "q=ㄱㅅㄱ": "A",
        "q=예ㅅ": "B",
        "q=박+예시": "B",
        "q=acme": "C",
        "q=.*": "",
        "sort=-amount": "ACB",
        "sort=amount&manager=가상 담당 1": "BA",
        "stage=ended": "",
        "concern=unbilled&sort=id": "ABC",
        "sort=nonsense&stage=nonsense&page=99": "CAB",
    }
    admin = person("admin")
    assert {query: listed(admin.get(f"/contracts?{query}")) for query in expected} == expected
    assert "100자까지" in words(admin.get("/contracts", params={"q": "가" * 101}))


def test_the_list_comes_fifty_to_a_page(office, admin):
    load(office, contracts=contracts(*(f"N{n:02}" for n in range(52))))
    assert listed(admin("/contracts?sort=id&page=2")) == "N50N51"


@pytest.mark.usefixtures("clients")
def test_an_export_follows_the_search_masks_accounts_and_keeps_text_as_text(admin):
    _, row = admin("/contracts.csv?q=acme").content.decode("utf-8-sig").splitlines()
    assert row.startswith("C,'=Acme <b>,가상 담당 2,,***-**-**8901,운용 중,")
    sheet = openpyxl.load_workbook(io.BytesIO(admin("/contracts.xlsx?sort=id").content)).active
    assert [cell.value for cell in sheet["L"][1:]] == [300_000_000, 100_000_000, 200_000_000]
    page = admin("/contracts/C").text
    assert "***-**-**8901" in page
    assert "678901" not in page
    assert "<b>" not in page


@pytest.mark.usefixtures("clients")
def test_another_managers_contract_does_not_exist(person):
    manager = person("manager")
    assert listed(manager.get("/contracts")) == "AB"
    assert "Acme" not in manager.get("/contracts.csv").text
    for part in ("", "/timeline", "/history"):
        theirs, nobodys = (manager.get(f"/contracts/{each}{part}") for each in "CZ")
        assert (theirs.status_code, words(theirs)) == (404, words(nobodys))
        assert manager.get(f"/contracts/A{part}").status_code == 200


def test_the_fee_if_it_ended_today_includes_the_refund_of_the_base_fee(office, clock, admin):
    load(
        office,
        contracts=contracts(valuation_source="reported"),
        valuations=table(VALUES, "A,2025-03-16,111000000"),
    )
    clock.set("2025-03-16")
    shown = words(admin("/contracts/A"))
    assert "오늘 해지한다면" in shown
    # After 73 days: (11,000,000 − 1,000,000) × 20%, half again, and 292/365 of 1,000,000 back.
    fees = ("성과수수료 2,000,000원", "중도해지수수료 1,000,000원", "운용수수료 환급 -800,000원")
    assert [fee for fee in (*fees, "합계 2,200,000원") if fee not in shown] == []

    clock.set("2025-03-20")
    later = admin("/contracts/A")
    assert "2025-03-16에 해지했다면" in words(later)
    assert "오늘 해지한다면" not in words(later)
    assert "/month-end/values/missing?contract=A&amp;day=2025-03-20" in later.text


def test_an_ended_contract_shows_its_holdings_returns_and_bills(office, admin):
    load(office, **one_stock())
    issue(office, "2026-01-02")
    page = admin("/contracts/A")
    assert "000001 1,000 120,000 120,000,000" in words(page)
    assert "시간가중 +20.00%" in words(page)
    # 1,000,000 in advance, and (20,000,000 − 5,000,000) × 20%.
    assert "INV-000001 2026-01-02 4,000,000원" in words(page)
    assert 'href="/invoices/INV-000001/pdf"' in page.text


def test_the_track_leaves_out_days_with_no_close_and_ends_at_the_hurdle(office):
    load(office, **one_stock())
    load(office, prices=table(PRICES, "2025-01-02,000001,100000"))
    track, first, last = contract_view(office, "A").track, date(2025, 1, 2), date(2026, 1, 2)
    assert track.values == {first: 100_000_000, last: 120_000_000}
    assert (track.hurdles[first], track.hurdles[last]) == (100_000_000, 105_000_000)


def test_the_timeline_holds_what_stands_and_the_history_what_changed(office, admin):
    load(office, **worked_example())
    load(office, valuations=table(VALUES, "A,2025-10-02,141000000"))
    withdraw_row(office, "flows", 2, "잘못 입력")
    rows = re.findall(r'href="/rows/([^"]+)"', admin("/contracts/A/timeline").text)
    assert rows == ["terminations/1", "valuations/2", "flows/1", "contracts/1"]
    history = words(admin("/contracts/A/history"))
    assert "140,000,000 → 141,000,000" in history
    assert "tester 증액·감액 취소: 일자 2025-07-01, 금액 -30,000,000" in history


def test_contracts_in_every_stage_have_a_page(office, clock, admin):
    load(office, contracts=contracts("A", "가/1."))
    clock.set("2024-12-01")
    assert "시작 전" in words(admin("/contracts/가~11~2"))
    clock.set("2025-01-02")
    assert "운용 중" in words(admin("/contracts/A"))
    issue(office, "2025-01-02")
    withdraw_row(office, "contracts", 1, "잘못 입력")
    assert "미청구 -1,000,000원" in words(admin("/contracts/A"))
    assert "가상고객 A 취소됨" in words(admin("/contracts?stage=withdrawn"))


def test_an_axis_takes_round_steps_in_korean_units():
    axis = charts.won_axis([87_000_000, 143_000_000])
    assert [tick.label for tick in axis.ticks] == ["8,000만", "1억", "1.2억", "1.4억", "1.6억"]
    assert [tick.label for tick in charts.won_axis([0, 0]).ticks] == ["0", "1"]


def test_a_stepped_line_holds_its_level_until_the_next_point():
    axis = charts.number_axis([0, 10], str)
    chart = charts.line_chart([charts.Series("a", [(0, 2), (5, 8)], stepped=True)], axis, axis)
    assert chart.lines == {"a": [(0, 80), (50, 80), (50, 20)]}


@pytest.mark.usefixtures("staff")
def test_the_pages_are_accessible_on_a_phone(office, page):
    load(office, **one_stock())
    issue(office, "2026-01-02")
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, "admin")
    for path in ("/", "/contracts", "/contracts/A", "/calculator?hurdle_rate=5&performance_rate=9"):
        page.goto(path)
        assert_accessible(page)
