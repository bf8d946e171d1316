"""Debt under each rulebook. The account holds a face value of 100,000,000, bought at par."""

from datetime import date
from fractions import Fraction
from functools import partial

import pytest

from billing.valuation.ruled.interest import amortised_cost
from tests.rulebooks.desk import DAY, DEPOSIT, Desk, quoted, resolved

BOTH = pytest.mark.parametrize("rulebook", ["2019", "2017"])
held = partial(Desk, trades="2025-01-02,buy,X,100000000,10000")


@pytest.mark.parametrize(
    ("rulebook", "asset_class", "article"),
    [("2019", kind, "17") for kind in ("bond", "cp", "cd", "asset_backed")]
    + [("2017", "bond", "22"), ("2017", "cp", "32"), ("2017", "cd", "32")],
)
def test_debt_takes_the_mean_of_the_agencies(rulebook, asset_class, article):
    desk = held(rulebook, asset_class, quotes=quoted(10100, 10110, "10121.5"))
    # 10,000 × 30,331.5 ÷ 3
    assert (desk.value(), desk.rule()) == (101_105_000, article)
    assert desk.valuation().amount == DEPOSIT + 1_105_000


def test_under_2017_an_asset_backed_security_is_for_the_committee():
    assert "committee" in held("2017", "asset_backed", quotes=quoted(10100, 10110)).blocked()


@BOTH
def test_one_agency_or_yesterdays_prices_block(rulebook):
    quotes = f"{quoted(10100)}; {quoted(10100, 10100, day='2025-06-17')}"
    assert (
        "two approved pricing agencies for 2025-06-18, and has 1"
        in held(rulebook, "bond", quotes=quotes).blocked()
    )


def test_only_approved_agencies_count_while_they_are_approved():
    quotes = quoted(10100, 10110, 9000)
    approved = held("2019", "bond", quotes=quotes, agencies="갑,2025-01-01,; 을,2025-01-01,")
    assert (approved.value(), approved.warnings()) == (101_050_000, "")
    lapsed = held(
        "2019", "bond", quotes=quotes, agencies="갑,2025-01-01,; 을,2025-01-01,2025-06-17"
    )
    assert "has 1" in lapsed.blocked()


def test_quotes_over_one_percent_apart_are_flagged():
    assert held("2019", "bond", quotes=quoted(9950, 10050)).warnings() == ""
    assert "2.00% apart" in held("2019", "bond", quotes=quoted(9900, 10100)).warnings()


@pytest.mark.parametrize(("days_in_may", "article"), [(10, "21"), (9, "22")])
def test_a_bond_with_closes_on_ten_days_of_three_months_is_actively_quoted(days_in_may, article):
    months = {3: 10, 4: 10, 5: days_in_may}
    closes = [f"2025-0{m}-{10 + n},X,10000" for m, days in months.items() for n in range(days)]
    desk = held(
        "2017", "bond", prices=";".join([*closes, f"{DAY},X,9000"]), quotes=quoted(10100, 10100)
    )
    assert (desk.value(), desk.rule()) == (101_000_000, article)
    assert ("far from its close" in desk.warnings()) == (article == "21")


def test_accrued_interest_is_added_to_a_foreign_price_that_lacks_it():
    terms = {"currency": "USD", "multiplier": "0.01", "clean_price": "yes", "coupon_rate": "6%"}
    desk = Desk(
        "2017",
        "bond",
        terms=terms | {"coupon_months": 6, "maturity_date": "2030-04-18"},
        trades="2025-04-18,buy,X,100000,100",
        prices="2025-06-17,X,98.5",
        fx=f"2025-04-18,USD,1400; {DAY},USD,1400",
    )
    # 61 of the coupon's 183 days have run: 98,500 + 3,000 ÷ 3 dollars
    assert (desk.value(), desk.rule()) == (99_500 * 1400, "29")


