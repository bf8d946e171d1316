"""Month-end values with the months, or the clients, across the page."""

import pytest

from tests.sheets.desk import told
from tests.support.workbooks import workbook

TWO_MONTHS = [("C1", "2025-12-31", 51), ("C1", "2026-01-31", 52), ("C2", "2026-01-31", 32)]


def test_months_under_a_merged_header_take_the_titles_year_and_unit(clerk):
    sheet = """
        2025년 고객별 월말 평가금액
        |||||(단위: 천원)
        계약번호|고객명|평가금액
        ||3월|4월|5월|6월
        C1|홍가람|50500|71200|66900|68000
        C2|서누리|30100|30900|31500|21800
        합계||80600|102100|98400|89800
    """
    clerk.send(workbook(["A3:A4", "B3:B4", "C3:F3"], s=sheet))
    assert len(clerk.values) == 8
    assert clerk.values[0] == ("C1", "2025-03-31", 50_500_000)
    assert clerk.values[-1] == ("C2", "2025-06-30", 21_800_000)


@pytest.mark.parametrize(
    "top",
    [
        "평가금액\n고객명|2025-12-31|2026-01-31",
        "월말 평가금액\n고객명|2025-12-01|2026-01-01",
        "평가금액\n고객명|25년 12월|26년 1월",
        "평가금액|2026-01-31 현재\n고객명|12월|1월|2월",
        "평가금액\n고객명|2025년|2026년\n|12월|1월",
        "기준일: 2026.1.30\n고객명|12월말 평가금액|평가금액(1월 말)",
    ],
)
def test_a_month_may_be_written_in_any_way(clerk, top):
    clerk.upload(s=f"{top}\n홍가람|51|52\n서누리|-|32")
    assert clerk.values == TWO_MONTHS


def test_clients_may_be_across_the_page(clerk):
    clerk.upload(평가금액="일자|홍가람|C2|합계\n2025-12-31|51||51\n2026-01-31|52|32|84")
    assert clerk.values == TWO_MONTHS


def test_one_column_of_values_is_of_the_titles_date(clerk):
    clerk.upload(s="기준일|2025-06-30|출력일|2025-07-02\n계좌번호|평가금액\n555000111101|51")
    assert clerk.values == [("C1", "2025-06-30", 51)]


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("2025년 평가금액\n고객명|11월|12월|1월", "out of order"),
        ("평가금액\n고객명|10월|11월|12월", "which year"),
        ("2025년 월별 수수료\n고객명|10월|11월|12월", "No table of the book"),
        ("기준일: 2025-11-30\n고객명|10월말 평가금액", "the sheet is dated 2025-11-30"),
    ],
)
def test_no_date_or_meaning_is_guessed(clerk, top, cause):
    figures = "|5" * top.split("\n")[-1].count("|")
    with pytest.raises(ValueError, match=cause):
        clerk.upload(s=f"{top}\n홍가람{figures}")
    assert clerk.values == []


def test_the_user_can_give_the_date_that_the_sheet_lacks(clerk):
    clerk.upload(
        s="평가금액\n고객명|12월|1월\n홍가람|51|52\n서누리||32", given={"date": "2026-01-31"}
    )
    assert clerk.values == TWO_MONTHS


def test_a_name_that_is_no_client_or_is_two_is_refused(clerk):
    values = "고객명|평가일|평가금액\n{}|2025-06-30|5"
    assert clerk.refused(s=values.format("박다솜"))[2:] == (2, "고객명", "박다솜")
    clerk.upload(
        s="계약번호|고객명|계약일|만기일|계약금액|성과수수료|기준수익률\nC3|홍가람|25.1.2|26.1.2|9|0%|0%"
    )
    assert "any of C1, C3" in str(clerk.refused(s=values.format("홍가람")))


def test_values_that_no_fee_will_use_are_pointed_out(clerk):
    clerk.upload(
        s="계약번호|고객명|계약일|만기일|계약금액|성과수수료|기준수익률\nC3|갑|25.1.2|26.1.2|9|0%|0%"
    )
    assert "no fee uses them" in told(clerk.upload(s="계약번호|평가일|평가금액\nC3|2025-06-30|5"))


def test_a_clients_second_row_across_the_months_is_questioned(clerk):
    rows = "2025년 월말 평가금액\n고객명|4월|5월\n홍가람|51|52\n홍가람|1|"
    assert "Row 3 is for the same client" in str(clerk.refused(s=rows))
