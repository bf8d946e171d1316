"""The quarterly report, and its written parts."""

import pytest

from billing.core.errors import Refused
from billing.services.accounts.users import EditConflict
from billing.services.letters.editions import reported_on
from billing.services.letters.narratives import sheet_of, write_narrative
from billing.services.letters.topics import parse_quarter
from billing.store.tables.narratives import Subject
from tests.letters.reading import NARRATIVE, held, lacking, read, run, write_text
from tests.support.office import VALUES, contracts, issue, load, table

CLIENTS = "contract_id,language,strategy,investor_profile,restrictions"


def test_the_report_has_every_item_that_the_law_lists(invested):
    load(invested, clients=table(CLIENTS, "A,ko,배당주,안정추구형,담배 제외"))
    write_text(invested, "2025-Q1", "배당주")
    issue(invested, "2025-03-31")
    # Trading days: 18 at 100m, 20 at 105m, 4 at 110m, 2 at 130m and 14 at 129,980,800, which
    # average 110,685,020.69. Turnover is (50m + 12m) ÷ 2 ÷ that.
    assert not lacking(
        read(invested, "2025-Q1"),
        "기간 손익 +9,980,800",
        "2025-01-02 매수 000001 500 100,000 0 0 -50,000,000",
        "주식 40,000,000 48,000,000 +8,000,000",
        "운용수수료 (2025-01-02 발생) INV-000001 1,000,000",
        "투자운용인력 가상 운용역 운용전략과 운용 경과 가치주 시장 분석 보합 위험 요인 집중",
        "투자성향 안정추구형 투자제한사항 담배 제외",
        "운용수수료 1,163,287 1.05% 성과수수료 0",
        "매매수수료 1,200 0.00% 제세금 18,000 0.02% 합계 1,182,487 1.07%",
        "평균 평가금액 110,685,020.69 매매회전율 28.01%",
        "기준수익 1,263,013.70원 충족 여부 충족",
    )


def test_fees_that_were_billed_before_the_move_are_among_the_costs(invested):
    load(invested, clients=table(CLIENTS, "A,ko,배당주,안정추구형,담배 제외"))
    load(invested, contracts=contracts(billed_through="2025-03-31"))
    write_text(invested, "2025-Q1", "배당주")
    assert not lacking(read(invested, "2025-Q1"), "운용수수료 1,163,287 1.05% 성과수수료 0")


def test_a_report_that_lacks_parts_is_held_back_with_each_one_named(invested):
    write_text(invested, "2025-Q1", **NARRATIVE | {"risks": ""})
    reasons = held(run(invested, "2025-Q1"))
    assert "“Risks” is not written for 2025-Q1" in reasons
    assert "Market analysis" not in reasons
    assert "investor profile" in reasons
    assert "restrictions" in reasons


def test_reported_values_alone_cannot_give_the_trades_and_holdings(office):
    load(office, contracts=contracts(valuation_source="reported"))
    load(office, values=table(VALUES, "A,2025-03-31,100000000"))
    assert "Import the trades" in held(run(office, "2025-Q1"))


def test_only_retail_discretionary_clients_get_one_unless_a_contract_is_named(office):
    load(
        office,
        a=contracts("A", client_type="professional"),
        b=contracts("B", service="advisory"),
        c=contracts("C"),
    )
    assert run(office, "2025-Q1").held.keys() == {"C"}
    assert run(office, "2025-Q1", "A", "B").held.keys() == {"A"}


def test_an_english_report_takes_the_korean_for_a_part_that_is_not_in_english(invested):
    load(invested, clients=table(CLIENTS, "A,en,,cautious,none"))
    write_text(invested, "2025-Q1")
    write_text(invested, "2025-Q1", language="en", market="Flat")
    assert not lacking(read(invested, "2025-Q1"), "Market analysis Flat Risks 집중")


def test_long_paragraphs_keep_their_breaks_and_two_writers_do_not_overwrite_each_other(office):
    subject, long = Subject("2025-Q1", "", "ko"), "가나다 " * 500 + "끝\n\n둘째 문단"
    seen = sheet_of(office, subject).seen
    write_narrative(office, subject, {"market": long.replace("\n", "\r\n")}, seen)
    with pytest.raises(EditConflict):
        write_narrative(office, subject, {"market": "다른 글"}, seen)
    with pytest.raises(Refused, match="10,000 characters"):
        write_text(office, "2025-Q1", market="가" * 10_001)
    assert sheet_of(office, subject).narrative.market == long
    assert sheet_of(office, subject._replace(quarter="2025-Q2")).earlier.market == long


@pytest.mark.parametrize(
    ("quarter", "deadline"),
    [("2024-Q4", "2025-02-28"), ("2025-Q1", "2025-06-02"), ("2026-Q3", "2026-11-30")],
)
def test_the_deadline_is_two_months_on_and_moves_past_a_holiday(office, quarter, deadline):
    assert str(reported_on(office, parse_quarter(quarter))[1]) == deadline
