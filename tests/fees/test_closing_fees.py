"""Performance and termination fees. The figures are our own unless a source is named."""

from fractions import Fraction

import pytest

from billing.core.errors import Blocked
from billing.core.money import fixed
from tests.support.contracts import closing_fees, contract, day, lines, prepaid, working_of

YEAR = contract("2025-01-02", 100_000_000)
AFTER_73_DAYS = "2025-03-16"  # A fifth of a year, so the hurdle on 100,000,000 is 1,000,000.
WORKED_EXAMPLE = (
    contract("2025-01-02", 100_000_000, base_rate="1%")
    .increased("2025-04-01", 50_000_000)
    .decreased("2025-07-01", 30_000_000)
    .terminated("2025-10-06")
    .reported("2025-10-02", 140_000_000)
)


def test_the_worked_example_has_these_figures():
    performance = WORKED_EXAMPLE.settlement.performance
    assert performance.valuation.priced_on == day("2025-10-02")
    assert performance.days == 89 + 91 + 97
    assert performance.average_contract_amount == Fraction(34_190_000_000, 277)
    assert performance.total_profit == 140_000_000 - 120_000_000
    assert fixed(performance.benchmark_profit) == "4683561.64"  # daily sum × 5% ÷ 365
    assert fixed(performance.excess_profit) == "15316438.36"


def test_the_worked_example_bills_these_lines():
    assert lines(WORKED_EXAMPLE) == [
        ("2025-01-02", "base_fee", 1_000_000),  # 100m × 1% × 365 ÷ 365
        ("2025-04-01", "base_fee", 378_082),  # 50m × 1% × 276 ÷ 365
        ("2025-07-01", "base_refund", -152_055),  # 30m × 1% × 185 ÷ 365
        ("2025-10-06", "base_refund", -289_316),  # 120m × 1% × 88 ÷ 365
        ("2025-10-06", "performance_fee", 3_063_287),  # 15,316,438.36 × 20%
        ("2025-10-06", "termination_fee", 1_531_643),  # × 1/2
    ]


@pytest.mark.parametrize(
    "shown",
    [
        "34,190,000,000 ÷ 277",
        "123,429,602.89",
        "140,000,000 − 120,000,000",
        "15,316,438.36 × 20%",
        "120,000,000 × 1% × 88 ÷ 365",
        "the valuation date is 2025-10-02",
    ],
)
def test_the_worked_example_shows_its_numbers(shown):
    assert shown in working_of(WORKED_EXAMPLE)


def test_the_sebi_illustration_costs_100_000():
    story = contract("2025-01-02", 5_000_000, hurdle_rate="10%").worth(6_000_000)
    assert closing_fees(story) == (100_000, 0)  # (1,000,000 − 500,000) × 20%


@pytest.mark.parametrize(
    ("value", "fee"), [(90_000_000, 0), (105_000_000, 0), (105_000_004, 0), (105_000_005, 1)]
)
def test_only_profit_over_the_hurdle_is_charged(value, fee):
    assert closing_fees(YEAR.worth(value)) == (fee, 0)


def test_counting_both_ends_adds_a_day_of_hurdle():
    story = contract("2025-01-02", 36_500_000, day_count="both_ends").worth(40_000_000)
    assert closing_fees(story) == (334_000, 0)  # (3,500,000 − 5,000 × 366) × 20%


def test_a_term_with_no_counted_day_has_an_average_of_zero():
    performance = YEAR.terminated("2025-01-02").worth(100_000_000).settlement.performance
    assert (performance.days, performance.average_contract_amount) == (0, 0)


def test_a_negative_contract_amount_stays_in_the_profit_and_is_zero_in_the_daily_sum():
    story = YEAR.decreased(AFTER_73_DAYS, 120_000_000).worth(10_000_000)
    assert closing_fees(story) == (5_800_000, 0)  # (10m − −20m − 1m) × 20%
    assert "negative counts as zero" in working_of(story)


