import pytest

from billing.fees.terms.consistency import contradictions, doubts, objection_to_termination
from billing.fees.terms.policy import BUILT_IN, Policy, in_force
from tests.support.contracts import contract, day, rate, terms

TIERS = {0: "1%", 100: "0.5%"}


@pytest.mark.parametrize(
    ("amount", "agreed", "columns"),
    [
        (100, {}, []),
        (None, {}, ["initial_amount"]),
        (100, {"until": "2025-01-02"}, ["maturity_date"]),
        (100, {"base_rate": "1%", "base_tiers": TIERS}, ["base_tiers"]),
        (100, {"product": "ipo", "settle_on_decrease": True}, ["settle_on_decrease"]),
        (100, {"household": "H", "base_tiers": TIERS, "base_basis": "net_assets"}, ["household"]),
    ],
)
def test_terms_that_contradict_each_other_are_named(amount, agreed, columns):
    signed = contract("2025-01-02", amount, **agreed).contract
    assert [objection.column for objection in contradictions(signed)] == columns


@pytest.mark.parametrize(
    ("agreed", "columns"),
    [
        ({"termination_mode": "instead"}, ["termination_mode"]),
        ({"termination_mode": "instead", "termination_rate": "100%"}, []),
        ({"performance_rate": "66%"}, []),  # 66% × 1.5 = 99%
        ({"performance_rate": "67%"}, ["performance_rate"]),  # 100.5%
    ],
)
def test_a_cheap_exit_or_fees_over_the_excess_profit_draw_a_warning(agreed, columns):
    assert [objection.column for objection in doubts(terms(**agreed))] == columns


@pytest.mark.parametrize(
    ("when", "reason", "column"),
    [
        ("2025-01-01", "early", "date"),
        ("2026-01-03", "firm", "date"),
        ("2025-07-01", "maturity", "reason"),
    ],
)
def test_a_termination_must_fit_the_term(when, reason, column):
    story = contract("2025-01-02", 100).terminated(when, reason)
    assert objection_to_termination(story.contract, story.termination).column == column


def test_the_policy_in_force_is_the_latest_that_has_begun():
    old, new = Policy(day("2024-01-01"), {}), Policy(day("2025-01-01"), {})
    days = ("2023-12-31", "2024-12-31", "2025-01-01")
    assert [in_force([new, old], day(when)) for when in days] == [BUILT_IN, old, new]


def test_an_agreed_flat_rate_replaces_the_policys_tiers():
    policy = Policy(day("2025-01-01"), {"base_tiers": terms(base_tiers=TIERS).base_tiers})
    assert policy.fill_in({"base_rate": rate("0.7%")})["base_tiers"] == ()
