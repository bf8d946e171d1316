"""Orders, and what always holds of them."""

from collections import Counter
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.fees.terms.model import Band
from billing.funds.endings import latest_notice
from billing.funds.instructions import Order, OrderKind
from tests.funds.desk import (
    FRI,
    MON,
    THU,
    TUE,
    WED,
    F,
    buy,
    convert,
    deals,
    event,
    on,
    portfolio,
    run,
    run_all,
    sell,
    share_class,
)

SEED = buy("h", 1_000_000)
TWO = share_class("A"), share_class("B", launch_price=40)


def test_a_sales_charge_is_on_top_of_the_price_and_shares_round_down():
    fund = run(share_class(sales_charge_rate=F("0.05"), launch_price=3), buy("h", 1050))
    assert [(d.charge, d.shares, d.amount) for d in fund.deals] == [(50, F("333.333"), 1050)]


def test_an_order_after_the_cut_off_deals_on_the_next_business_day():
    fund = run(
        SEED,
        buy("g", 100, TUE, time="16:00"),
        buy("g", 100, FRI, time="16:01"),
        through=date(2025, 3, 10),
    )
    assert deals(fund, "date", "settles") == [
        (TUE, date(2025, 3, 10)),
        (date(2025, 3, 10), date(2025, 3, 14)),
    ]


def test_the_deferred_charge_goes_by_each_lots_age_oldest_first():
    terms = share_class(
        deferred_charges=(Band(0, F("0.04")), Band(12, F("0.01"))), redemption_rate=F("0.002")
    )
    day = date(2026, 3, 3)
    fund = run(terms, buy("h", 10_000), buy("h", 10_000, TUE), sell("h", 150, day), through=day)
    # 10,000 × 1% + 5,000 × 4% + 15,000 × 0.2%
    assert deals(fund, "charge", "amount", after=TUE) == [(330, 14_670)]


def test_a_conversion_goes_by_the_two_prices_and_keeps_the_lots_age():
    fund = run(share_class(conversion_rate=F("0.01")), TWO[1], SEED, convert("h", 100, "B"))
    assert deals(fund, "class_id", "shares") == [("A", -100), ("B", F("247.5"))]
    assert [lot.since for lot in fund.classes["B"].register.cancel("h", F(1))] == [MON]


def test_more_than_is_held_is_rejected_with_the_reason():
    fund = run(SEED, sell("h", 6000), sell("h", 4001))
    assert Counter(status for (status,) in deals(fund, "status")) == {"dealt": 1, "rejected": 1}
    assert "for 4,001 shares, and the holder has 4,000" in str(fund.deals[1].reason)


def test_what_would_leave_less_than_the_minimum_takes_everything():
    fund = run(share_class(minimum_holding=1000), SEED, buy("g", 5000), sell("g", 41))
    assert deals(fund, "shares") == [(-50,)]


def test_a_barred_holder_may_only_leave():
    fund = run(
        SEED,
        event("bar", target="h"),
        buy("h", 100, TUE),
        sell("h", 1),
        event("unbar", WED, target="h"),
        buy("h", 100, WED),
    )
    assert deals(fund, "status") == [("rejected",), ("dealt",), ("dealt",)]


RUN_ON_THE_FUND = (buy("h", 600_000), buy("g", 400_000), sell("h", 1200), sell("g", 400))


def test_the_gate_cuts_pro_rata_and_carries_the_rest_forward():
    fund = run(*RUN_ON_THE_FUND, event("gate"), gate_rate=F("0.1"))
    assert deals(fund, "date", "shares", "status") == [
        *((TUE, -750, "gated"), (TUE, -250, "gated")),
        *((WED, -450, "dealt"), (WED, -150, "dealt")),
    ]


def test_with_no_decision_all_is_dealt_and_the_deals_say_that_it_could_be_gated():
    fund = run(*RUN_ON_THE_FUND, gate_rate=F("0.1"))
    assert deals(fund, "shares") == [(-1200,), (-400,)]
    assert "has not applied it" in str(fund.deals[-1].reason)


