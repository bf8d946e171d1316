import pytest

from billing.fees.terms.policy import BUILT_IN, Policy
from tests.support.contracts import contract, day, prepaid, rate, traded
from tests.support.controls import found

YEAR = contract("2025-01-02", 100_000_000)


def flags(story, through=None, after=(), policy=BUILT_IN):
    raised = found(story, through, after, standard=policy)
    return {concern: str(flag.detail) for concern, flag in raised.items()}


def test_an_ordinary_bill_has_no_flags():
    assert flags(YEAR.worth(115_000_000)) == {}


def test_a_draft_with_no_lines_has_no_flags():
    story = prepaid("2025-01-02", 100_000_000, base_basis="net_assets")
    assert flags(story, "2025-02-01", story.billed("2025-01-02")) == {}


@pytest.mark.parametrize(("value", "raised"), [(120_000_000, []), (120_000_005, ["jump"])])
def test_a_bill_over_three_times_the_last_is_a_jump(value, raised):
    story = contract("2025-01-02", 100_000_000, base_rate="1%").worth(value)
    # (20m − 5m) × 20% = 3,000,000, after a bill of 1,000,000
    assert list(flags(story, after=story.billed("2025-01-02"))) == raised


def test_a_value_that_moved_sharply_is_flagged_unless_a_flow_explains_it():
    story = YEAR.reported("2025-11-28", 100_000_000).worth(130_000_000)
    assert "+30.0% since 2025-11-28" in flags(story)["sharp_move"]
    assert flags(story.increased("2025-12-15", 25_000_000)) == {}


def test_an_estimate_in_use_is_named():
    story = traded("2025-01-02", 1_000_000).bought("2025-01-02", "X", 10, 100_000)
    story = story.close("2026-01-02", "X", 120_000)
    story = story.action("2025-12-29", "dividend", "X", 100, status="estimate")
    assert flags(story) == {"estimate": "Dividend of X, ex-date 2025-12-29, is still an estimate."}


def test_a_limit_that_applied_is_named():
    story = contract("2025-01-02", 100_000_000, performance_cap_rate="1%").worth(115_000_000)
    assert flags(story) == {"limit": "Agreed cap: 1,000,000.00 won."}


def test_terms_that_differ_from_the_policy_are_shown_beside_it():
    policy = Policy(day("2025-01-01"), {"hurdle_rate": rate("6%"), "performance_rate": rate("20%")})
    assert flags(YEAR.worth(115_000_000), policy=policy) == {
        "own_terms": "Hurdle rate: 5%, where the policy has 6%."
    }


def test_a_performance_fee_on_an_unlawful_contract_is_flagged():
    story = YEAR.terminated("2025-07-01", "unlawful")
    assert list(flags(story.worth(115_000_000))) == ["unlawful"]
    assert flags(story.worth(100_000_000)) == {}


def test_a_decrease_to_zero_is_flagged():
    story = prepaid("2025-01-02", 100_000_000).decreased("2025-07-01", 100_000_000)
    assert list(flags(story, "2025-07-01")) == ["emptied"]


def test_flows_after_the_end_are_flagged_but_a_fee_debit_is_expected():
    story = YEAR.worth(115_000_000).trade("2026-01-09", "closing_fee", amount=2_000_000)
    assert flags(story) == {}
    assert list(flags(story.decreased("2026-01-09", 1))) == ["late_rows"]
