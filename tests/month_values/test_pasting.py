"""Cells copied from Excel into the grid of month-end values."""

import pytest

from tests.support.month_values import Form, add_contracts, contract, november, three_clients
from tests.support.office import ENDINGS, load, table
from tests.support.web import words

A_AND_B = {"A": "101,000,000", "B": "202,000,000"}
LEFT_OUT = "표에 넣지 못했으며"


@pytest.fixture
def grid(office, clock, person):
    clock.set("2025-12-03")
    three_clients(office)
    admin = person("admin")
    return lambda: Form(admin)


def sees(form):
    return words(form.response)


def test_a_column_fills_down_from_the_cell_and_blanks_keep_their_place(grid):
    assert grid().paste("", "3억 3백만", at="B").typed == {"C": "303,000,000"}
    typed = grid().send({"B": "2억"}).paste("101,000,000원", "", "303000000").typed
    assert typed == {"A": "101,000,000", "B": "2억", "C": "303,000,000"}


def test_a_column_follows_the_order_shown(grid):
    by_name = grid().send(order="client")  # 가상갑, 가상병, 가상을
    assert by_name.paste("1억", "3억").typed == {"A": "100,000,000", "C": "300,000,000"}


def test_a_contract_added_meanwhile_does_not_shift_a_column(office, grid):
    form = grid()
    add_contracts(office, contract("AA", "가상정"))
    assert form.paste("101000000", "202000000").typed == A_AND_B


def test_text_in_a_column_keeps_its_place_and_is_marked(grid):
    pasted = grid().paste("잔고 없음", "202000000")
    assert (pasted.typed, pasted.invalid) == ({"A": "잔고 없음", "B": "202,000,000"}, ["A"])


def test_what_runs_past_the_end_is_named_until_the_save(office, grid):
    pasted = grid().paste("303000000", "404000000", at="C")
    assert "2번째 줄: 404000000 표의 마지막 줄을 넘어갔습니다" in sees(pasted)
    asked = pasted.send().save()
    assert ("404000000" in sees(asked), november(office)) == (True, {})
    asked.save()
    assert november(office) == {("C", 30): 303_000_000}


def test_a_sum_under_a_column_is_a_total_unless_it_suits_its_row(grid):
    # 101 + 202 = 303 million: 1% over C's 300, but 202% over A's 100.
    assert grid().paste("101000000", "202000000", "303000000").typed["C"] == "303,000,000"
    pasted = grid().paste("201000000", "302000000", "503000000", at="B")
    assert ("합계로 보고" in sees(pasted), LEFT_OUT in sees(pasted)) == (True, False)
    pasted = grid().paste("300000000", "202000000", "502000000")
    assert ("C" in pasted.typed, LEFT_OUT in sees(pasted)) == (False, True)


@pytest.mark.parametrize(
    "lines",
    [
        ["평가금액", "101000000", "202000000"],
        ["11월말 평가금액(천원)", "101,000", "202,000"],
        ["가상을\t202000000", "가상 갑\t101000000"],
        ["202000000\tB", "", "101000000\ta"],
        ["000222222\t202000000", "111111\t101000000"],
        ["***-**-2222\t202000000", "***-**-1111\t101000000"],
        ["1\t가상을\t가상증권\t202000000", "2\t가상갑\t가상증권\t101000000"],
        ["B\t2025-11-28\t202000000", "A\t2025-11-30\t101000000"],
        ["이름\t금액", "가상을\t202000000", "가상갑\t101000000", "합 계\t303000000"],
        ["가상을\t202000000", "가상갑\t101000000", "\t303000000"],
        ["가상을\t202000000", "소계\t202000000", "가상갑\t101000000", "소계\t101000000"],
        [
            "고객명\t전월 평가금액\t평가금액\t증감",
            "가상을\t2\t202000000\t2",
            "가상갑\t1\t101000000\t1",
        ],
        ["고객명\t10월\t11월\t12월", "가상을\t2\t202000000\t", "가상갑\t1\t101000000\t"],
        ["11월 평가 현황\t(단위: 백만원)", "\t", "계약번호\t평가금액", "B\t202", "A\t101"],
        ['고객명\t"평가\n금액"', "가상을\t202000000", "가상갑\t101000000", "가상병\t"],
        ["고객명\t평가금액", "(단위: 천원)\t", "가상을\t202000", "가상갑\t101000"],
        ["가상을\t202000000", "가상갑\t101000000", "가상을\t2억 2백만"],
    ],
    ids=" / ".join,
)
def test_cells_as_clerks_copy_them_reach_the_right_clients(grid, lines):
    pasted = grid().paste(*lines)
    assert pasted.typed == A_AND_B
    assert (LEFT_OUT in sees(pasted), "다음 줄을 확인" in sees(pasted)) == (False, False)


