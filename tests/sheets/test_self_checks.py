"""A file is checked against itself: its units, totals, remarks and names."""

import pytest

from billing.readers.sheets import sections
from billing.services.operations.history_log import history_report
from tests.sheets.desk import told
from tests.support.office import contracts, load, refusal, stored

TABLE = "계약번호|일자|금액{unit}\nC1|2025-04-10|20{margin}\n"


def sheet(title="", unit="", margin="", footnote=""):
    return f"{title}\n{TABLE.format(unit=unit, margin=margin)}{footnote}"


@pytest.mark.parametrize(
    ("parts", "amount"),
    [
        ({"title": "* 금액은 천원 단위"}, 20_000),
        ({"title": "2025년 6월 30일 현재|||(단위: 백만원)"}, 20_000_000),
        ({"title": "단위|만원"}, 200_000),
        ({"title": "(단위: 건, 千원)"}, 20_000),
        ({"title": "(단위: '000원)"}, 20_000),
        ({"title": "※ 금액은 천원 단위이며 미만은 절사"}, 20_000),
        ({"footnote": "주) 증액 단위: 100만원 이상"}, 20),
        ({"title": "(단위: 천원, 천원 미만 절사)"}, 20_000),
        ({"margin": "||← 단위: 천원"}, 20_000),
        ({"unit": "|단위", "margin": "|백만원"}, 20_000_000),
        ({"footnote": "※ 상기 금액은 백만 원 단위입니다."}, 20_000_000),
        ({"footnote": "금액 단위: 억원"}, 2_000_000_000),
        ({"title": "(단위: 백만원)", "unit": "(원)"}, 20),
        # These speak of something else.
        ({"footnote": "※ 수수료는 천원 단위 절사"}, 20),
        ({"footnote": "※ 증액은 100만원 단위로 가능"}, 20),
    ],
)
def test_a_unit_counts_wherever_it_is_written(clerk, parts, amount):
    clerk.upload(s=sheet(**parts))
    assert clerk.flows == [("C1", amount)]


def test_a_note_may_give_each_column_its_own_unit(newcomer):
    newcomer.upload(
        s="""
        기준일: 2026-10-31
        고객명|계약일|만기일|계약금액|성과수수료|기준수익률|평가금액
        갑|26.1.2|27.1.2|300|20%|5%|310500
        ※ 계약금액은 백만원, 평가금액은 천원 단위
        """
    )
    assert newcomer.contracts["C0001"].initial_amount == 300_000_000
    assert newcomer.values == [("C0001", "2026-10-31", 310_500_000)]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"title": "(단위: 천원)", "footnote": "※ 단위: 백만원"}, "two units"),
        ({"title": "(단위: USD)"}, "must be in won"),
        ({"footnote": "※ 금액은 달러 기준"}, "must be in won"),
        ({"unit": "|비고", "margin": "|천원 단위"}, "This note gives a unit"),
    ],
)
def test_a_unit_in_doubt_refuses_the_file(clerk, parts, cause):
    assert cause in str(clerk.refused(s=sheet(**parts)))


def test_a_unit_under_a_sheet_too_long_to_see_whole_refuses_it(clerk, monkeypatch):
    monkeypatch.setattr(sections, "ROWS_IN_VIEW", 10)
    problem = clerk.refused(s=sheet(footnote="C1|2025-04-11|5\n" * 40 + "※ 단위: 천원"))
    assert (problem.row, "too long" in str(problem)) == (43, True)


FLOWS = "계약번호|일자|구분|금액\nC1|25.4.10|증액|300\nC1|25.5.20|감액|100\n{}C2|25.6.2|증액|50\n{}"


@pytest.mark.parametrize(
    ("subtotal", "total"),
    [
        ("소계|||200\n", "소계|||50\n합계|||250"),
        ("", "합계|||450"),
        ("", "증액 합계|||350\n감액 합계|||100"),
        ("", "C1 합계|||200\nC2 합계|||50"),
        ("", "총 3건|||250"),
    ],
)
def test_totals_that_equal_their_rows_pass(clerk, subtotal, total):
    clerk.upload(s=FLOWS.format(subtotal, total))
    assert len(clerk.flows) == 3


