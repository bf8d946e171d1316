"""Shares, funds and property under each rulebook. The account holds 100 of X, bought at 1,000."""

import pytest

from tests.rulebooks.desk import DAY, DEPOSIT, Desk, quoted, resolved

BOTH = pytest.mark.parametrize("rulebook", ["2019", "2017"])
CLOSE, EVE = f"{DAY},X,1200", "2025-06-17,X,1100"


@pytest.mark.parametrize(("rulebook", "article"), [("2019", "11①"), ("2017", "16")])
def test_a_listed_share_takes_the_days_close(rulebook, article):
    desk = Desk(rulebook, prices=f"{EVE}; {CLOSE}")
    assert (desk.value(), desk.rule(), desk.warnings()) == (120_000, article, "")
    assert desk.valuation().amount == DEPOSIT + 20_000


def test_with_no_close_2019_goes_back_and_says_so_where_2017_blocks():
    assert Desk("2019", prices=EVE).value() == 110_000
    assert "is from 2025-06-17" in Desk("2019", prices=EVE).warnings()
    assert "no price for 2025-06-18" in Desk("2017", prices=EVE).blocked()


def test_past_three_days_a_halt_goes_to_the_committee_under_2019_alone():
    halt = {"prices": "2025-06-13,X,900; 2025-06-19,X,900", "statuses": "halted,2025-06-16"}
    assert Desk("2019", **halt).value() == 90_000
    assert "over three business days" in Desk("2019", **halt).blocked("2025-06-19")
    assert Desk("2017", **halt).value("2025-06-30") == 90_000
    settled = Desk("2019", **halt, resolutions=resolved(400, last="2025-06-30"))
    assert settled.value("2025-06-19") == 40_000


def test_a_halt_by_force_majeure_keeps_its_last_close():
    desk = Desk("2019", prices="2025-06-02,X,900", statuses="force_majeure,2025-06-04")
    assert (desk.value(), desk.warnings()) == (90_000, "")


@BOTH
def test_a_delisted_share_keeps_its_last_close_until_the_committee_says_otherwise(rulebook):
    gone = {"prices": "2025-03-04,X,50", "statuses": "delisted,2025-03-05"}
    assert Desk(rulebook, **gone).value() == 5_000
    assert Desk(rulebook, **gone, resolutions=resolved(0)).value() == 0


@BOTH
@pytest.mark.parametrize("asset_class", ["konex_stock", "unlisted_stock"])
def test_konex_and_unlisted_shares_take_a_providers_price_or_else_cost(rulebook, asset_class):
    assert Desk(rulebook, asset_class, prices=CLOSE).value() == 100_000
    assert Desk(rulebook, asset_class, quotes=quoted(1500, day="2025-03-31")).value() == 150_000


def test_a_share_on_two_exchanges_takes_the_one_it_was_bought_on_but_ucits_the_principal():
    listed = {"terms": {"underlying": "P"}, "prices": f"{CLOSE}; {DAY},P,1250"}
    assert [Desk(name, **listed).value() for name in ("2019", "ucits")] == [120_000, 125_000]


@BOTH
def test_new_shares_take_the_old_close_less_the_dividend_difference(rulebook):
    terms = {"underlying": "OLD", "dividend_gap": 50}
    assert Desk(rulebook, "new_share", terms=terms, prices=f"{DAY},OLD,1200").value() == 115_000


@BOTH
def test_rights_under_water_bring_no_loss_and_bonus_shares_take_the_old_close(rulebook):
    actions = "X,rights,2025-06-02,1500,0.5,,; X,bonus,2025-06-02,,0.1,,"
    assert Desk(rulebook, prices=CLOSE, actions=actions).value() == 110 * 1200


def test_an_ipo_share_leaves_cost_on_its_first_close_under_2019_and_a_day_later_under_2017():
    listing = {
        "statuses": f"not_yet_listed,; listed,{DAY}",
        "prices": f"{CLOSE}; 2025-06-19,X,1300",
    }
    days = ("2025-06-17", DAY, "2025-06-19")
    assert [Desk("2019", **listing).value(day) for day in days] == [100_000, 120_000, 130_000]
    assert [Desk("2017", **listing).value(day) for day in days] == [100_000, 100_000, 130_000]