@pytest.mark.parametrize(
    ("lines", "why"),
    [
        (["없는고객\t1억", "모르는고객\t2억"], "2번째 줄: 모르는고객 · 2억 이 달의 계약 중에"),
        (["계약번호\t고객명\t평가금액", "A\t가상을\t1억"], "서로 맞지 않습니다"),
        (["가상갑\t000-99-9999\t1억"], "서로 맞지 않습니다"),
        (["가상갑\t1억", "가상갑\t2억"], "A 계약의 금액이 여러 줄에"),
        (["A\t2025-10-31\t1억"], "2025-11-30 기준 금액을 입력합니다"),
        (["가상갑\t100000000\t101000000"], "어느 열이 평가금액인지"),
        (["99999999\t101000000", "88888888\t202000000"], "어느 열이 평가금액인지"),
        (["1\t101000000", "2\t202000000"], "일치하는 것이 없습니다"),
        (["고객명\t10월말 평가금액", "가상갑\t1억"], "이 달의 금액이 아니어서"),
        (["고객명\t평가금액(2025-10-31)", "가상갑\t1억"], "이 달의 금액이 아니어서"),
        (["고객명\t입금액", "가상갑\t1억"], "어느 열이 평가금액인지"),
        (["", " "], "붙여넣을 내용이 없습니다"),
    ],
)
def test_what_cannot_be_placed_for_certain_is_named_and_never_placed(grid, lines, why):
    pasted = grid().paste(*lines)
    assert pasted.typed == {}
    assert why in sees(pasted)


def test_two_clients_of_one_name_are_told_apart_only_by_account(office, grid):
    add_contracts(office, contract("D", "가상갑", "000-44-4444"))
    pasted = grid().paste("가상갑\t1억", "가상을\t2억")
    assert pasted.typed == {"B": "200,000,000"}
    assert "가상갑 · 1억 해당하는 계약이 여럿입니다(A, D)" in sees(pasted)
    assert grid().paste("가상갑\t000-44-4444\t1억").typed == {"D": "100,000,000"}


def test_a_client_whose_name_reads_as_a_total_or_a_number_is_a_client(office, grid):
    add_contracts(office, contract("D", "가상합계"), contract("E", "이만"))
    assert grid().paste("가상합계\t1억", "이만\t9천만").typed == {
        "D": "100,000,000",
        "E": "90,000,000",
    }


def test_line_numbers_are_not_taken_for_contract_numbers(office, grid):
    add_contracts(office, contract("1", "가상정"), contract("2", "가상무"))
    crossed = {"1": "90,000,000", "2": "100,000,000"}
    assert grid().paste("1\t가상무\t1억", "2\t가상정\t9천만").typed == crossed
    assert grid().paste("1\t9천만", "2\t1억").typed == {}
    assert grid().paste("계약번호\t평가금액", "1\t9천만", "2\t1억").typed == crossed


def test_a_total_that_its_lines_do_not_reach_is_pointed_out(grid):
    pasted = grid().paste("가상갑\t101000000", "가상을\t202000000", "합계\t606000000")
    assert pasted.typed == A_AND_B
    assert "합계는 606,000,000원인데 위 줄들을 더하면 303,000,000원" in sees(pasted)


def test_a_value_for_a_contract_valued_from_holdings_is_named(office, grid):
    add_contracts(office, contract("AH", "가상정", source="holdings"))
    pasted = grid().paste("101000000", "55000000", "202000000")
    assert pasted.typed == A_AND_B
    assert "2번째 줄: 55000000 가상정: 거래내역과 종가로" in sees(pasted)


def test_a_name_goes_to_the_running_term_and_an_ended_contract_is_pointed_out(office, grid):
    add_contracts(
        office,
        contract("R1", "가상정", term="2024-11-14,2025-11-14"),
        contract("R2", "가상정", term="2025-11-14,2026-11-14", renews="R1"),
    )
    load(office, terminations=table(ENDINGS, "B,2025-11-12,early"))
    pasted = grid().paste("가상정\t1억", "가상을\t2억")
    assert pasted.typed == {"B": "200,000,000", "R2": "100,000,000"}
    assert "연장 계약 R2에 넣었습니다" in sees(pasted)
    assert "2025-11-12에 종료된 계약입니다" in sees(pasted)
    assert grid().paste("가상정\t2025-11-14\t1억").typed == {"R1": "100,000,000"}


def test_realised_profits_fill_their_own_column(office, grid):
    add_contracts(office, contract("0", "가상정", product="ipo"))
    pasted = grid().paste("-1500", "700", at="0 profit")
    assert pasted.typed == {"0 profit": "-1,500"}
    assert "2번째 줄: 700 실현손익은 공모형 계약에만" in sees(pasted)


def test_a_paste_can_be_undone(grid):
    pasted = grid().send({"A": "1억"}).paste("5", "6", "7", "8")
    undone = pasted.send(do="undo")
    assert (undone.typed, LEFT_OUT in sees(undone)) == ({"A": "1억"}, False)


def test_the_paste_box_is_read_even_if_save_is_pressed_instead(office, grid):
    answer = grid().save(pasted="101000000\r\n202000000")
    assert (answer.typed, november(office)) == (A_AND_B, {})


def test_pasted_text_stays_text(grid):
    pasted = grid().paste("<script>x</script>{0}\t1억")
    assert "<script>x" not in pasted.response.text
    assert "<script>x</script>{0} · 1억" in sees(pasted)
