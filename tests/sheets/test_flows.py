"""Increases and decreases, in the words and shapes that clerks use."""

import pytest

from billing.language import Language
from billing.services.contracts.entries import save_entry
from billing.services.imports.book_files import full_export
from billing.services.invoicing import bills
from tests.sheets.desk import told
from tests.support.office import day

ONE_ROW = "계약번호|일자|금액\nC1|2025-05-20|5000"


@pytest.mark.parametrize(
    ("sheets", "amounts"),
    [
        ({"증액": f"증액 내역\n{ONE_ROW}", "감액": f"감액 내역\n{ONE_ROW}"}, [-5000, 5000]),
        ({"출금": ONE_ROW}, [-5000]),
        ({"s": f"2025년 일부 인출 내역||작성: 가상\n{ONE_ROW}"}, [-5000]),
        ({"s": ONE_ROW.replace("일자", "감액일")}, [-5000]),
        ({"s": ONE_ROW.replace("금액", "출금액")}, [-5000]),
        ({"감액": f"증액·감액 대장\n{ONE_ROW}"}, [-5000]),
        ({"s": f"감액 내역 (증액은 별도 시트)\n{ONE_ROW}"}, [-5000]),
        # Both directions, or a legend, give none.
        ({"입출금": ONE_ROW}, [5000]),
        ({"s": f"입·출금 대장\n※ 감액은 음수로 표시\n{ONE_ROW}"}, [5000]),
        # A column or a cell overrules a title.
        ({"감액": "계약번호|일자|구분|금액\nC1|25.5.20|입금|5000\nC1|25.5.21||70"}, [-70, 5000]),
        ({"증액": ONE_ROW.replace("5000", "-5000")}, [-5000]),
        (
            {"s": "입출금일|계약번호|구분|금액\n25.4.10|C1|추가 입금|30\n25.5.20|C1|중도인출|10"},
            [-10, 30],
        ),
        ({"s": "고객명|거래일자|입금액|출금액\n홍가람|25.4.10|30|\n홍가람|25.5.20||10"}, [-10, 30]),
        # Two tables on one sheet.
        ({"s": f"1. 증액\n{ONE_ROW}\n합계||5000\n\n2. 감액\n{ONE_ROW}"}, [-5000, 5000]),
    ],
)
def test_words_give_the_direction(clerk, sheets, amounts):
    clerk.upload(**sheets)
    assert clerk.flows == [("C1", amount) for amount in amounts]


@pytest.mark.parametrize(
    ("file", "sheets"),
    [("감액.xlsx", {"s": ONE_ROW}), ("a.xlsx", {"증액": f"감액 내역\n{ONE_ROW}"})],
)
def test_a_files_name_alone_or_titles_that_disagree_only_ask(clerk, file, sheets):
    assert "increases or decreases?" in str(clerk.refused(file, **sheets))
    clerk.upload(file, given={"direction": "감액"}, **sheets)
    assert clerk.flows == [("C1", -5000)]


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"수수료 입금": "계약번호|일자|구분|금액\nC1|25.5.20|입금|5"}, "says payments"),
        ({"s": f"월말 평가 현황\n{ONE_ROW}"}, "says values"),
        ({"s": "계약번호|일자|증감구분|금액\nC1|25.5.20|배당금 입금|5"}, "no increase or decrease"),
        ({"s": "계약번호|일자|출금|비고\nC1|25.5.20|5|운용수수료 출금"}, "A fee is no"),
        ({"s": "계약번호|일자|금액|비고\nC1|25.5.20|5|생활비 인출"}, "money went out"),
    ],
)
def test_money_that_is_no_increase_is_not_taken_for_one(clerk, sheets, cause):
    assert cause in str(clerk.refused(**sheets))


PER_CLIENT = """
    {title}
    {block}||||(단위: 천원)

    일자|증액|감액|잔액|비고
    2025년 3월 4일|50000||50000|최초 계약
    25.4.10|20000||70000
    25.5.20||5000|65000|생활비
    합계|70000|5000
"""