def test_a_flow_on_the_end_date_counts_and_a_later_one_does_not():
    story = YEAR.decreased("2026-01-02", 10_000_000).decreased("2026-01-03", 50_000_000)
    assert closing_fees(story.worth(110_000_000)) == (3_000_000, 0)  # (110m − 90m − 5m) × 20%


def ipo(**agreed):
    return contract("2025-01-02", 100_000_000, product="ipo", **agreed)


@pytest.mark.parametrize(
    ("agreed", "value", "fee"),
    [
        ({}, 150_000_000, 4_000_000),  # (25m realised − 5m) × 20%
        ({}, 101_100_000, 1_100_000),  # all that the client gained
        ({"service": "advisory"}, 101_100_000, 1_000_000),  # 1,100,000 ÷ 1.1
        ({}, 99_000_000, 0),
        ({"client_type": "professional"}, 99_000_000, 4_000_000),
    ],
)
def test_an_ipo_fee_is_on_realised_profit_but_leaves_a_retail_client_no_loss(agreed, value, fee):
    assert closing_fees(ipo(**agreed).worth(value, realised=25_000_000)) == (fee, 0)


def test_the_working_names_the_retail_limit_only_where_it_applied():
    assert "Limit for a retail" in working_of(ipo().worth(101_000_000, realised=25_000_000))
    assert "Limit for a retail" not in working_of(ipo().worth(150_000_000, realised=25_000_000))


def test_an_ipo_product_without_its_realised_profit_is_blocked():
    with pytest.raises(Blocked, match="realised profit"):
        ipo().worth(110_000_000).draft()


@pytest.mark.parametrize(
    ("reason", "mode", "fees"),
    [
        ("early", "additional", (2_000_000, 1_000_000)),  # (11m − 1m) × 20%, and half
        ("rescission", "additional", (2_000_000, 1_000_000)),
        ("firm", "additional", (2_000_000, 0)),
        ("unlawful", "additional", (2_000_000, 0)),
        ("cooling_off", "additional", (0, 0)),
        ("early", "instead", (0, 1_000_000)),
        ("firm", "instead", (2_000_000, 0)),
    ],
)
def test_the_reason_and_mode_decide_the_closing_fees(reason, mode, fees):
    story = contract("2025-01-02", 100_000_000, termination_mode=mode)
    assert closing_fees(story.terminated(AFTER_73_DAYS, reason).worth(111_000_000)) == fees


@pytest.mark.parametrize("reason", ["early", "cooling_off"])
def test_a_termination_dated_on_maturity_is_a_maturity(reason):
    story = YEAR.terminated("2026-01-02", reason).worth(115_000_000)
    assert lines(story) == [("2026-01-02", "performance_fee", 2_000_000)]  # (15m − 5m) × 20%


def test_the_termination_fee_is_a_share_of_the_rounded_performance_fee():
    story = contract("2025-01-02", 100_000_000, rounding_unit=1000, termination_rate="70%")
    # 9,995 × 20% = 1,999, billed as 1,000. 70% of that is 700, and not 1,399.
    assert closing_fees(story.terminated(AFTER_73_DAYS).worth(101_009_995)) == (1000, 0)


def test_the_limit_covers_both_fees_together():
    story = ipo().terminated(AFTER_73_DAYS).worth(102_300_000, realised=11_000_000)
    assert closing_fees(story) == (2_000_000, 2_300_000 - 2_000_000)


def test_a_termination_fee_billed_alone_shows_where_it_came_from():
    story = contract("2025-01-02", 100_000_000, termination_mode="instead")
    assert "Excess profit" in working_of(story.terminated(AFTER_73_DAYS).worth(111_000_000))


def test_cooling_off_reverses_issued_lines_under_their_own_kind():
    story = prepaid("2025-01-02", 100_000_000)
    invoices, cooled = story.billed("2025-01-02"), story.terminated("2025-01-07", "cooling_off")
    assert lines(cooled, after=invoices) == [("2025-01-02", "base_fee", -1_000_000)]
    assert "cooling-off" in working_of(cooled, after=invoices)