def test_the_acca_example_of_effective_interest():
    # Issued at 5,000 with a coupon of 250, and 8% on: × 1.08 − 250 a year, 5,675.9168 after four.
    years = [date.fromordinal(date(2021, 1, 1).toordinal() + 365 * n) for n in range(5)]
    flows = (*((day, 250) for day in years[1:]), (years[4], Fraction("5675.9168")))
    balances = [round(amortised_cost(years[0], 5000, flows, day)) for day in years[1:4]]
    assert balances == [5150, 5312, 5487]


def paper(rulebook="2017", **tables):
    """Bought at 9,801 with 200 days to run. After 100 it is worth √(9,801 × 10,000) = 9,900."""
    terms, trades = {"maturity_date": "2025-09-26"}, "2025-03-10,buy,X,1000000000,9801"
    return Desk(rulebook, "money_market", terms=terms, trades=trades, **tables)


def test_money_market_paper_is_amortised_under_2017_and_marked_under_2019():
    quotes = quoted(9890, 9890)
    assert (paper(quotes=quotes).value(), paper(quotes=quotes).warnings()) == (990_000_000, "")
    assert paper("2019", quotes=quotes).value() == 989_000_000


def test_a_gap_of_over_half_a_percent_raises_the_alert():
    # The account is worth 1,009,900,000, so the limit is 5,049,500: 50.495 on the price.
    assert paper(quotes=quoted(9850, 9850)).warnings() == ""
    assert "-0.51%, over the limit" in paper(quotes=quoted(9848, 9848)).warnings()
    assert "no market price" in paper().warnings()


def test_a_downgrade_switches_paper_to_its_market_price():
    desk = paper(quotes=quoted(9700, 9700), impairments=f"X,{DAY},downgrade")
    assert (desk.value(), desk.rule()) == (970_000_000, "39①")


def test_ucits_amortises_only_short_paper_that_has_no_quote():
    assert "no quote" in paper("ucits").blocked()
    assert paper("ucits").rule("2025-07-28") == "10(g)"
    assert paper("ucits", quotes=f"{DAY},X,bid,9880").value() == 988_000_000


@BOTH
@pytest.mark.parametrize(("event", "left"), [("default", 20_000_000), ("workout", 50_000_000)])
def test_default_writes_off_80_percent_and_a_workout_50_with_all_interest(rulebook, event, left):
    quotes = f"{quoted(10200, 10200)}; {quoted(10200, 10200, day='2025-06-17')}"
    desk = held(rulebook, "bond", quotes=quotes, impairments=f"X,{DAY},{event}")
    assert [desk.value(day) for day in ("2025-06-17", DAY, "2025-12-30")] == [
        102_000_000,
        left,
        left,
    ]


def test_the_committee_may_set_another_figure_but_one_from_before_the_default_lapses():
    default = f"X,{DAY},default"
    assert (
        held("2017", "bond", impairments=default, resolutions=resolved(3500)).value() == 35_000_000
    )
    earlier = resolved(9000, "2025-06-01", "2025-06-30", on="2025-06-02")
    assert held("2017", "bond", impairments=default, resolutions=earlier).value() == 20_000_000


@pytest.mark.parametrize("event", ["concern", "improvement", "deterioration"])
def test_the_other_stages_need_the_committees_price(event):
    desk = held("2017", "bond", quotes=quoted(9000, 9000), impairments=f"X,2025-06-02,{event}")
    assert "impaired since 2025-06-02" in desk.blocked()


@pytest.mark.parametrize(
    ("event", "price", "words"),
    [("improvement", 4500, "a gain of 2,500"), ("deterioration", 500, "1,500 more written off")],
)
def test_a_later_stage_books_its_gain_or_loss_on_the_price_in_default(event, price, words):
    events = f"X,2025-03-04,default; X,2025-06-02,{event}"
    (bond,) = (
        held("2017", "bond", impairments=events, resolutions=resolved(price)).valuation().assets
    )
    assert bond.value == price * 10_000
    assert words in str(bond.how)


def test_a_bond_that_is_sound_again_goes_back_to_the_agencies():
    events = "X,2025-03-04,default; X,2025-06-02,recovery"
    assert held("2017", "bond", impairments=events, quotes=quoted(9000, 9000)).value() == 90_000_000
