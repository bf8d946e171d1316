from datetime import date
from fractions import Fraction

import pytest

from billing import api
from billing.api import Blocked, Refused, calculate_fees

YEAR = {
    "start_date": "2025-01-02",
    "maturity_date": date(2026, 1, 2),
    "initial_amount": 100_000_000,
    "valuation": "140,000,000",
    "hurdle_rate": "5%",
    "performance_rate": "20%",
}
FLOWS = {"2025-04-01": 50_000_000, date(2025, 7, 1): -30_000_000}


def problems(**changes):
    with pytest.raises(Refused) as refusal:
        calculate_fees(**YEAR | changes)
    return [(problem.source, problem.row, problem.column) for problem in refusal.value.problems]


def test_the_public_names_are_these():
    assert api.__all__ == ["Blocked", "FeeLine", "Fees", "Refused", "calculate_fees"]


@pytest.mark.parametrize("flows", [FLOWS, list(FLOWS.items())])
def test_the_worked_example_needs_no_database(flows):
    fees = calculate_fees(**YEAR, base_rate="1%", flows=flows, terminated_on="2025-10-06")
    assert (fees.valuation_date, fees.days) == (date(2025, 10, 2), 89 + 91 + 97)
    assert fees.average_contract_amount == Fraction(34_190_000_000, 277)
    # (20,000,000 − 34,190,000,000 × 5% ÷ 365) × 20%, and half of that
    assert (fees.performance_fee, fees.termination_fee) == (3_063_287, 1_531_643)
    assert fees.total == 1_000_000 + 378_082 - 152_055 - 289_316 + 3_063_287 + 1_531_643


def test_advisory_lines_carry_vat():
    fees = calculate_fees(**YEAR, service="advisory")
    # (40,000,000 − 5,000,000) × 20%
    assert fees.lines == (("performance_fee", date(2026, 1, 2), 7_000_000, 700_000),)


def test_the_working_reads_in_korean_or_english():
    fees = calculate_fees(**YEAR)
    assert "35,000,000.00 × 20% = 7,000,000원" in fees.explain()
    assert "35,000,000.00 × 20% = 7,000,000 won" in fees.explain("en")


def test_every_bad_argument_is_refused_at_once():
    found = problems(start_date="2025-02-30", hurdle_rate=0.05, hurdel="5%", performance_rate=None)
    columns = {column for _, _, column in found}
    assert columns == {"start_date", "hurdle_rate", "hurdel", "performance_rate"}


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"maturity_date": "2024-01-02"}, ("", None, "maturity_date")),
        ({"terminated_on": "2026-01-03"}, ("", None, "terminated_on")),
        ({"terminated_on": "2025-07-01", "reason": "maturity"}, ("", None, "reason")),
        ({"flows": [("2025-04-01", 1), ("2024-12-31", 1)]}, ("flows", 2, "date")),
        ({"flows": [("2025-04-01", "some")]}, ("flows", 1, "amount")),
        ({"reason": "cooling_off"}, ("", None, "terminated_on")),
    ],
)
def test_a_refusal_names_the_argument_as_the_caller_wrote_it(changes, place):
    assert problems(**changes) == [place]


def test_a_term_that_needs_market_data_is_blocked():
    with pytest.raises(Blocked, match="KOSPI"):
        calculate_fees(**YEAR, hurdle_index="KOSPI")