@pytest.mark.parametrize(("published_earlier", "dealt"), [((), -200), ((TUE,), -100)])
def test_the_gate_counts_shares_except_on_days_that_an_earlier_ilim_published(
    published_earlier, dealt
):
    """200 of 10,900 shares are 1.8% of them, but 20% of the value."""
    classes = share_class(launch_price=10), share_class("I", launch_price=1000)
    orders = buy("a", 100_000), buy("i", 900_000, name="I"), sell("i", 200, name="I")
    fund = portfolio(*classes, *orders, event("gate"), gate_rate=F("0.1"))
    fund.gated_unasked = published_earlier
    run_all(fund, through=TUE)
    assert deals(fund, "shares")[0] == (dealt,)


def test_a_suspended_fund_has_no_price_and_its_orders_wait():
    rows = SEED, event("suspend"), sell("h", 10), event("resume", THU)
    assert deals(run(*rows, through=WED), "status") == [("held",)]
    fund = run(*rows, gains={WED: -100_000})
    assert ([each.date for each in fund.prices], deals(fund, "date", "price")) == (
        [MON, THU, FRI],
        [(THU, 90)],
    )


def test_a_suspended_class_holds_only_its_own_orders():
    fund = run(
        *TWO, SEED, event("suspend", class_id="B"), buy("g", 40, TUE, "B"), buy("g", 100, TUE)
    )
    assert deals(fund, "class_id", "status") == [("A", "dealt"), ("B", "held")]


def test_liquidation_stops_dealing_charges_what_was_spread_and_pays_everyone():
    cost, end = event("cost", amount=3000, months=60), event("liquidate", THU, notice_date=WED)
    fund = run(SEED, buy("g", 2_000_000), cost, end, sell("h", 1, WED))
    assert deals(fund, "status", "amount") == [
        ("rejected", 0),
        ("dealt", 999_000),
        ("dealt", 1_998_000),
    ]
    assert "2025-12-05" in str(fund.deals[-1].reason)
    assert fund.prices[-1].date == THU


def test_from_a_mergers_notice_holders_leave_free_and_the_rest_move_across():
    leaving = share_class(redemption_rate=F("0.05"))
    fund = run(
        leaving,
        TWO[1],
        SEED,
        event("merge", THU, class_id="A", target="B", notice_date=TUE),
        sell("h", 2000),
    )
    assert deals(fund, "class_id", "shares", "charge") == [
        ("A", -2000, 0),
        ("A", -8000, 0),
        ("B", 20_000, 0),
    ]


def test_a_fund_merges_into_another_after_thirty_days_and_five_business_days():
    day = date(2025, 4, 14)
    merger = event("merge", day, target="G/A", notice_date=TUE)
    old, new = run_all(
        portfolio(SEED, merger, sell("h", 1, date(2025, 4, 8))),
        portfolio(share_class(fund="G", launch_price=50), buy("g", 500), name="G"),
        through=day,
    )
    assert latest_notice(merger, old.calendar) == date(2025, 3, 8)
    assert old.deals[1].status == "rejected"
    assert (new.classes["A"].register.held, new.net_assets) == ({"g": 10, "h": 20_000}, 1_000_500)


DAYS, NAMES, HOLDERS = (
    st.sampled_from([TUE, WED, THU]),
    st.sampled_from("AB"),
    st.sampled_from("hg"),
)
CENTS = st.integers(1, 5_000_000).map(lambda cents: F(cents, 100))
SHARES = st.integers(1, 900_000).map(lambda thousandths: F(thousandths, 1000))
ORDERS = st.lists(
    st.builds(buy, HOLDERS, CENTS, DAYS, NAMES)
    | st.builds(sell, HOLDERS, SHARES, DAYS, NAMES)
    | st.builds(convert, HOLDERS, SHARES, st.just("B"), DAYS),
    max_size=10,
)
GAINS = st.dictionaries(DAYS, CENTS.map(lambda gain: gain - 25_000))
HELD = [buy(holder, 100_000, name=name) for holder in ("h", "g", "stays") for name in "AB"]


