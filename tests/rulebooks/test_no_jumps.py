"""No impairment raises a price, and no asset changes method in silence."""

from fractions import Fraction

import pytest

from tests.rulebooks.desk import DAY, HEADERS, Desk, quoted, resolved

BOUGHT, DEFAULT = "2025-03-04,buy,X,50000000,9900", "X,2025-06-02,default"
DOLLARS = {"fx": f"2025-01-02,USD,1400; {DAY},USD,1350"}


@pytest.mark.parametrize(
    "earlier",
    [
        {"resolutions": resolved(1000, "2025-05-02", "2025-12-31", "2025-05-02")},
        {"resolutions": resolved(1000, "2025-05-02", "2025-05-09", "2025-05-02")},
        {"quotes": quoted(990, 1010, day="2025-05-30")},
        {"prices": "2025-05-30,X,1000"},
        {"trades": "2025-06-10,buy,X,50000000,1000"},
    ],
)
def test_a_default_leaves_a_price_that_was_already_under_a_fifth_of_face(earlier):
    assert (
        Desk("2017", "bond", impairments=DEFAULT, **{"trades": BOUGHT} | earlier).value()
        == 5_000_000
    )


def test_agencies_below_the_price_in_default_are_flagged():
    desk = Desk("2017", "bond", trades=BOUGHT, impairments=DEFAULT, quotes=quoted(800, 820))
    assert (desk.value(), "below its value in default" in desk.warnings()) == (10_000_000, True)


def test_a_workout_does_not_cure_a_default():
    events = "X,2025-05-02,default; X,2025-06-02,workout"
    assert Desk("2017", "bond", trades=BOUGHT, impairments=events).value() == 10_000_000


@pytest.mark.parametrize("rulebook", ["2017", "2019", "ucits"])
def test_a_share_has_no_principal_to_write_off(rulebook):
    desk = Desk(rulebook, impairments=DEFAULT, prices=f"{DAY},X,12000")
    assert "committee must set its price" in desk.blocked()


def test_a_stage_that_follows_from_nothing_is_flagged():
    desk = Desk("2017", "bond", impairments="X,2025-06-02,deterioration", resolutions=resolved(500))
    assert "does not follow" in desk.warnings()


def test_an_old_appraisal_stays_and_is_flagged():
    bought = {"trades": "2024-06-03,buy,X,1000,50000", "quotes": "2024-06-03,X,회계법인,5000"}
    desk = Desk("2019", "unlisted_stock", **bought)
    assert (desk.value(), "is from 2024-06-03" in desk.warnings()) == (5_000_000, True)


def test_a_return_to_cost_after_a_resolution_is_flagged():
    ended = resolved(100, "2025-05-02", "2025-05-30", "2025-05-02")
    assert "ended on 2025-05-30" in Desk("2019", "unlisted_stock", resolutions=ended).warnings()


def test_a_fall_to_the_next_rule_is_flagged_but_a_rule_that_always_applied_is_not():
    today = f"{DAY},X,갑,9000"
    assert Desk("ucits", "bond", quotes=today).warnings() == ""
    changed = Desk("ucits", "bond", quotes=f"2025-06-17,X,bid,9900; {today}")
    assert "On 2025-06-17 it was: At the bid" in changed.warnings()


@pytest.mark.parametrize("rulebook", ["2017", "2019", "ucits"])
@pytest.mark.parametrize(
    ("terms", "days"),
    [
        ({}, 100),
        ({"maturity_date": "2025-04-09"}, 30),
        ({"maturity_date": "2025-09-10", "coupon_months": 1}, 8),
    ],
)
def test_a_deposit_earns_each_day(rulebook, terms, days):
    """3.65% of 1,000,000 is 100 a day, from 10 March."""
    trades, terms = "2025-03-10,buy,X,1000000,1", {"coupon_rate": "3.65%"} | terms
    assert Desk(rulebook, "deposit", terms=terms, trades=trades).value() == 1_000_000 + 100 * days


@pytest.mark.parametrize(("code", "days", "is_flagged"), [("X", 8, False), ("", 100, True)])
def test_a_deposits_interest_is_not_counted_twice_in_silence(monkeypatch, code, days, is_flagged):
    monkeypatch.setitem(HEADERS, "trades", "contract_id,date,kind,code,quantity,price,amount")
    trades = f"2025-03-10,buy,X,1000000,1,; 2025-06-10,interest,{code},,,9200"
    desk = Desk("2017", "deposit", terms={"coupon_rate": "3.65%"}, trades=trades)
    assert (desk.value(), "twice" in desk.warnings()) == (1_000_000 + 100 * days, is_flagged)


def test_foreign_debt_must_say_how_it_is_quoted_and_one_agency_prices_it_if_unlisted():
    held = {"trades": "2025-01-02,buy,X,10000,98", "quotes": quoted(99), **DOLLARS}
    assert "multiplier" in Desk("2017", "bond", terms={"currency": "USD"}, **held).blocked()
    per_100 = {"currency": "USD", "multiplier": "0.01"}
    assert Desk("2017", "bond", terms=per_100, **held).value() == 10_000 * Fraction(99, 100) * 1350


def test_a_foreign_share_with_no_close_is_at_cost_and_flagged():
    desk = Desk("2017", terms={"currency": "USD"}, trades="2025-01-02,buy,X,100,200", **DOLLARS)
    assert (desk.value(), "no close yet" in desk.warnings()) == (100 * 200 * 1350, True)
