"""Net asset values, fees, costs, pools and distributions."""

from datetime import date

import pytest

from billing.fees.terms.model import Band
from billing.funds.charges import ongoing_charges
from billing.funds.figures import share_out
from billing.funds.price_errors import must_be_announced, owed_to_holders
from billing.funds.terms import Category
from billing.valuation.rates import ExchangeRate
from tests.funds.desk import (
    MON,
    TUE,
    WED,
    F,
    buy,
    event,
    on,
    portfolio,
    run,
    run_all,
    sell,
    share_class,
)

MILLION = 1_000_000


def test_eagles_example_shares_a_result_by_previous_net_assets():
    weights = {"A": F("3999184.55"), "B": F("2849387.75")}
    assert share_out(F(10**9), weights) == {"A": F("583944269.67"), "B": F("416055730.33")}


def test_each_class_takes_its_share_of_the_result_and_bears_its_own_fee():
    classes = share_class("A", "0.0365"), share_class("B", "0.073")
    fund = run(*classes, buy("h", 3 * MILLION), buy("h", MILLION, name="B"), gains={TUE: 40_000})
    # A gains 30,000 and pays 300. B gains 10,000 and pays 200.
    assert [on(fund, TUE, name).net_assets for name in "AB"] == [3_029_700, 1_009_800]
    assert [on(fund, TUE, name).dealt_at for name in "AB"] == [F("100.99"), F("100.98")]


def test_fees_accrue_for_calendar_days_over_easter_in_luxembourg():
    launch, after = date(2025, 4, 17), date(2025, 4, 22)
    fund = run(
        share_class(rate="0.0365", launch_date=launch), buy("h", MILLION, launch), through=after
    )
    assert [each.date for each in fund.prices] == [launch, after]
    assert on(fund, after).charges == {"management": 500}


@pytest.mark.parametrize(("minimum", "fee"), [(0, 30), (36_500, 100)])
def test_the_transfer_agents_fee_is_tiered_with_a_minimum(minimum, fee):
    # 1,000,000 × 0.73% + 1,000,000 × 0.365% = 10,950 a year
    tiers = (Band(0, F("0.0073")), Band(MILLION, F("0.00365")))
    terms = share_class(transfer_agent_tiers=tiers, transfer_agent_minimum=minimum)
    assert on(run(terms, buy("h", 2 * MILLION)), TUE).charges == {"transfer_agent": fee}


def test_paying_accrued_fees_moves_no_price_and_ongoing_charges_are_a_years():
    rows = share_class(rate="0.0365"), buy("h", MILLION)
    paid, unpaid = run(*rows, event("paid", WED, amount=100)), run(*rows)
    assert paid.prices == unpaid.prices
    assert round(ongoing_charges(paid.prices), 4) == F("0.0365")


def test_a_cost_is_spread_day_by_day_and_a_classs_own_falls_on_it_alone():
    rows = share_class("A"), share_class("B"), buy("h", MILLION), buy("h", MILLION, name="B")
    costs = event("cost", amount=73_000, months=12), event("cost", amount=7, class_id="B")
    fund = run(*rows, *costs)
    assert [on(fund, TUE, name).charges["costs"] for name in "AB"] == [100, 107]


def test_an_umbrellas_cost_is_shared_by_net_assets_across_currencies():
    fx = [ExchangeRate(MON, "EUR", 1500), ExchangeRate(MON, "USD", 1000)]
    dollars = share_class(fund="G", currency="USD")
    euro, dollar = run_all(
        portfolio(buy("h", 3 * MILLION), fx=fx),
        portfolio(dollars, buy("h", 1_500_000), fx=fx, name="G", base_currency="USD"),
        shared=[event("cost", fund="U", amount=400)],
    )
    assert [on(each, TUE).charges["costs"] for each in (euro, dollar)] == [300, 150]


def test_pooled_assets_follow_each_funds_units():
    first = portfolio(buy("h", MILLION), event("pool_in", MON, target="P", amount=MILLION))
    second = portfolio(
        buy("h", MILLION), event("pool_in", TUE, target="P", amount=550_000), name="G"
    )
    run_all(first, second, through=WED, pools={TUE: 1_100_000, WED: 1_800_000})
    # 550,000 buys 500,000 units at 1.1, and on Wednesday a unit is 1.2.
    assert [on(each, WED).net_assets for each in (first, second)] == [1_200_000, 1_050_000]


def test_a_class_in_another_currency_is_priced_at_the_days_rate():
    fx = [ExchangeRate(MON, "EUR", 1500), ExchangeRate(TUE, "EUR", 1530)]
    fund = run(share_class(currency="KRW", launch_price=1000), buy("h", 150 * MILLION), fx=fx)
    assert (on(fund, MON).net_assets, on(fund, TUE).dealt_at) == (100_000, 1020)


@pytest.mark.parametrize(
    ("order", "price"),
    [(buy("g", 60_001, TUE), "30.03"), (sell("h", 2001), "29.97"), (sell("h", 2000), "30")],
)
def test_the_bogleheads_example_swings_past_the_threshold(order, price):
    swing = {"swing_rate": F("0.001"), "swing_threshold_rate": F("0.02")}
    fund = run(share_class(launch_price=30), buy("h", 3 * MILLION), order, **swing)
    assert on(fund, TUE).dealt_at == fund.deals[-1].price == F(price)


@pytest.mark.parametrize(
    ("size", "state", "price"), [(1_262_700, "paid", 99), (1_262_600, "refused", 100)]
)
def test_a_distribution_is_refused_where_it_would_leave_1_250_000_euros_or_less(size, state, price):
    # 1,262,700 less 1% is 1,250,073, and 1,262,600 less 1% is 1,249,974.
    fund = run(buy("h", size), event("distribution", class_id="A", amount=1))
    assert ([each.state for each in fund.payouts], on(fund, WED).dealt_at) == ([state], price)


def test_a_distribution_that_is_not_collected_lapses_to_the_fund_after_five_years():
    rows = buy("h", MILLION), buy("g", MILLION), event("distribution", class_id="A", amount=10)
    absent, later = event("unclaimed", target="g"), date(2030, 3, 5)
    fund = run(*rows, absent, through=later)
    assert [on(fund, day).dealt_at for day in (date(2030, 3, 4), later)] == [90, 95]
    collected = run(*rows, absent, event("claimed", date(2029, 1, 2), target="g"), through=later)
    assert on(collected, later).dealt_at == 90


def test_deals_stay_at_the_published_price_and_its_error_is_owed_to_holders():
    rows = buy("h", MILLION), buy("g", 10_100, TUE), sell("h", 50)
    fund = run(*rows, published={(TUE, "A"): F(101)})
    assert (on(fund, TUE).worked_out, on(fund, TUE).dealt_at) == (100, 101)
    assert owed_to_holders(fund.prices, fund.deals) == {("A", "g"): 100, ("A", "h"): -50}


@pytest.mark.parametrize(
    ("category", "threshold"),
    [("domestic_equity", 20), ("foreign_equity", 30), ("money_market", 5), ("other", 10)],
)
def test_an_error_is_announced_only_above_the_laws_threshold(category, threshold):
    rights = (F(10_000 - threshold), F(10_000 + threshold) + F("0.01"))
    assert [must_be_announced(F(10_000), each, Category(category)) for each in rights] == [
        False,
        True,
    ]
