"""Six-digit codes are real actions, from exchange prices and news. The accounts are made up."""

import pytest

from tests.support.contracts import amounts, traded

EX_DATE, LATER = "2025-03-05", "2025-04-21"


def holding(code, quantity, price, since="2025-01-02", **agreed):
    """An account with these shares and no cash."""
    return traded(since, quantity * price, **agreed).bought(since, code, quantity, price)


def worth(story, *days):
    return [story.value(when).amount for when in days]


def test_005930_splits_fifty_for_one_after_a_halt():
    story = holding("005930", 10, 2_650_000, "2018-04-27").close("2018-04-27", "005930", 2_650_000)
    story = story.marked("005930", "halted", "2018-04-30").marked("005930", "listed", "2018-05-04")
    story = story.action("2018-05-04", "split", "005930", ratio=50)
    story = story.close("2018-05-04", "005930", 51_900)
    assert worth(story, "2018-05-03", "2018-05-04") == [26_500_000, 25_950_000]


def test_005930s_final_dividend_corrects_a_contract_settled_on_the_estimate():
    story = holding("005930", 10_000, 40_000, "2024-01-02", until="2024-12-30", hurdle_rate="0%")
    story = story.close("2024-12-30", "005930", 53_200)
    estimated = story.action("2024-12-27", "dividend", "005930", 361, status="estimate")
    final = estimated.action("2024-12-27", "dividend", "005930", 363)
    # (132,000,000 + 3,610,000 × 84.6%) × 20%; then 20,000 more × 84.6% × 20%
    assert amounts(estimated) == [27_010_812]
    (line,) = final.draft("2025-01-31", estimated.billed()).lines
    assert (line.kind, line.amount, line.corrects) == ("performance_fee", 3_384, 1)


def test_408900s_bonus_shares_count_from_the_ex_date_and_not_their_listing():
    story = holding("408900", 100, 35_900, "2024-04-04").close("2024-04-04", "408900", 35_900)
    story = story.action("2024-04-05", "bonus", "408900", ratio=5, pay_date="2024-04-26")
    story = story.close("2024-04-05", "408900", 7_780)
    assert worth(story, "2024-04-04", "2024-04-05") == [3_590_000, 4_668_000]


def test_006400s_rights_are_worth_the_close_over_the_issue_price_until_paid_for():
    story = holding("006400", 1000, 180_000).close("2025-04-10", "006400", 177_200)
    story = story.action("2025-04-10", "rights", "006400", 146_200, "0.1414150945", "estimate")
    assert worth(story, "2025-04-10") == [177_200_000 + 141 * (177_200 - 146_200)]

    story = story.action("2025-04-10", "rights", "006400", 140_000, "0.1414150945")
    story = story.trade("2025-05-22", "subscribe", "006400", 141, 140_000)
    # The close on the day of payment is made up.
    paid = story.close("2025-05-22", "006400", 160_000).value("2025-05-22")
    assert (paid.cash, paid.amount) == (-19_740_000, 1141 * 160_000 - 19_740_000)


SHARES = holding("X", 10, 1000).close(EX_DATE, "X", 1000).close(LATER, "X", 1000)
DIVIDEND = SHARES.action(EX_DATE, "dividend", "X", 33)  # 330 − floor(50.82) = 280
RIGHTS = SHARES.action(EX_DATE, "rights", "X", 800, "0.55", pay_date=LATER)  # 5 rights


def test_a_dividend_is_receivable_net_of_tax_rounded_down():
    assert worth(DIVIDEND, EX_DATE) == [10_280]


def test_the_entitled_quantity_is_what_was_held_before_the_ex_dates_trades():
    assert worth(DIVIDEND.sold(EX_DATE, "X", 10, 1000), EX_DATE) == [10_280]
    assert worth(DIVIDEND.bought(EX_DATE, "X", 10, 1000), EX_DATE) == [10_280]
    assert DIVIDEND.sold("2025-03-04", "X", 10, 1000).value(EX_DATE).assets == ()


def test_a_dividends_cash_replaces_the_oldest_receivable():
    story = DIVIDEND.action("2025-04-01", "dividend", "X", 100)  # 1,000 − 154
    assert worth(story.trade(LATER, "dividend", "X", amount=281), LATER) == [10_000 + 281 + 846]


@pytest.mark.parametrize(("status", "receivable"), [("estimate", 300), ("final", 280)])
def test_cash_after_the_end_date_fixes_an_estimate_only(status, receivable):
    story = SHARES.action(EX_DATE, "dividend", "X", 33, status=status).terminated(EX_DATE)
    valuation = story.trade(LATER, "dividend", "X", amount=300).value(EX_DATE)
    assert (valuation.amount, valuation.estimates) == (10_000 + receivable, ())


@pytest.mark.parametrize(("kind", "ratio", "shares"), [("bonus", "0.19", 11), ("split", "1/3", 3)])
def test_fractions_of_a_share_are_dropped(kind, ratio, shares):
    assert worth(SHARES.action(EX_DATE, kind, "X", ratio=ratio), EX_DATE) == [shares * 1000]


def test_a_dividend_is_not_paid_on_bonus_shares_of_the_same_ex_date():
    assert worth(DIVIDEND.action(EX_DATE, "bonus", "X", ratio=1), EX_DATE) == [20_280]


def test_rights_under_the_issue_price_are_worth_nothing():
    assert worth(RIGHTS.close(EX_DATE, "X", 700), EX_DATE) == [7000]


def test_rights_lapse_once_the_pay_date_has_passed():
    story = RIGHTS.close("2025-04-22", "X", 1000)
    assert worth(story, LATER, "2025-04-22") == [10_000 + 5 * 200, 10_000]


def test_rights_that_are_sold_become_cash():
    story = RIGHTS.trade(LATER, "sell_rights", "X", 3, 150)
    assert worth(story, LATER) == [10_000 + 3 * 150 + 2 * 200]
