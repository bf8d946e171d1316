import pytest

from billing.core.errors import Blocked
from tests.support.contracts import contract, day

ACCOUNT = contract("2025-01-02", 1_000_000)
THURSDAY, SATURDAY, CHUSEOK = "2025-10-02", "2025-10-04", "2025-10-06"


def test_a_holiday_takes_the_last_business_days_value_plus_later_flows():
    story = ACCOUNT.increased(THURSDAY, 500).reported(THURSDAY, 1_200_000).decreased(SATURDAY, 70)
    valuation = story.increased("2025-10-07", 9).value(CHUSEOK)
    assert (valuation.priced_on, valuation.amount) == (day(THURSDAY), 1_200_000 - 70)


def test_the_latest_value_up_to_the_end_date_is_used():
    story = ACCOUNT.reported(SATURDAY, 2).reported(THURSDAY, 1).reported("2025-10-07", 3)
    assert story.value(CHUSEOK).amount == 2


def test_an_older_value_is_never_used():
    with pytest.raises(Blocked, match=f"no reported value for {THURSDAY}"):
        ACCOUNT.reported("2025-10-01", 1_200_000).value(CHUSEOK)


@pytest.mark.parametrize(
    ("debited", "value"), [("2026-01-02", 1_130_000), ("2026-01-05", 1_100_000)]
)
def test_a_closing_fee_is_added_back_only_if_the_value_already_shows_it(debited, value):
    story = ACCOUNT.trade(debited, "closing_fee", amount=30_000).worth(1_100_000)
    assert story.value("2026-01-02").amount == value
