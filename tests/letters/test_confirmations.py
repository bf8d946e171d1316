"""Confirmations, on the worked example of the fee rules."""

from billing.services.letters.views import correspondence
from tests.letters.reading import lacking, read, run, squeezed
from tests.support.office import FLOWS, VALUES, contracts, load, table, worked_example


def test_an_increase_and_a_decrease_show_the_amounts_and_the_fee_or_refund(office):
    load(office, **worked_example())
    assert not lacking(
        read(office, "2025-04-01", kind="increase"),
        "변경 전 계약금액 100,000,000 증액 50,000,000 변경 후 계약금액 150,000,000",
        "운용수수료 378,082",
        "50,000,000 × 1% × 276 ÷ 365",
    )
    assert not lacking(
        read(office, "2025-07-01", kind="decrease"),
        "150,000,000 감액 -30,000,000 변경 후 계약금액 120,000,000",
        "돌려드릴 수수료 152,055원",
    )


def test_a_termination_lists_each_closing_line(office):
    load(office, **worked_example())
    # −289,316 + 3,063,287 + 1,531,643
    assert not lacking(
        read(office, "2025-10-06", kind="termination"),
        "해지 및 정산 확인서",
        "운용수수료 환급 -289,316 성과수수료 3,063,287 중도해지수수료 1,531,643 합계 4,305,614",
        *(f"산출 근거: {fee}" for fee in ("운용수수료 환급", "성과수수료", "중도해지수수료")),
    )


def test_a_termination_fee_in_place_of_the_performance_fee_shows_its_working_once(office):
    load(office, **worked_example(termination_mode="instead"))
    text = read(office, "2025-10-06", kind="termination")
    assert text.count(squeezed("15,316,438.36 × 20%")) == 1
    assert not lacking(text, "산출 근거: 중도해지수수료", "3,063,287 × 50%")


def test_a_renewal_shows_the_settlement_and_what_the_new_term_opens_with(office):
    later = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "initial_amount": ""}
    load(
        office,
        a=contracts(valuation_source="reported"),
        b=contracts("B", renews="A", performance_rate="15%", valuation_source="reported", **later),
        values=table(VALUES, "A,2026-01-02,110000000"),
    )
    assert not lacking(
        read(office, "2026-01-02", kind="renewal"),
        "성과수수료 1,000,000",
        "계약번호 B 계약기간 2026-01-02 ~ 2027-01-02 최초 계약금액 109,000,000원",
        "성과수수료율 15%",
    )


def test_a_decrease_that_settles_shows_the_profit_that_left_with_it(office):
    load(
        office,
        contracts=contracts(valuation_source="reported", settle_on_decrease="yes"),
        flows=table(FLOWS, "A,2025-07-01,-30000000"),
        values=table(VALUES, "A,2025-07-01,90000000"),
    )
    # A quarter of 120,000,000 leaves, so the contract amount falls by 25,000,000.
    assert not lacking(
        read(office, "2025-07-01", kind="decrease"),
        "감액 -30,000,000 함께 정산한 손익 5,000,000 변경 후 계약금액 75,000,000",
    )


def test_nothing_is_confirmed_before_it_happens_and_a_withdrawn_flow_lapses(office, clock):
    load(office, **worked_example())
    clock.set("2025-06-30")
    assert run(office, "2025-07", series="confirmations").new == 0
    assert run(office, "2025-04", series="confirmations").new == 1
    load(office, gone=table(f"{FLOWS},void", "A,2025-04-01,50000000,yes"))
    assert [each.lapsed for each in correspondence(office, "A").issued] == [True]
