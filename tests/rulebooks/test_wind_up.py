"""A wind-up on 2025-06-18. At 3.65% a year, each day is 0.01%."""

from datetime import date

import pytest

from billing.core.errors import Blocked
from billing.valuation.ruled.wind_up import wind_up
from tests.rulebooks.desk import DAY, Desk

RATES = f"{DAY},CD (91일),3.65%; {DAY},은대이율,7.3%"


def moved(rulebook, asset_class="listed_stock", **tables):
    tables = {"prices": f"2025-06-17,X,1100; {DAY},X,1200", "yields": RATES} | tables
    desk = Desk(rulebook, asset_class, **tables)
    found = wind_up(desk.account, desk.market, desk.rows["claims"], date.fromisoformat(DAY))
    return [(str(each.due_date), each.price) for each in found]


def test_each_rulebook_discounts_a_receivable_and_marks_up_a_payable_at_its_own_rate():
    claims = "2025-06-02,receivable,1030200,2025-09-26; 2025-06-02,payable,1000000,2025-09-26"
    assert [price for _, price in moved("2019", claims=claims)] == [1_020_000, -1_010_000]
    assert [price for _, price in moved("2017", claims=claims)] == [1_010_000, -1_020_000]


@pytest.mark.parametrize(
    ("dates", "paid"),
    [(",", "2025-07-31"), (",2025-06-25", "2025-07-25"), ("2025-07-01,2025-06-25", "2025-07-01")],
)
def test_2017_dates_a_dividend_four_months_after_closing_or_one_after_the_meeting(dates, paid):
    assert moved("2017", actions=f"X,dividend,2025-03-28,100,,{dates}")[0][0] == paid


def test_2017_dates_a_tax_refund_on_the_10th_two_months_on_and_2019_asks():
    assert moved("2017", claims="2025-05-20,tax_refund,1004400,") == [("2025-07-10", 1_000_000)]
    with pytest.raises(Blocked, match="needs the date"):
        moved("2019", claims="2025-05-20,tax_refund,1004400,")


def test_rights_and_unlisted_shares_move_at_the_day_befores_value():
    # 50 rights × (1,100 − 900)
    assert moved("2017", actions="X,rights,2025-06-02,900,0.5,,") == [("None", 10_000)]
    assert moved("2017", "unlisted_stock") == [("None", 100_000)]


def test_the_cd_yield_is_found_under_the_name_that_kofias_file_gives_it():
    # 1,030,200 ÷ (1 + 3.65% × 100 ÷ 365)
    claims = "2025-06-02,receivable,1030200,2025-09-26"
    assert moved("2019", claims=claims, yields=f"{DAY},CD91,3.65%") == [("2025-09-26", 1_020_000)]


def test_a_missing_rate_blocks_by_name():
    with pytest.raises(Blocked, match="no yield of 은대이율 for 2025-06-18"):
        moved("2017", claims="2025-06-02,receivable,1,2025-09-26", yields="2025-06-17,은대이율,1%")