@pytest.mark.parametrize(
    ("name", "title", "block"),
    [
        ("홍가람", "홍가람 고객 입출금 내역", "계약번호|C1"),
        ("s", "입출금 내역", "고객명: 홍가람 / 계좌번호: 5550001111-01"),
        ("s", "입출금 내역", "계약번호|C1|고객명|홍가람"),
        ("s", "홍가람님 입출금 내역", ""),
        ("홍가람", "입출금 내역", ""),
        ("C1", "입출금 내역", ""),
    ],
)
def test_a_sheet_for_each_client_names_its_contract_above_the_table(clerk, name, title, block):
    clerk.upload(**{name: PER_CLIENT.format(title=title, block=block)})
    # The first row is the contract's own 50,000,000.
    assert clerk.flows == [("C1", -5_000_000), ("C1", 20_000_000)]


def test_a_sheet_that_names_nobody_asks_for_its_contract(clerk):
    sheet = PER_CLIENT.format(title="입출금 내역", block="")
    assert clerk.refused(s=sheet).column == "계약번호"
    clerk.upload(s=sheet, given={"contract": "C1"})
    assert len(clerk.flows) == 2


def test_a_copied_sheet_that_kept_another_clients_number_is_refused(clerk):
    sheet = "계약번호|C1\n일자|증액|감액\n25.4.10|20|"
    assert "that of 홍가람, not of 서누리" in str(clerk.refused(서누리=sheet))


def test_equal_sheets_of_two_clients_are_two_imports(clerk):
    clerk.upload(홍가람="일자|증액|감액\n25.4.10|20|", 서누리="일자|증액|감액\n25.4.10|20|")
    assert clerk.flows == [("C1", 20), ("C2", 20)]


def test_a_clients_own_sheet_may_state_the_whole_contract(newcomer):
    newcomer.upload(
        다솜="""
        고객명|(주)다솜상사|계좌번호|555-03
        계약일|2026-04-15|만기일|2027-04-15
        계약금액|1억|기본수수료|0.5%
        성과수수료|10%|기준수익률|4%

        일자|입금|출금
        2026-04-15|100000000|
        2026-06-01||7000000
        """
    )
    (contract,) = newcomer.contracts.values()
    assert (contract.client_name, contract.initial_amount) == ("(주)다솜상사", 100_000_000)
    assert newcomer.flows == [("C0001", -7_000_000)]


OPENING = "계약번호|일자|증액|감액|비고\nC1|2025-03-04|50000000||최초 입금\nC1|2025-05-20||5000000"


def test_the_opening_deposit_is_matched_with_a_notice(clerk):
    assert "2: '50,000,000': This is the opening deposit of C1" in told(clerk.upload(s=OPENING))
    assert clerk.flows == [("C1", -5_000_000)]


def test_a_second_equal_deposit_is_an_increase_and_survives_an_export(clerk):
    clerk.upload(s=OPENING + "\nC1|2025-03-04|50000000")
    receipt = clerk.send(full_export(clerk.office, Language.KOREAN))
    assert clerk.flows == [("C1", -5_000_000), ("C1", 50_000_000)]
    assert [(t.added, t.skipped) for t in receipt.tallies if t.table == "flows"] == [(0, 2)]


def test_one_with_a_ref_or_typed_in_is_kept_and_flagged(clerk):
    clerk.upload(s="계약번호|일자|금액|거래번호\nC1|2025-03-04|50000000|T1")
    save_entry(
        clerk.office, "flows", {"contract_id": "C2", "date": "2025-03-04", "amount": "3천만"}
    )
    run = bills.preview(clerk.office, day("2025-03-31"), detail=bills.Detail(flags=True))
    assert [[flag.concern for flag in bill.flags] for bill in run.bills] == [["opening_twice"]] * 2


@pytest.mark.parametrize("first", ["2025-03-05|50000000||최초 입금", "2025-03-04|55000000||"])
def test_a_row_that_is_nearly_the_opening_deposit_is_questioned(clerk, first):
    # In the second, 55,000,000 − 5,000,000 shows that the contract's amount is today's.
    sheet = OPENING.replace("2025-03-04|50000000||최초 입금", first)
    assert "looks like the opening deposit" in str(clerk.refused(s=sheet))
