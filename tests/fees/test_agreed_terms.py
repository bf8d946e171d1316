"""Terms agreed per client. Each must give the right fee and appear in the working."""

import pytest

from billing.core.errors import Blocked
from tests.support.contracts import (
    amounts,
    closing_fees,
    contract,
    lines,
    postpaid,
    prepaid,
    working_of,
)

TIERS = {0: "1%", 100_000_000: "0.5%", 250_000_000: "0.25%"}


def indexed(first, last, **agreed):
    story = contract("2025-01-01", 100_000_000, hurdle_rate="2%", hurdle_index="KOSPI", **agreed)
    # Both dates are holidays, and so is the last day of each year.
    return story.close("2024-12-30", "KOSPI", first).close("2025-12-30", "KOSPI", last)


def test_an_index_hurdle_adds_the_index_return_between_the_valuation_dates():
    story = indexed(2000, 2200).worth(120_000_000)
    assert closing_fees(story) == (1_600_000, 0)  # (20m − 100m × (10% + 2%)) × 20%
    assert "(2,200 ÷ 2,000 − 1)" in working_of(story)


@pytest.mark.parametrize(("client", "fee"), [("retail", 0), ("professional", 2_600_000)])
def test_beating_a_falling_index_at_a_loss_costs_a_retail_client_nothing(client, fee):
    story = indexed(2000, 1600, client_type=client).worth(95_000_000)
    assert closing_fees(story) == (fee, 0)  # (−5m − 100m × (−20% + 2%)) × 20%


def test_missing_index_levels_are_all_named():
    with pytest.raises(Blocked, match=r"(?s)KOSPI.*2025-01-02.*KOSPI.*2026-01-02"):
        contract("2025-01-02", 100, hurdle_index="KOSPI").worth(100).draft()


def test_a_missing_value_and_a_missing_index_level_are_named_together():
    with pytest.raises(Blocked, match=r"(?s)no reported value.*KOSPI"):
        contract("2025-01-02", 100, hurdle_index="KOSPI", valuation_source="reported").draft()


@pytest.mark.parametrize(
    ("cap", "fees"), [("1.5%", (1_500_000, 0)), ("2.4%", (2_000_000, 400_000))]
)
def test_a_cap_limits_both_fees_for_any_client(cap, fees):
    story = contract("2025-01-02", 10**8, performance_cap_rate=cap, client_type="professional")
    story = story.terminated("2025-03-16").worth(111_000_000)
    assert closing_fees(story) == fees  # Uncapped: (11m − 1m) × 20%, and half
    assert "Agreed cap" in working_of(story)


def test_the_lower_of_the_cap_and_the_retail_limit_holds():
    story = indexed(2000, 1600, performance_cap_rate="2%")
    assert closing_fees(story.worth(101_000_000)) == (1_000_000, 0)
    assert closing_fees(story.worth(103_000_000)) == (2_000_000, 0)


def test_morningstars_marginal_tiers_cost_2_125():
    story = prepaid("2025-01-02", 400_000, base_tiers={0: "1%", 100_000: "0.5%", 250_000: "0.25%"})
    assert amounts(story) == [1000 + 750 + 375]
    assert "100,000 × 1% + 150,000 × 0.5% + 150,000 × 0.25%" in working_of(story)


@pytest.mark.parametrize(
    ("amount", "fee"), [(99_999_900, 999_999), (100_000_000, 500_000), (400_000_000, 1_000_000)]
)
def test_whole_amount_tiers_charge_everything_at_the_band_reached(amount, fee):
    assert amounts(postpaid("2025-01-02", amount, base_tiers=TIERS, tier_mode="whole")) == [fee]


def test_an_increase_is_charged_at_the_tier_it_reaches():
    story = prepaid("2025-01-02", 100_000_000, base_tiers=TIERS).increased("2025-07-01", 73_000_000)
    assert amounts(story) == [1_000_000, 185_000]  # 73m × 0.5% × 185 ÷ 365


def member(name, start, amount):
    return prepaid(start, amount, named=name, household="H", base_tiers=TIERS)


def test_a_household_shares_its_tiers_by_amount():
    story = member("A", "2025-01-02", 100_000_000).beside(member("B", "2025-01-02", 300_000_000))
    assert amounts(story) == [531_250]  # 2,125,000 × 100 ÷ 400
    assert "the household's 400,000,000" in working_of(story)


