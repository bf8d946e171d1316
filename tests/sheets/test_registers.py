"""A client register with no contract numbers, and next month's copy of it."""

from fractions import Fraction

import pytest

from billing.services.contracts.entries import save_entry
from billing.services.invoicing import bills
from tests.sheets.desk import told
from tests.support.office import day, load, stored
from tests.support.workbooks import client_register, workbook

HEADER = "고객명|계좌번호|계약일|만기일|계약금액|성과수수료|기준수익률"
GARAM = "홍가람|555-01|2025-12-01|2026-12-01|50000000|20%|5%"
NURI = "서누리|555-02|2026-03-04|2027-03-04|30000000|20%|5%"


def register(*rows, more=""):
    return "\n".join(["기준일: 2026-11-30", HEADER + more, *rows])


@pytest.fixture
def firm(newcomer):
    """C0001 is 홍가람's, and C0002 서누리's."""
    newcomer.upload(s=register(GARAM, NURI))
    return newcomer


def names(clerk):
    return {own: contract.client_name for own, contract in clerk.contracts.items()}


def test_one_sheet_holds_contracts_details_and_values_and_next_months_adds_only_values(newcomer):
    october = newcomer.send(client_register("2026-10-31"), given={"billed_through": "2026-10-31"})
    assert [(t.table, t.added) for t in october.tallies] == [
        ("contracts", 150),
        ("clients", 150),
        ("valuations", 150),
    ]
    before = newcomer.contracts
    # 30 clients at each of 1 to 5 hundred million.
    assert sum(each.initial_amount for each in before.values()) == 30 * 1_500_000_000
    assert {each.terms.valuation_source for each in before.values()} == {"reported"}
    assert stored(newcomer.office, "clients")[2].phone == "010-0000-0003"
    assert bills.preview(newcomer.office, day("2026-10-31")).bills == []

    november = newcomer.send(client_register("2026-11-30", without=[2]))
    assert [(t.added, t.replaced) for t in november.tallies] == [(0, 0), (0, 0), (149, 0)]
    assert newcomer.contracts == before
    # Client 3 has 400,000,000, and is 20% up.
    assert ("C0003", "2026-11-30", 480_000_000) in newcomer.values
    assert "missing from this sheet: 1." in told(november)
    assert "가상고객 002 (C0002)" in told(november)


def test_rows_are_matched_wherever_they_stand_and_a_new_one_gets_the_next_number(firm):
    firm.upload(s=register(NURI.replace("서누리|555-02", "박다솜|555-03"), NURI, GARAM))
    assert names(firm) == {"C0001": "홍가람", "C0002": "서누리", "C0003": "박다솜"}


def test_namesakes_and_second_accounts_are_contracts_of_their_own(firm):
    second = GARAM.replace("555-01", "555-09")
    firm.upload(s=register(f"{second}|9", f"{GARAM}|1", f"{NURI}|2", more="|평가금액"))
    assert [(own, value) for own, _, value in firm.values] == [
        ("C0001", 1),
        ("C0002", 2),
        ("C0003", 9),
    ]


@pytest.mark.parametrize(("old", "new"), [("홍가람", "홍새길"), ("555-01", "777-01")])
def test_a_new_name_or_account_alone_is_a_correction(firm, old, new):
    receipt = firm.upload(s=register(GARAM.replace(old, new), NURI))
    assert [(t.added, t.replaced) for t in receipt.tallies] == [(0, 1)]


def test_names_that_were_sorted_without_their_rows_are_refused(firm):
    with pytest.raises(ValueError, match="This account is that of 홍가람, contract C0001"):
        firm.upload(s=register(GARAM.replace("홍가람", "서누리"), NURI.replace("서누리", "홍가람")))


def test_a_row_that_comes_twice_is_refused(firm):
    assert "Row 3 has the same client" in str(firm.refused(s=register(GARAM, NURI, GARAM)))


def test_an_amount_that_moved_needs_its_flow_and_then_changes_nothing(firm):
    lower = register(GARAM.replace("50000000", "45000000"), NURI)
    problem = firm.refused(s=lower)
    assert (problem.row, problem.column) == (3, "계약금액")
    assert "45,000,000 won, but contract C0001 began with 50,000,000" in str(problem)

    firm.upload(s=lower, 출금="고객명|일자|금액\n홍가람|2026-11-10|5000000")
    assert firm.contracts["C0001"].initial_amount == 50_000_000
    assert firm.flows == [("C0001", -5_000_000)]


def test_a_new_term_on_the_same_account_is_a_renewal_and_a_later_maturity_is_questioned(firm):
    assert (
        firm.refused(s=register(GARAM.replace("2026-12-01", "2027-12-01"), NURI)).column == "만기일"
    )
    firm.upload(s=register("홍가람|555-01|2026-12-01|2027-12-01|55000000|20%|5%", NURI))
    assert firm.contracts["C0003"].renews == "C0001"