def test_a_total_that_does_not_is_refused_with_both_figures_until_it_is_accepted(clerk):
    wrong = FLOWS.format("", "합계|||520")
    problem = clerk.refused(s=wrong)
    assert problem[1:] == ("대장.xlsx [s]", 5, "금액", "520")
    assert "520 won, but its rows add up to 250, a difference of 270" in str(problem)

    assert "Accepted: The total is 520" in told(clerk.upload(s=wrong, accept=True))
    assert len(clerk.flows) == 3
    assert "accepted: 1" in str(history_report(clerk.office, 1).rows[0][-1])


def test_accepting_never_lets_a_bad_value_in(clerk):
    assert clerk.refused(s=FLOWS.format("", "C2|내일|증액|5"), accept=True).found == "내일"


def test_a_count_of_rows_is_a_total_too(clerk):
    assert "says 4 rows" in str(clerk.refused(s=FLOWS.format("", "총 4건")))


def test_a_total_may_be_out_by_its_rows_rounding_and_no_more(clerk):
    rounded = "(단위: 백만원)\n계약번호|일자|금액\nC1|25.4.10|1.4\nC1|25.4.11|2.4\n합계||{}"
    assert clerk.refused(s=rounded.format("4.0")).row == 5
    clerk.upload(s=rounded.format("3.9"))  # As 1.44 + 2.44 would show.
    assert len(clerk.flows) == 2


@pytest.mark.parametrize("remark", ["|고객 요청으로 취소됨", "|무효", "||← 취소", "|Cancelled"])
def test_a_remark_that_the_row_is_cancelled_refuses_it(clerk, remark):
    problem = clerk.refused(s=sheet(unit="|비고", margin=remark))
    assert (problem.row, "cancelled" in str(problem)) == (2, True)


@pytest.mark.parametrize(
    "parts",
    [
        {"margin": "|취소 불가"},
        {"margin": "|전일 취소분 재입금"},
        {"footnote": "※ 취소된 건은 뺐음"},
    ],
)
def test_one_that_only_mentions_cancelling_does_not(clerk, parts):
    clerk.upload(s=sheet(unit="|비고", **parts))
    assert clerk.flows == [("C1", 20)]


@pytest.mark.parametrize("name", ["홍가람", "홍 가람", "홍*람", "홍가람(연금)", "홍가람 님", ""])
def test_a_name_beside_an_id_may_be_written_in_any_way(clerk, name):
    clerk.upload(s=sheet(unit="|고객명", margin=f"|{name}"))
    assert clerk.flows == [("C1", 20)]


def test_but_must_be_that_contracts_client(clerk):
    problem = clerk.refused(s=sheet(unit="|고객명", margin="|서누리"))
    assert "C1 is that of 홍가람, not of 서누리 (C2)" in str(problem)
    assert "that of 서누리" in str(
        clerk.refused(s=sheet(unit="|계좌번호", margin="|5550002222-01"))
    )


@pytest.mark.parametrize("other", [{"start_date": "2025-02-03"}, {"account_number": "9-9"}])
def test_a_stored_id_is_not_given_to_another_client(office, other):
    load(office, contracts=contracts(account_number="1-1"))
    stranger = contracts(**{"client_name": "다른 고객", "account_number": "1-1"} | other)
    assert "another client's" in str(refusal(office, contracts=stranger)[0])


def test_a_new_name_alone_is_a_correction(office):
    load(office, contracts=contracts(account_number="1-1"))
    load(office, contracts=contracts(account_number="1-1", client_name="새 이름"))
    assert stored(office, "contracts")[0].client_name == "새 이름"


def test_a_files_name_or_its_cover_may_give_the_unit(clerk):
    clerk.upload("증액(천원).xlsx", s=sheet())
    clerk.upload(안내="모든 금액의 단위: 만원", s=sheet().replace("C1", "C2"))
    assert clerk.flows == [("C1", 20_000), ("C2", 200_000)]


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"title": "(단위: 냥)"}, "It is unclear what"),
        ({"title": "증액 취소 내역"}, "cancelled, or are not yet made"),
        ({"title": "합계: 30"}, "The total is 30 won, but its rows add up to 20"),
        ({"unit": "|적요", "margin": "|전월이월"}, "brought forward"),
        ({"footnote": "※ 4/10 증액은 취소됨"}, "a row is cancelled"),
        ({"footnote": "출금 합계||20"}, "increases or decreases?"),
    ],
)
def test_words_around_a_table_that_put_its_rows_in_doubt_refuse_it(clerk, parts, said):
    assert said in str(clerk.refused(s=sheet(**parts)))
