import pytest

from billing.core.errors import Blocked
from billing.fees.terms.model import FOR_EVER
from tests.support.contracts import amounts, closing_fees, contract, traded, working_of


def first_term(**agreed):
    """It ends on 2026-01-02 with a fee of (15m − 5m) × 20% = 2,000,000."""
    return contract("2025-01-02", 100_000_000, **agreed).worth(115_000_000)


@pytest.mark.parametrize(
    ("agreed", "opening"),
    [
        ({}, 113_000_000),
        ({"service": "advisory"}, 112_800_000),  # and 200,000 of VAT
        ({"fees_paid_from": "client"}, 115_000_000),
    ],
)
def test_a_renewal_opens_at_the_closing_value_less_what_the_account_pays(agreed, opening):
    assert first_term(**agreed).renewed().case.opening_amount == opening


def test_the_working_says_where_a_renewals_amount_came_from():
    story = first_term().renewed(base_rate="1%")
    assert amounts(story, "2026-01-02") == [1_130_000]
    assert "115,000,000 − 2,000,000" in working_of(story, "2026-01-02")


def test_a_renewal_takes_off_exactly_what_was_billed_after_waivers():
    old = first_term(service="advisory", hurdle_rate="0%").terminated("2025-07-01")
    old = old.waived("2025-07-01", "performance_fee", 5).waived("2025-07-01", "termination_fee", 5)
    # (3,000,000 + 1,500,000 − 10) × 1.1: the two waivers are one line, which returns 1 won of VAT
    assert old.draft().total == 4_949_989
    assert old.renewed().case.opening_amount == 115_000_000 - 4_949_989


def test_under_both_ends_a_renewal_starts_the_day_after():
    with pytest.raises(Blocked, match="must start on 2026-01-03"):
        first_term(day_count="both_ends").renewed(start="2026-01-02").draft()


def test_a_blocked_term_blocks_its_renewal_by_name():
    with pytest.raises(Blocked, match=r"earlier term A is blocked.*2026-01-02"):
        contract("2025-01-02", 100).renewed().draft("2026-02-01")


def test_unpaid_closing_fees_are_a_payable_until_they_are_debited():
    story = first_term().renewed().trade("2026-01-09", "closing_fee", amount=2_000_000)
    story = story.reported("2026-01-08", 115_000_000).reported("2026-01-09", 113_000_000)
    assert story.value("2026-01-08").amount == story.value("2026-01-09").amount == 113_000_000


def test_cash_holdings_and_cost_run_on_but_realised_profit_starts_again():
    old = traded("2025-01-02", 100_000_000).bought("2025-01-02", "X", 1000, 50_000)
    old = old.sold("2026-01-02", "X", 500, 65_000).close("2026-01-02", "X", 65_000)
    new = old.renewed().sold("2026-02-02", "X", 500, 70_000)
    valuation = new.value("2026-02-02")
    assert valuation.realised_profit == 500 * (70_000 - 50_000)
    assert valuation.amount == 50_000_000 + 32_500_000 + 35_000_000 - 2_000_000


def test_a_flow_on_the_old_end_date_belongs_to_the_old_term_alone():
    story = first_term().renewed().increased("2026-01-02", 10_000_000).worth(0)
    # The old term's fee is now (115m − 110m − 5m) × 20% = 0
    assert story.settlement.performance.contract_amount == 115_000_000


def test_the_rows_of_a_renewal_entered_by_mistake_do_not_touch_the_old_term():
    old = first_term()
    mistake = old.renewed().increased("2026-01-02", 10_000_000).withdrawn()
    assert closing_fees(old.beside(mistake)) == (2_000_000, 0)


def chargeable(results, terms_carried):
    """Each term's profit after losses: with no hurdle and a rate of 100%, that is its fee."""
    agreed = {"hurdle_rate": "0%", "performance_rate": "100%", "fees_paid_from": "client"}
    story = contract("2001-03-05", 1000, loss_carry_forward=terms_carried, **agreed)
    value, fees = 1000, []
    for result in results:
        value += result
        story = story.worth(value)
        fees.append(story.settlement.performance_fee)
        story = story.renewed()
    return fees


def test_interactive_brokers_high_water_mark_looks_back_two_periods():
    results = [-100, 20, -10, 10, 10, 50, -40, 50, 10, -150, 10, 10, 10]
    assert chargeable(results, 2) == [0, 0, 0, 0, 10, 50, 0, 10, 10, 0, 0, 0, 10]


def test_esmas_loss_lives_four_further_years():
    results = [5, 0, -5, 3, 2, 5, 5, -10, 2, 2, 2, 0, 2, -6, 2, 2, -4, 0, 5]
    years = [year for year, fee in enumerate(chargeable(results, 4), start=1) if fee]
    assert years == [1, 6, 7, 13, 19]


@pytest.mark.parametrize(("terms_carried", "last_fee"), [(0, 30), (FOR_EVER, 30 - 10)])
def test_a_loss_is_carried_only_where_agreed(terms_carried, last_fee):
    assert chargeable([-10, 0, 0, 0, 30], terms_carried)[-1] == last_fee


def test_a_loss_is_recovered_before_the_hurdle_applies():
    old = contract("2025-01-02", 100_000_000, loss_carry_forward=FOR_EVER).worth(80_000_000)
    story = old.renewed().worth(110_000_000)
    assert closing_fees(story) == (1_200_000, 0)  # (30m − 20m − 80m × 5%) × 20%
    assert "Loss carried forward" in working_of(story)
