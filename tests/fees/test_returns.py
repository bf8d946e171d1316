from fractions import Fraction

from billing.core.money import fixed
from billing.fees.analysis.accruals import accrued_settlement, unearned_base_fee
from billing.fees.analysis.returns import returns_to
from tests.support.contracts import contract, day, postpaid, prepaid


def returns(story, when):
    return returns_to(story.case, day(when))


def test_the_gips_modified_dietz_example_returns_15_3061_percent():
    story = contract("2025-05-31", 100_000, until="2025-06-30").worth(135_000)
    story = story.decreased("2025-06-06", 2_000).increased("2025-06-11", 20_000)
    performance = story.settlement.performance
    assert performance.total_profit == 17_000
    assert fixed(performance.average_contract_amount) == "111066.67"
    assert fixed(returns(story, "2025-06-30").standard * 100, 4) == "15.3061"


def test_interactive_brokers_time_weighted_example_returns_0_14_percent():
    story = contract("2025-03-09", 454_986_344)  # In cents.
    for n, value in enumerate([462_912_914, 419_782_964, 427_862_755, 424_912_471, 441_791_619]):
        story = story.reported(f"2025-03-{10 + n}", value)
    story = story.decreased("2025-03-11", 22_500_000).increased("2025-03-14", 8_150_000)
    assert fixed(returns(story, "2025-03-14").time_weighted * 100) == "0.14"


def test_with_no_flows_every_return_is_the_plain_change_in_value():
    story = contract("2025-01-02", 100_000_000).worth(110_000_000)
    assert returns(story, "2026-01-02")[:3] == (Fraction(1, 10),) * 3


def test_the_money_weighted_return_grows_each_sum_for_its_own_days():
    story = contract("2024-01-02", 100_000).increased("2024-07-03", 100_000).worth(231_000)
    # 183 of 366 days: 100,000 × 1.21 + 100,000 × √1.21 = 231,000
    assert returns(story, "2025-01-02").money_weighted == Fraction(21, 100)


def test_losing_everything_is_a_return_of_minus_one():
    assert returns(contract("2024-01-02", 100_000).worth(0), "2025-01-02").money_weighted == -1


def test_a_return_with_no_base_is_not_defined():
    story = contract("2025-01-02", 100).decreased("2025-01-02", 100).worth(0)
    assert returns(story, "2026-01-02")[:3] == (None, None, None)


def test_a_time_weighted_return_names_the_value_it_lacks():
    story = contract("2025-01-02", 100).increased("2025-07-01", 100).worth(220)
    found = returns(story, "2026-01-02")
    assert found.time_weighted is None
    assert "2025-06-30" in str(found.missing[0])


def test_the_accrued_fee_is_the_performance_fee_alone_if_the_term_ended_today():
    story = contract("2025-01-02", 100_000_000).reported("2025-03-14", 111_000_000)
    accrued = accrued_settlement(story.case, day("2025-03-16"))
    assert (accrued.performance_fee, accrued.termination_fee) == (2_000_000, 0)  # (11m − 1m) × 20%


def unearned(story, when):
    return unearned_base_fee(story.book, story.case, day(when))


def test_a_prepaid_fee_is_unearned_for_the_days_after_today():
    story = prepaid("2025-01-02", 36_500_000).increased("2025-07-01", 36_500_000)
    assert unearned(story, "2025-06-30") == 185 * 1000
    assert unearned(story, "2025-07-01") == 184 * 2000
    assert unearned(prepaid("2025-01-02", 36_500_000, base_cycle="month"), "2025-06-20") == 10_000


def test_nothing_is_unearned_in_arrears_before_the_start_or_after_the_end():
    story = prepaid("2025-01-02", 36_500_000).terminated("2025-07-01")
    assert unearned(story, "2025-01-01") == unearned(story, "2025-07-01") == 0
    assert unearned(postpaid("2025-01-02", 36_500_000), "2025-06-30") == 0
