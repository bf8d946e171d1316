"""Derivatives, and assets and cash in other currencies."""

from functools import partial

import pytest

from tests.rulebooks.desk import DAY, DEPOSIT, Desk, quoted, resolved

BOTH = pytest.mark.parametrize("rulebook", ["2019", "2017"])
INDEX = {"multiplier": 250_000}
DOLLARS = f"2025-01-02,USD,1400; {DAY},USD,1350"
american = partial(Desk, terms={"currency": "USD"}, prices=f"2025-06-17,X,110; {DAY},X,999")


@BOTH
def test_a_short_future_moves_no_cash_and_is_worth_its_result(rulebook):
    desk = Desk(
        rulebook, "future", terms=INDEX, trades="2025-06-02,sell,X,2,400", prices=f"{DAY},X,395.5"
    )
    # 2 × 4.5 points × 250,000
    assert (desk.valuation().cash, desk.value()) == (DEPOSIT, 2_250_000)


def test_reversing_a_future_realises_the_part_that_it_closes():
    trades = "2025-06-02,buy,X,2,400; 2025-06-10,sell,X,3,410"
    valuation = Desk(
        "2019", "future", terms=INDEX, trades=trades, prices=f"{DAY},X,412"
    ).valuation()
    # 2 × 10 points are realised, and the one left short has lost 2.
    assert (valuation.realised_profit, valuation.amount) == (5_000_000, DEPOSIT + 4_500_000)


def test_a_written_option_brings_its_premium_and_is_a_liability():
    desk = Desk(
        "2019", "option", terms=INDEX, trades="2025-06-02,sell,X,4,3", prices=f"{DAY},X,1.2"
    )
    assert (desk.valuation().cash, desk.value()) == (DEPOSIT + 3_000_000, -1_200_000)


def test_with_no_published_price_2017_takes_the_day_befores_and_2019_blocks():
    option = {"terms": INDEX, "trades": "2025-06-02,buy,X,1,3", "prices": "2025-06-17,X,2"}
    assert Desk("2017", "option", **option).value() == 500_000
    assert "no price" in Desk("2019", "option", **option).blocked()


@BOTH
def test_an_otc_derivative_takes_the_committees_price_which_may_be_negative(rulebook):
    swap = {"terms": {"multiplier": 1}, "trades": "2025-06-02,buy,X,1,1"}
    assert "committee" in Desk(rulebook, "otc_derivative", **swap, quotes=quoted(5)).blocked()
    assert (
        Desk(rulebook, "otc_derivative", **swap, resolutions=resolved(-70_000)).value() == -70_000
    )


def test_only_a_derivative_can_be_sold_short():
    assert "only 0 are held" in Desk("2019", trades="2025-06-02,sell,X,1,3").blocked()


@BOTH
def test_an_american_share_takes_the_close_known_at_17_00_and_the_days_rate(rulebook):
    desk = american(rulebook, trades="2025-01-02,buy,X,100,100", fx=DOLLARS)
    assert (desk.valuation().cash, desk.value()) == (DEPOSIT - 14_000_000, 11_000 * 1350)


@BOTH
def test_a_japanese_share_takes_that_days_close_and_yen_are_per_100(rulebook):
    fx = f"2025-01-02,JPY,930; {DAY},JPY,945.5"
    desk = Desk(rulebook, terms={"currency": "JPY"}, prices=f"{DAY},X,2000", fx=fx)
    assert desk.value() == 1_891_000


def test_a_stale_rate_is_flagged_and_a_missing_one_blocks():
    assert "USD is from 2025-01-02" in american("2017", fx="2025-01-02,USD,1400").warnings()
    assert (
        "no exchange rate for USD by 2025-01-02" in american("2017", fx=f"{DAY},USD,1350").blocked()
    )


@pytest.mark.parametrize(("received", "shares"), [("19:00", 1), ("19:01", 0)])
def test_a_foreign_trade_reported_after_19_00_counts_from_the_next_business_day(received, shares):
    desk = american("2017", trades=f"{DAY},buy,X,1,110,{received}", fx=DOLLARS)
    assert (desk.value(), desk.value("2025-06-19")) == (shares * 110 * 1350, 999 * 1350)


def test_once_dollars_are_bought_trades_settle_in_them():
    trades = "2025-01-02,buy,USD,30000,1405; 2025-01-02,buy,X,100,100"
    valuation = american("2017", trades=trades, fx=DOLLARS).valuation()
    assert valuation.cash == DEPOSIT - 42_150_000
    assert [asset.value for asset in valuation.assets] == [11_000 * 1350, 20_000 * 1350]


def test_a_foreign_dividend_is_due_in_its_own_currency():
    desk = american("2017", fx=DOLLARS, actions="X,dividend,2025-06-10,0.5,,,")
    assert desk.valuation().assets[-1].value == 50 * 1350


def test_under_2017_unlisted_foreign_shares_need_a_price_and_foreign_funds_take_the_latest():
    assert "no quote" in american("2017", "unlisted_stock", fx=DOLLARS).blocked()
    fund = Desk(
        "2017", "fund_unit", terms={"currency": "USD"}, prices="2025-06-16,X,12", fx=DOLLARS
    )
    assert (fund.value(), fund.rule()) == (1200 * 1350, "30")
