"""The base fee. The figures are our own. 36,500,000 at 1% costs 1,000 a day."""

import pytest

from tests.support.contracts import amounts, lines, postpaid, prepaid, refunds, working_of

FEE, REFUND = "base_fee", "base_refund"


@pytest.mark.parametrize(
    ("start", "until", "end", "day_count", "charged", "elapsed"),
    [
        ("2025-01-02", "2026-01-02", "2026-01-02", "one_end", 365, 365),
        ("2025-01-02", "2026-01-02", "2026-01-02", "both_ends", 366, 366),
        ("2025-01-02", "2026-01-02", "2025-01-02", "one_end", 0, 0),
        ("2025-01-02", "2026-01-02", "2025-01-02", "both_ends", 366, 1),
        ("2025-01-02", "2026-01-02", "2025-01-03", "one_end", 365, 1),
        ("2025-01-02", "2026-01-02", "2026-01-01", "one_end", 365, 364),
        ("2025-01-02", "2026-01-02", "2026-01-01", "both_ends", 366, 365),
        ("2025-01-31", "2026-01-31", "2025-02-28", "one_end", 365, 28),
        ("2024-01-02", "2025-01-02", "2024-03-01", "one_end", 366, 30 + 29),
        ("2024-02-29", "2025-02-28", "2024-03-31", "both_ends", 366, 1 + 31),
        ("2025-01-02", "2027-01-02", "2026-01-02", "one_end", 730, 365),
        ("2025-01-02", "2025-01-03", "2025-01-03", "one_end", 1, 1),
    ],
)
class TestProration:
    def test_in_advance_the_term_is_charged_and_unused_days_come_back(
        self, start, until, end, day_count, charged, elapsed
    ):
        story = prepaid(start, 36_500_000, until=until, day_count=day_count).terminated(end)
        assert amounts(story) == [days * 1000 for days in (charged, elapsed - charged) if days]

    @pytest.mark.parametrize("timing", ["advance", "arrears"])
    @pytest.mark.parametrize("cycle", ["term", "quarter", "month"])
    def test_every_timing_and_cycle_costs_the_elapsed_days(
        self, start, until, end, day_count, charged, elapsed, timing, cycle
    ):
        agreed = {"day_count": day_count, "base_timing": timing, "base_cycle": cycle}
        story = prepaid(start, 36_500_000, until=until, **agreed).terminated(end)
        assert sum(amounts(story)) == elapsed * 1000


def test_a_withdrawal_refunds_the_prepaid_fee_for_the_days_left():
    story = prepaid("2025-01-02", 100_000_000).decreased("2025-07-01", 30_000_000)
    # 30,000,000 × 1% × 185 ÷ 365 = 152,054.79, and refunds round up
    assert refunds(story) == [-152_055]


@pytest.mark.parametrize(
    ("unit", "charge", "refund"),
    [(1, 378_082, 152_055), (10, 378_080, 152_060), (1000, 378_000, 153_000)],
)
def test_charges_round_down_and_refunds_up_to_the_unit(unit, charge, refund):
    story = prepaid("2025-01-02", 100_000_000, rounding_unit=unit)
    story = story.increased("2025-04-01", 50_000_000).decreased("2025-07-01", 30_000_000)
    # 50,000,000 × 1% × 276 ÷ 365 = 378,082.19; 30,000,000 × 1% × 185 ÷ 365 = 152,054.79
    assert amounts(story) == [1_000_000, charge, -refund]


def test_a_rate_that_floats_get_wrong_is_exact():
    assert amounts(prepaid("2025-01-02", 100_000_000, base_rate="0.9%")) == [900_000]


def test_flows_on_the_start_date_join_the_opening_amount():
    story = prepaid("2025-01-02", 100_000_000).decreased("2025-01-02", 40_000_000)
    assert lines(story) == [("2025-01-02", FEE, 600_000)]  # 60,000,000 × 1%


def test_one_days_flows_are_netted():
    story = prepaid("2025-01-02", 36_500_000).increased("2025-07-01", 50_000_000)
    assert amounts(story.decreased("2025-07-01", 13_500_000)) == [365_000, 185_000]


@pytest.mark.parametrize(("day_count", "extra"), [("one_end", []), ("both_ends", [1000])])
def test_a_change_on_the_end_date_makes_a_line_only_if_that_day_counts(day_count, extra):
    story = prepaid("2025-01-02", 36_500_000, day_count=day_count)
    assert amounts(story.increased("2026-01-02", 36_500_000))[1:] == extra


def test_termination_refunds_the_amount_of_the_last_counted_day():
    story = prepaid("2025-01-02", 36_500_000).decreased("2025-07-01", 20_000_000)
    assert refunds(story.terminated("2025-07-01")) == [-185_000]


def test_a_negative_contract_amount_bears_no_fee():
    story = prepaid("2025-01-02", 36_500_000).decreased("2025-07-01", 50_000_000)
    # −13,500,000 counts as zero for 185 days; then 50,000,000 more bears on 36,500,000 for 93
    assert amounts(story.increased("2025-10-01", 50_000_000)) == [365_000, -185_000, 93_000]