def test_a_management_stake_stays_at_cost_under_2017_alone():
    values = [Desk(name, "management_stake", prices=CLOSE).value() for name in ("2017", "2019")]
    assert values == [100_000, 120_000]


def test_a_korean_fund_is_priced_per_1000_units_and_2017_wants_that_days_price():
    fund = {"trades": "2025-01-02,buy,X,5000000,1000", "prices": "2025-06-17,X,1043.21"}
    assert Desk("2019", "fund_unit", **fund).value() == 5_216_050
    assert Desk("2019", "fund_unit", **fund).valuation().cash == DEPOSIT - 5_000_000
    assert "no price for 2025-06-18" in Desk("2017", "fund_unit", **fund).blocked()


def test_a_master_fund_takes_the_price_calculated_that_day_under_2017():
    fund = {"trades": "2025-01-02,buy,X,1000,1000", "prices": f"{CLOSE}; 2025-06-19,X,1210"}
    values = [Desk(name, "master_fund_unit", **fund).value() for name in ("2017", "2019")]
    assert values == [1210, 1200]


@BOTH
@pytest.mark.parametrize("asset_class", ["listed_fund", "listed_linked_security"])
def test_listed_funds_and_linked_securities_take_their_close(rulebook, asset_class):
    assert Desk(rulebook, asset_class, prices=CLOSE).value() == 120_000


@BOTH
def test_real_estate_stays_at_cost_for_a_year_and_then_needs_two_appraisals(rulebook):
    bought, one = "2024-06-17,buy,X,1,500000000", quoted(560_000_000, day="2025-05-30")
    assert Desk(rulebook, "real_estate", trades=bought).value("2025-06-17") == 500_000_000
    assert "It has 1" in Desk(rulebook, "real_estate", trades=bought, quotes=one).blocked()
    two = f"{one}; 2025-06-10,X,을,540000000"
    assert Desk(rulebook, "real_estate", trades=bought, quotes=two).value() == 550_000_000


@BOTH
@pytest.mark.parametrize("asset_class", ["linked_security", "real_asset", "loan", "미술품"])
def test_what_has_no_market_price_waits_for_the_committee(rulebook, asset_class):
    terms = {"multiplier": 1}
    assert "valuation committee" in Desk(rulebook, asset_class, terms=terms, prices=CLOSE).blocked()
    assert Desk(rulebook, asset_class, terms=terms, resolutions=resolved(7)).value() == 700


def test_a_resolution_holds_only_for_its_dates_and_an_accounts_own_comes_first():
    general, own, others = resolved(7), resolved(8, account="A"), resolved(9, account="B")
    assert "committee" in Desk("2019", "real_asset", resolutions=general).blocked("2025-06-19")
    assert Desk("2019", "real_asset", resolutions=f"{general};{others}").value() == 700
    assert Desk("2019", "real_asset", resolutions=f"{own};{general}").value() == 800


def test_a_firm_derives_its_own_rulebook_by_changing_one_class():
    own = {"rulebooks": "ours,2017,real_asset,provider cost", "prices": CLOSE}
    assert Desk("ours", "real_asset", **own).value() == 100_000
    assert Desk("ours", "real_asset", **own, quotes=quoted(1300)).value() == 130_000
    assert Desk("ours", **own).rule() == "16"


def test_ucits_takes_the_mean_of_bid_and_ask_on_a_day_with_no_sale():
    assert (
        Desk("ucits", prices=EVE, quotes=f"{DAY},X,bid,1190; {DAY},X,ask,1200").value() == 119_500
    )


def test_what_is_valued_at_cost_moves_in_at_the_price_on_its_row():
    assert Desk("2019", "unlisted_stock", trades="2025-03-04,transfer_in,X,10,700").value() == 7000
    unpriced = Desk("2019", "unlisted_stock", trades="2025-03-04,transfer_in,X,10,")
    assert "needs a price" in unpriced.blocked()