def test_what_the_register_does_not_say_stays_as_it_was_entered(firm):
    load(firm.office, clients="계약번호,수령방법,이메일\nC0001,이메일,a@example.com")
    save_entry(
        firm.office, "amendments", {"contract_id": "C0001", "date": "2026-06-01", "base_rate": "2%"}
    )
    numbered = f"계약번호|{HEADER}|기본수수료|부과시기\nC0001|{GARAM}|1%|후취"
    firm.upload(s=numbered)

    firm.upload(s=register(f"{GARAM}|2%|010-1", f"{NURI}||", more="|기본수수료|연락처"))
    terms, (details,) = firm.contracts["C0001"].terms, stored(firm.office, "clients")
    assert (terms.base_timing, terms.base_rate) == ("arrears", Fraction(1, 100))
    assert (details.delivery, details.email, details.phone) == ("email", "a@example.com", "010-1")


def test_a_register_may_end_contracts_but_never_without_a_date_and_reason(firm):
    assert "has ended" in str(firm.refused(s=register(GARAM, f"{NURI}|11/10 해지", more="|비고")))
    dated = register(GARAM, f"{NURI}|26.11.10", more="|해지일")
    assert firm.refused(s=dated).column == "해지사유"
    firm.upload(s=dated, given={"reason": "중도해지"})
    assert list(stored(firm.office, "terminations")[0]) == ["C0002", day("2026-11-10"), "early"]


def test_merged_headers_carry_their_units_and_a_short_year_comes_first(newcomer):
    sheet = """
        투자일임 계약 관리대장
        2025년 6월 30일 현재|||||||||(단위: 백만원)

        No|계약번호|고객명|계약기간||계약금액|수수료(%)|||비고
        |||시작일|만기일||기본|성과|기준수익률
        1|2025-001|홍가람|25.1.2|26.1.2|300|1|20|5|대표 지인
        2|2025-002|서누리|25.3.4|26.3.4|150.5|0.8|15|5||← 6월 증액 예정
        합계|||||450.5

        ※ 수수료는 VAT 별도
    """
    newcomer.send(workbook(["A4:A5", "B4:B5", "C4:C5", "D4:E4", "F4:F5", "G4:I4"], s=sheet))
    second = newcomer.contracts["2025-002"]
    assert (second.start_date, second.initial_amount) == (day("2025-03-04"), 150_500_000)
    rates = second.terms.base_rate, second.terms.performance_rate, second.terms.hurdle_rate
    assert rates == (Fraction(8, 1000), Fraction(15, 100), Fraction(5, 100))


def test_a_term_may_be_written_in_one_cell(newcomer):
    newcomer.upload(s="성명|계약기간|투자원금|성과보수|허들\n갑|26.1.2 ~ 27.1.1|1억|20%|5%")
    assert newcomer.contracts["C0001"][2:5] == (day("2026-01-02"), day("2027-01-01"), 100_000_000)


def test_a_missing_column_is_named_as_the_sheet_would_have_it(newcomer):
    sheet = "계약번호|고객명|계약일|계약금액\nA|갑|26.1.2|5"
    assert newcomer.refused(s=sheet).column == "만기일"


def test_of_two_months_in_one_workbook_the_later_has_the_last_word(newcomer):
    october = register(GARAM).replace("11-30", "10-31")
    newcomer.upload(새것=register(GARAM.replace("20%", "15%")), 옛것=october)
    assert [c.terms.performance_rate for c in newcomer.contracts.values()] == [Fraction(15, 100)]


def test_numbers_that_the_clerk_adds_later_do_not_double_the_contracts(firm):
    numbered = f"계약번호|{HEADER}\n7|{GARAM}"
    assert "is stored as C0001, and would be billed twice" in str(firm.refused(s=numbered))


def test_two_new_clients_on_one_account_are_questioned(newcomer):
    rows = register(GARAM, NURI.replace("555-02", "555-01"))
    assert "also on the row of 홍가람" in str(newcomer.refused(s=rows))


def test_tags_tell_namesakes_apart(newcomer):
    rows = (GARAM.replace("홍가람|555-01", f"홍가람({tag})|") for tag in ("부", "자"))
    newcomer.upload(s=register(*rows))
    newcomer.upload(s="고객명|일자|금액\n홍가람(자)|2026-05-04|70")
    assert newcomer.flows == [("C0002", 70)]


def test_a_value_long_after_maturity_asks_whether_the_client_renewed(newcomer):
    lapsed = "홍가람|555-01|2025-03-04|2026-03-04|50000000|20%|5%|60000000"
    receipt = newcomer.upload(s=register(lapsed, more="|평가금액"))
    assert "If they renewed, enter the new term: 홍가람" in told(receipt)


def test_a_list_of_leavers_is_asked_why_they_left(firm):
    leavers = "고객명|해지일\n서누리|2026-11-16"
    assert "why a contract ended" in str(firm.refused(해지=leavers))
    firm.upload(해지=leavers, given={"해지사유": "중도해지"})
    assert [row.contract_id for row in stored(firm.office, "terminations")] == ["C0002"]