def test_in_arrears_a_decrease_pays_for_its_days_and_the_end_pays_the_rest():
    story = postpaid("2025-01-02", 100_000_000).decreased("2025-07-01", 30_000_000)
    # 30m × 1% × 180 ÷ 365 = 147,945.21; (100m × 180 + 70m × 185) × 1% ÷ 365 = 847,945.21
    assert lines(story) == [("2025-07-01", FEE, 147_945), ("2026-01-02", FEE, 700_000)]


def test_in_arrears_the_oldest_money_leaves_first_and_each_part_is_rounded():
    story = postpaid("2025-01-02", 100_000_000).increased("2025-04-01", 50_000_000)
    # 100m × 1% × 180 ÷ 365 = 493,150.68; 20m × 1% × 91 ÷ 365 = 49,863.01
    assert amounts(story.decreased("2025-07-01", 120_000_000), "2025-07-01") == [493_150 + 49_863]
    # 30m × 1% × 91 ÷ 365 = 74,794.52: the two fractions would have made one more won
    assert amounts(story.decreased("2025-07-01", 130_000_000), "2025-07-01") == [493_150 + 74_794]


def test_in_arrears_nothing_is_due_before_the_end():
    assert lines(postpaid("2025-01-02", 100_000_000), "2026-01-01") == []


def test_quarters_in_advance_are_dated_their_first_day_and_cut_to_the_contract():
    story = prepaid("2025-02-15", 36_500_000, until="2025-08-15", base_cycle="quarter")
    assert lines(story) == [
        ("2025-02-15", FEE, 45_000),  # 14 + 31 days
        ("2025-04-01", FEE, 91_000),
        ("2025-07-01", FEE, 45_000),  # 31 + 14 days
    ]


def test_months_in_arrears_are_dated_their_last_day_and_then_the_end_date():
    story = postpaid("2025-01-15", 36_500_000, base_cycle="month").terminated("2025-03-10")
    assert lines(story) == [
        ("2025-01-31", FEE, 17_000),
        ("2025-02-28", FEE, 28_000),
        ("2025-03-10", FEE, 9_000),
    ]


def test_termination_refunds_only_the_rest_of_the_cycle():
    story = prepaid("2025-01-01", 36_500_000, base_cycle="month").terminated("2025-02-11")
    assert amounts(story) == [31_000, 28_000, -18_000]


def test_carried_money_came_in_on_the_first_day_of_the_cycle():
    story = postpaid("2025-01-01", 73_000_000, base_cycle="month")
    # February: half leaves after 10 days, and half stays for 28
    assert amounts(story.decreased("2025-02-11", 36_500_000), "2025-02-28")[1:] == [10_000, 28_000]


def test_flows_on_a_cycles_first_day_join_its_opening_amount():
    story = prepaid("2025-01-01", 73_000_000, base_cycle="month")
    assert amounts(story.decreased("2025-02-01", 36_500_000), "2025-02-01") == [62_000, 28_000]


def test_net_assets_in_arrears_are_one_line_on_each_days_valuation():
    story = postpaid("2025-03-06", 36_500_000, until="2025-03-11", base_basis="net_assets")
    story = story.reported("2025-03-06", 36_500_000).reported("2025-03-07", 73_000_000)
    story = story.decreased("2025-03-10", 1_000_000).reported("2025-03-10", 36_500_000)
    # Thursday 1,000; Friday's value for three days, 6,000; Monday 1,000
    assert lines(story) == [("2025-03-11", FEE, 8_000)]


def test_net_assets_in_advance_are_the_opening_valuation_plus_later_flows():
    story = prepaid("2025-01-01", 36_500_000, base_cycle="quarter", base_basis="net_assets")
    story = story.reported("2025-03-31", 73_000_000).decreased("2025-06-21", 80_000_000)
    # 90 days × 1,000; 91 × 2,000; floored at zero, so 10 × 2,000 comes back
    assert amounts(story, "2025-06-30") == [90_000, 182_000, -20_000]
    assert "The cycle opens at the valuation of 2025-03-31." in working_of(story, "2025-06-30")


def test_net_assets_fall_by_the_sum_withdrawn_even_where_a_decrease_settles():
    story = prepaid("2025-01-02", 73_000_000, base_basis="net_assets", settle_on_decrease=True)
    story = story.decreased("2025-07-01", 36_500_000).reported("2025-07-01", 109_500_000)
    assert refunds(story) == [-185_000]  # All of the 36,500,000, for 185 days


def test_advisory_fees_carry_vat_whose_size_rounds_down():
    story = prepaid("2025-01-02", 100_000_000, service="advisory")
    story = story.increased("2025-04-01", 50_000_000).decreased("2025-07-01", 30_000_000)
    # 10% of 1,000,000, of 378,082 and of −152,055
    assert [line.vat for line in story.draft().lines] == [100_000, 37_808, -15_205]


def test_discretionary_fees_carry_no_vat():
    assert prepaid("2025-01-02", 100_000_000).draft().total == 1_000_000
