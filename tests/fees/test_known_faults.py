"""Ways in which billing has gone wrong elsewhere, from regulators' alerts and bug trackers."""

from fractions import Fraction

from billing.fees.analysis.accruals import accrued_settlement
from billing.fees.analysis.returns import returns_to
from billing.fees.terms.model import FOR_EVER
from billing.fees.terms.policy import Policy
from tests.support.contracts import (
    amounts,
    closing_fees,
    contract,
    day,
    postpaid,
    prepaid,
    rate,
    refunds,
    traded,
)


def test_the_rate_billed_is_the_contracts_and_not_the_policys():
    policy = Policy(day("2025-01-01"), {"base_rate": rate("1%")})
    agreed = policy.fill_in({"base_rate": rate("0.7%")})["base_rate"]
    assert amounts(prepaid("2025-01-02", 100_000_000, base_rate=agreed)) == [700_000]


def test_a_fee_on_the_contract_amount_does_not_use_the_valuation_as_its_base():
    assert amounts(postpaid("2025-01-02", 100_000_000).worth(200_000_000)) == [1_000_000]


def test_a_tier_reached_only_by_the_household_is_not_missed():
    agreed = {"household": "H", "base_tiers": {0: "1%", 10**8: "0.5%"}, "tier_mode": "whole"}
    spouse = prepaid("2025-01-02", 60_000_000, named="B", **agreed)
    assert amounts(prepaid("2025-01-02", 60_000_000, **agreed).beside(spouse)) == [300_000]


def test_a_prepaid_fee_is_refunded_on_termination():
    assert refunds(prepaid("2025-01-02", 36_500_000).terminated("2025-07-01")) == [-185_000]


def test_nothing_is_billed_twice():
    story = prepaid("2025-01-02", 100_000_000)
    assert amounts(story, after=story.billed()) == []


def test_nothing_is_billed_again_after_an_adjustment():
    story = prepaid("2025-01-02", 100_000_000)
    adjusted = story.decreased("2025-01-02", 10_000_000)
    invoices = adjusted.billed(after=story.billed())
    assert [invoice.total for invoice in invoices] == [1_000_000, -100_000]
    assert amounts(adjusted, after=invoices) == []


def test_a_leap_year_is_divided_by_365_and_not_366():
    assert amounts(prepaid("2024-01-02", 36_500_000)) == [366 * 1000]


def test_the_preview_is_not_a_day_off_the_bill():
    story = postpaid("2025-01-02", 36_500_000, performance_rate="20%")
    story = story.reported("2025-07-01", 40_000_000)
    # What if it ended today, against the bill once it has: (3,500,000 − 5,000 × 180) × 20%
    previewed = accrued_settlement(story.case, day("2025-07-01"))
    assert (previewed.performance.days, previewed.performance_fee) == (180, 520_000)
    assert amounts(story.terminated("2025-07-01", "firm")) == [180_000, 520_000]


def test_lines_and_total_do_not_round_differently():
    story = prepaid("2025-01-01", 100_000_000, base_cycle="quarter")
    # 90, 91, 92 and 92 days: 246,575.34, 249,315.07 and twice 252,054.79
    assert story.draft().total == 246_575 + 249_315 + 2 * 252_054 == 999_998


def test_a_credit_does_not_exceed_what_remains():
    story = prepaid("2025-01-02", 1_990_000, rounding_unit=10_000).terminated("2025-01-03")
    # 19,900 is charged as 10,000, and the 19,845 unused would round up to 20,000
    assert amounts(story) == [10_000, -10_000]


def test_the_high_water_mark_is_taken_after_the_fee():
    old = contract("2025-01-02", 100_000_000, hurdle_rate="0%", loss_carry_forward=FOR_EVER)
    new = old.worth(120_000_000).renewed().trade("2026-01-09", "closing_fee", amount=4_000_000)
    assert closing_fees(new.worth(120_000_000)) == (800_000, 0)  # (120m − 116m) × 20%


def test_the_return_is_not_minus_100_percent_after_a_full_withdrawal():
    story = contract("2025-01-02", 100_000_000).reported("2025-06-30", 109_000_000)
    story = story.decreased("2025-07-01", 110_000_000).reported("2025-07-01", 0).worth(0)
    assert returns_to(story.case, day("2026-01-02")).time_weighted == Fraction(1, 10)


def test_a_price_after_a_split_never_meets_the_quantity_before_it():
    story = traded("2025-01-02", 1_000_000).bought("2025-01-02", "X", 10, 100_000)
    story = story.action("2025-03-05", "split", "X", ratio=5)
    story = story.close("2025-03-04", "X", 100_000).close("2025-03-05", "X", 20_000)
    assert story.value("2025-03-04").amount == story.value("2025-03-05").amount == 1_000_000


def test_a_dividend_is_not_missing_between_ex_date_and_payment():
    story = traded("2025-01-02", 1_000_000, dividend_tax_rate="0%")
    story = story.bought("2025-01-02", "X", 10, 100_000).action("2025-03-05", "dividend", "X", 2000)
    assert story.close("2025-03-20", "X", 98_000).value("2025-03-20").amount == 980_000 + 20_000


def test_an_anniversary_does_not_stick_at_the_28th():
    story = contract(
        "2025-01-31", 10**8, hurdle_rate="0%", termination_schedule={0: "50%", 2: "0%"}
    )
    story = story.worth(110_000_000)
    assert closing_fees(story.terminated("2025-03-30")) == (2_000_000, 1_000_000)
    assert closing_fees(story.terminated("2025-03-31")) == (2_000_000, 0)


def test_an_exchange_closure_at_short_notice_moves_the_valuation_date():
    story = contract("2025-01-02", 100).reported("2025-03-04", 123).exchange_closed("2025-03-05")
    valuation = story.value("2025-03-05")
    assert (valuation.priced_on, valuation.amount) == (day("2025-03-04"), 123)
