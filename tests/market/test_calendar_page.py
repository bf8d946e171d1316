import pytest

from tests.support.office import ENDINGS, contracts, load, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases


def test_the_last_day_of_the_year_closes_the_exchange_but_not_the_banks(person):
    shown = words(person("manager").get("/calendar?month=2025-12"))
    assert "거래소 휴장 은행 휴무 26 금" in shown  # Christmas
    assert shown.endswith("거래소 휴장")
    assert "거래일 21일" in shown  # 23 weekdays, less the 25th and the 31st.


def test_an_override_closes_its_day_and_leads_to_its_correction(office, person):
    load(office, calendar=table("date,open,note", "2026-06-10,no,전산 장애"))
    page = person("approver").get("/calendar")
    assert "10 수 거래소 휴장 회사 지정: 전산 장애 11 목" in words(page)
    assert "/rows/calendar/1" in page.text


def test_a_manager_sees_the_maturities_of_their_own_running_contracts(office, person):
    load(
        office,
        running=contracts("A", manager="가상 담당 1", client_name="내고객"),
        ended=contracts("B", manager="가상 담당 1", client_name="떠난고객"),
        others=contracts("C", manager="가상 담당 2", client_name="남의고객"),
        terminations=table(ENDINGS, "B,2025-06-02,early"),
    )
    assert "2 금 내고객 만기 3 토" in words(person("manager").get("/calendar?month=2026-01"))


def test_a_month_outside_the_calendar_is_not_found(person):
    manager = person("manager")
    months = ("2026-13", "1999-12", "soon")
    assert {manager.get(f"/calendar?month={month}").status_code for month in months} == {404}