@settings(max_examples=60)
@given(ORDERS, GAINS)
def test_classes_add_up_to_the_portfolio_and_shares_to_the_register(orders, gains):
    fund = run(share_class("A", "0.0173"), share_class("B", "0.009"), *HELD, *orders, gains=gains)
    assert fund.net_assets == fund.cash + sum(gains.values()) - fund.owed
    for name, book in fund.classes.items():
        dealt = sum(each.shares for each in fund.deals if each.class_id == name)
        assert on(fund, FRI, name).shares == sum(book.register.held.values()) == dealt
        assert (book.net_assets * 100).denominator == 1


@settings(max_examples=60)
@given(ORDERS, CENTS)
def test_dealing_moves_no_other_holders_value_beyond_rounding(orders, gain):
    orders = [order._replace(date=TUE) for order in orders]
    busy, quiet = (run(*TWO, *HELD, *some, gains={TUE: gain}) for some in (orders, ()))
    for name in "AB":
        after, before = on(busy, TUE, name), on(quiet, TUE, name)
        # Half a cent on each share dealt, and a cent and a thousandth of a share on each deal.
        own = [each for each in busy.deals if each.class_id == name and each.date == TUE]
        rounding = sum(abs(each.shares) / 200 + F(2, 100) + each.price / 1000 for each in own)
        assert abs(after.net_assets - after.shares * before.net_assets / before.shares) <= rounding


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(["h", "g"]), st.integers(1, 250_000), DAYS), max_size=4))
def test_a_gate_loses_no_order(asked):
    orders = [sell(holder, F(size, 1000), day) for holder, size, day in asked]
    gates = [event("gate", day) for day in (TUE, WED, THU)]
    fund = run(*TWO, *HELD, *orders, *gates, gate_rate=F("0.02"), through=THU)
    dealt = -sum(each.shares for each in fund.deals if each.date > MON)
    assert dealt + sum(order.shares for order, _ in fund.waiting) == sum(o.shares for o in orders)


def give(holder, shares, to, day=WED):
    return Order("F", "A", holder, day, OrderKind.TRANSFER, 0, shares, to_holder=to)


def test_a_transfer_moves_shares_and_no_money():
    fund = run(buy("h", 1_000_000), give("h", 4000, "heir"), give("h", 7000, "heir", THU))
    assert fund.classes["A"].register.held == {"h": 6000, "heir": 4000}
    assert (fund.net_assets, fund.deals[-1].status) == (1_000_000, "rejected")


def test_a_barred_holder_may_give_shares_away_but_take_none():
    rows = buy("h", 1000), buy("g", 1000), event("bar", target="g")
    fund = run(*rows, give("h", 1, "g"), give("g", 10, "h"))
    assert fund.classes["A"].register.held == {"h": 20}


def test_a_split_moves_the_same_part_of_each_holding_at_the_two_prices():
    classes = share_class(), share_class("B", launch_price=50)
    split = event("split", WED, class_id="A", target="B", amount=F("0.4"))
    fund = run(*classes, buy("h", 600_000), buy("g", 400_000), split, buy("h", 100, THU))
    assert fund.classes["A"].register.held == {"h": 3601, "g": 2400}
    assert fund.classes["B"].register.held == {"h": 4800, "g": 3200}


@settings(max_examples=30)
@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(-9000, 9000), DAYS), max_size=6))
def test_each_days_changes_and_charges_lead_from_one_price_to_the_next(orders):
    rows = [
        buy("h", size * 7, day, name) if size > 0 else sell("h", -size or 5000, day, name)
        for name, size, day in orders
    ]
    classes = share_class(rate="0.015"), share_class("B", rate="0.007")
    seeds = buy("h", 500_000), buy("h", 500_000, name="B"), buy("g", 1000)
    paid = event("compensate", WED, class_id="A", target="g", amount=F("1.23"))
    fund = run(*classes, *seeds, *rows, paid, gains={TUE: 777, THU: -31})
    net_assets = dict.fromkeys("AB", 0)
    for price in fund.prices:
        net_assets[price.class_id] += sum(price.changes.values()) - sum(price.charges.values())
        assert net_assets[price.class_id] == price.net_assets
