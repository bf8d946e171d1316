from fractions import Fraction

import pytest

from billing.core.errors import Blocked
from tests.support.contracts import day, traded

ACCOUNT = traded("2025-01-02", 10_000_000)
HOLDING = ACCOUNT.bought("2025-01-02", "X", 100, 10_000)  # Leaves 9,000,000 in cash.
TODAY = "2025-03-05"


def test_the_value_is_cash_plus_quantity_times_close():
    story = (
        ACCOUNT.bought("2025-01-03", "X", 100, 10_000, commission=150)
        .sold("2025-02-03", "X", 40, 12_000, commission=70, tax=720)
        .increased("2025-02-04", 500_000)
        .decreased("2025-02-05", 200_000)
        .trade("2025-02-06", "interest", amount=1_000)
        .trade("2025-02-07", "dividend", "X", amount=2_000)
        .trade("2025-02-10", "fee", amount=100_000)
        .trade("2025-02-11", "fee_refund", amount=4_000)
        .close(TODAY, "X", 11_000)
        .sold("2025-03-06", "X", 60, 1)
    )
    cash = 10_300_000 - 1_000_150 + 479_210 + 1_000 + 2_000 - 100_000 + 4_000
    assert story.value(TODAY).amount == cash + 60 * 11_000


def test_prices_with_decimals_are_rounded_only_once():
    price = Fraction("100.5")
    story = ACCOUNT.bought(TODAY, "X", 1, price).close(TODAY, "X", price)
    assert story.value(TODAY).amount == 10_000_000  # 9,999,899.5 + 100.5


def test_fees_dividends_and_interest_are_never_flows():
    story = ACCOUNT.trade(TODAY, "interest", amount=1_000).trade(TODAY, "fee", amount=300)
    performance = story.trade(TODAY, "dividend", "X", amount=50).settlement.performance
    assert (performance.contract_amount, performance.total_profit) == (10_000_000, 750)


def test_a_terms_own_closing_fee_never_enters_its_valuation():
    story = ACCOUNT.trade("2026-01-02", "closing_fee", amount=30_000)
    assert story.value("2026-01-02").amount == 10_000_000


def test_on_a_holiday_prices_are_the_last_business_days_and_cash_runs_on():
    story = HOLDING.close("2025-10-02", "X", 12_000).increased("2025-10-05", 7)
    assert story.value("2025-10-06").amount == 9_000_007 + 1_200_000


def test_realised_profit_uses_a_floored_moving_average_cost():
    story = ACCOUNT.bought(TODAY, "X", 1, 100, commission=2).bought(TODAY, "X", 2, 200)
    story = story.sold(TODAY, "X", 1, 300, tax=5).trade(TODAY, "interest", amount=10)
    # floor(502 × 1 ÷ 3) = 167 leaves the cost
    assert story.close(TODAY, "X", 300).value(TODAY).realised_profit == 295 - 167 + 10


def test_one_days_rows_apply_in_file_order():
    story = HOLDING.sold(TODAY, "X", 100, 12_000).bought(TODAY, "X", 100, 20_000)
    assert story.close(TODAY, "X", 1).value(TODAY).realised_profit == 100 * (12_000 - 10_000)


def test_securities_moved_in_and_out_are_flows_at_that_days_close():
    story = ACCOUNT.trade(TODAY, "transfer_in", "X", 100).close(TODAY, "X", 10_000)
    story = story.trade("2025-07-01", "transfer_out", "X", 40).close("2025-07-01", "X", 15_000)
    performance = story.close("2026-01-02", "X", 20_000).settlement.performance
    assert performance.contract_amount == 10_000_000 + 1_000_000 - 600_000
    assert performance.total_profit == 40 * 5_000 + 60 * 10_000


def test_every_held_stock_with_no_close_is_named():
    story = HOLDING.close("2025-03-04", "X", 10_000).bought("2025-01-02", "Y", 1, 1)
    with pytest.raises(Blocked, match=rf"(?s)Alpha \(X\) has no close on {TODAY}.*Y has no close"):
        story.marked("X", name="Alpha").value(TODAY)


def test_a_stock_that_was_sold_needs_no_close():
    assert HOLDING.sold("2025-02-03", "X", 100, 11_000).value(TODAY).amount == 10_100_000


def test_selling_more_than_is_held_blocks():
    with pytest.raises(Blocked, match="101 of X leave the account but only 100 are held"):
        HOLDING.sold(TODAY, "X", 101, 1).close(TODAY, "X", 1).value(TODAY)


@pytest.mark.parametrize("status", ["halted", "delisted"])
def test_a_halted_or_delisted_stock_takes_its_last_close(status):
    story = HOLDING.close("2025-02-03", "X", 8_000).close("2025-04-01", "X", 1)
    (asset,) = story.marked("X", status, since="2025-02-04").value(TODAY).assets
    assert (asset.value, asset.dated) == (800_000, day("2025-02-03"))


def test_a_later_halt_does_not_excuse_a_missing_close():
    with pytest.raises(Blocked):
        HOLDING.close("2025-02-03", "X", 8_000).marked("X", "halted", "2025-03-06").value(TODAY)


def test_a_last_close_from_before_a_split_cannot_price_the_new_shares():
    story = HOLDING.close("2025-02-03", "X", 8_000).marked("X", "halted")
    with pytest.raises(Blocked):
        story.action("2025-02-10", "split", "X", ratio=5).value(TODAY)


def test_a_stock_not_yet_listed_takes_its_cost():
    story = ACCOUNT.trade("2025-03-04", "subscribe", "N", 10, 20_000, commission=2_000)
    (asset,) = story.marked("N", "not_yet_listed").value(TODAY).assets
    assert asset.value == 202_000


@pytest.mark.parametrize("about", [{"currency": "USD"}, {"asset_class": "bond"}])
def test_a_close_does_not_value_a_bond_or_a_foreign_stock(about):
    with pytest.raises(Blocked, match="Give this contract a rulebook"):
        HOLDING.close(TODAY, "X", 100).marked("X", **about).value(TODAY)