def test_a_relative_who_joins_later_lowers_the_fee_from_that_day():
    story = member("A", "2025-01-02", 100_000_000).beside(member("B", "2025-10-21", 100_000_000))
    assert amounts(story) == [1_000_000, -50_000]  # (1,500,000 ÷ 2 − 1,000,000) × 73 ÷ 365


def test_a_relative_who_cooled_off_or_was_entered_by_mistake_does_not_count():
    story, relative = member("A", "2025-01-02", 100_000_000), member("B", "2025-01-02", 10**9)
    assert amounts(story.beside(relative.terminated("2025-01-06", "cooling_off"))) == [1_000_000]
    assert amounts(story.beside(relative.withdrawn())) == [1_000_000]


def test_the_minimum_fee_is_prorated():
    story = postpaid("2025-01-02", 10_000_000, minimum_fee=365_000).terminated("2025-03-16")
    assert amounts(story) == [73_000]
    assert "the minimum fee, as 10,000,000 × 1% is less" in working_of(story)


def test_the_minimum_fee_is_a_floor_on_each_day():
    story = postpaid("2025-01-02", 10_000_000, minimum_fee=365_000)
    assert amounts(story.increased("2025-07-01", 63_000_000)) == [180 * 1000 + 185 * 2000]


def settling(**agreed):
    story = contract("2025-01-02", 100_000_000, settle_on_decrease=True, **agreed)
    return story.decreased("2025-03-16", 30_000_000)


def test_a_decrease_settles_its_share_and_the_rest_runs_on():
    story = settling().reported("2025-03-16", 90_000_000).worth(100_000_000)
    assert lines(story) == [
        ("2025-03-16", "performance_fee", 950_000),  # 30 ÷ 120 × (20m − 1m) × 20%
        ("2026-01-02", "performance_fee", 4_250_000),  # (100m − 75m − 75m × 5%) × 20%
    ]
    assert "30,000,000 ÷ 120,000,000" in working_of(story)


def test_a_decrease_at_a_loss_pays_nothing_and_still_shrinks_the_amount():
    story = settling(client_type="professional").reported("2025-03-16", 30_000_000)
    story = story.worth(62_500_000)
    assert amounts(story) == [2_000_000]  # Half is left: (62.5m − 50m − 2.5m) × 20%


def test_a_decrease_that_settles_needs_that_days_value():
    with pytest.raises(Blocked, match="2025-03-14"):
        settling().draft("2025-03-31")


@pytest.mark.parametrize(
    ("end", "months", "fee"), [("2025-07-01", 5, 1_000_000), ("2025-07-02", 6, 600_000)]
)
def test_the_termination_rate_steps_down_by_whole_months(end, months, fee):
    story = contract(
        "2025-01-02", 10**8, hurdle_rate="0%", termination_schedule={0: "50%", 6: "30%"}
    )
    story = story.terminated(end).worth(110_000_000)
    assert closing_fees(story) == (2_000_000, fee)
    assert f"the rate after {months} whole months" in working_of(story)


def test_an_amendment_in_advance_refunds_the_difference_for_the_days_left():
    story = prepaid("2025-01-02", 73_000_000).amended("2025-07-01", "0.5%")
    assert amounts(story) == [730_000, -185 * 1000]
    assert "73,000,000 × 0.5%" in working_of(story)


def test_an_amendment_in_arrears_leaves_earlier_days_at_the_old_rate():
    story = postpaid("2025-01-02", 73_000_000).amended("2025-07-01", "0.5%")
    assert amounts(story) == [180 * 2000 + 185 * 1000]
    # Half leaves after 92 more days: 180 × 1,000 + 92 × 500
    assert amounts(story.decreased("2025-10-01", 36_500_000), "2025-10-01") == [226_000]


def test_a_waiver_is_a_line_of_its_own_with_its_reason_and_approver():
    story = prepaid("2025-01-02", 100_000_000).waived("2025-02-03", "base_fee", 300_000)
    assert lines(story)[1:] == [("2025-02-03", "waiver", -300_000)]
    assert "Goodwill (approved by Director)" in working_of(story)


def test_a_waiver_waits_for_its_fee_and_never_exceeds_it():
    story = contract("2025-01-02", 10**8).waived("2025-02-03", "performance_fee", 9_000_000)
    assert lines(story, "2025-12-31") == []
    assert amounts(story.worth(115_000_000)) == [2_000_000, -2_000_000]


def test_a_waived_fee_is_not_refunded_as_well():
    story = prepaid("2025-01-02", 36_500_000).waived("2025-01-02", "base_fee", 365_000)
    assert amounts(story.terminated("2025-07-01")) == [365_000, -365_000, -185_000, 185_000]
