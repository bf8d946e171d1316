"""Which 입고 and 출고 are a corporate action's, and when rights are paid for."""

import pytest

from billing.readers.ledgers.vocabulary import usual_meaning
from billing.services.brokers import views
from billing.services.operations.history_log import verify_home
from tests.brokers.exports import (
    ACCOUNT,
    OTHER,
    bring,
    closes,
    decide,
    doubts,
    open_account,
    samsung,
    shares,
    trades,
    valued,
)
from tests.support.office import TRADES, contracts, load, table

BONUS = "000001,bonus,2025-06-02,1,,,"
MERGER = "000001,merger,2025-06-20,2.5,,000003,"
RIGHTS = "000001,rights,2025-11-20,0.2,6000,,2025-12-23"


@pytest.fixture(autouse=True)
def _account(office):
    open_account(office)
    closes(office, "2025-06-20", "2025-07-01")


def action(office, row):
    load(office, actions=table("code,kind,ex_date,ratio,amount,new_code,pay_date", row))


def bought(quantity=1000):
    return f"2025-01-08,매수,가상전자,{quantity},10000,{quantity}0000,0,0,{quantity}0000,"


def moved(day, word, quantity, name="가상전자"):
    return f"{day},{word},{name},{quantity},0,0,0,0,0,"


def proposals(office):
    return [each.proposal for each in views.pending(office)]


def two_accounts(office):
    load(office, contracts=contracts(account_number=f"{ACCOUNT}; {OTHER}"))


OF_THE_BONUS = moved("2025-06-20", "무상증자입고", 1000)
REAL = moved("2025-07-01", "타사대체입고", 1000)


@pytest.mark.parametrize("files", [[(OF_THE_BONUS, REAL)], [(OF_THE_BONUS,), (REAL,)]])
def test_a_transfer_of_a_bonus_issues_size_is_still_a_transfer(office, files):
    action(office, BONUS)
    for rows in files:
        bring(office, samsung(bought(), *rows))
    assert proposals(office) == ["transfer_in"]
    decide(office)
    assert shares(office) == {"000001": 1000 + 1000 + 1000}


def test_a_transfer_confirmed_before_the_bonus_issue_was_known_stays_one(office):
    ledger = samsung(bought(), REAL)
    bring(office, ledger)
    decide(office)
    action(office, BONUS)
    bring(office, samsung(OF_THE_BONUS))
    assert (doubts(office), shares(office)) == ([], {"000001": 1000 + 1000 + 1000})
    assert bring(office, ledger).entry is None
    assert verify_home(office).faults == []


@pytest.mark.parametrize("out", [[moved("2025-06-20", "액면분할출고", 1000)], []])
def test_shares_that_leave_after_a_split_really_leave(office, out):
    action(office, "000001,split,2025-06-20,5,,,")
    later = moved("2025-06-20", "액면분할입고", 5000), moved("2025-07-01", "타사대체출고", 1000)
    bring(office, samsung(bought(), *out, *later))
    decide(office)
    assert shares(office) == {"000001": 5000 - 1000}


@pytest.mark.parametrize("typed", [False, True])
def test_each_account_has_its_part_of_a_bonus_issue(office, typed):
    two_accounts(office)
    action(office, BONUS)
    if typed:
        load(office, trades=table(TRADES, "A,2025-01-08,buy,000001,1000,10000,"))
    for account, held in ((ACCOUNT, 600), (OTHER, 400)):
        rows = [] if typed else [bought(held)]
        bring(office, samsung(*rows, moved("2025-06-20", "입고", held), account=account))
    assert (doubts(office), shares(office)) == ([], {"000001": 2000})


def test_one_accounts_part_that_was_confirmed_as_a_transfer_is_not_counted_twice(office):
    two_accounts(office)
    bring(office, samsung(bought(600), moved("2025-06-20", "입고", 600)))
    decide(office)
    action(office, BONUS)
    bring(office, samsung(bought(400), moved("2025-06-20", "입고", 400), account=OTHER))
    assert (doubts(office), shares(office)) == ([], {"000001": 2000})


def test_a_share_lost_to_each_accounts_fraction_is_pointed_out(office):
    two_accounts(office)
    action(office, "000001,bonus,2025-06-02,0.5,,,")
    bring(office, samsung(bought(601), moved("2025-06-20", "입고", 300)))
    second = samsung(bought(399), moved("2025-06-20", "입고", 199), account=OTHER)
    notices = " ".join(str(each.expected) for each in bring(office, second).notices)
    assert (doubts(office), "has 1 more" in notices) == ([], True)  # 500 − 300 − 199


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("word", ["합병", ""])
def test_a_merger_in_two_accounts_is_no_flow(office, known, word):
    two_accounts(office)
    if known:
        action(office, MERGER)
    for account, old, new in ((ACCOUNT, 600, 1500), (OTHER, 400, 1000)):
        out = moved("2025-06-20", f"{word}출고", old)
        came = moved("2025-06-20", f"{word}입고", new, "예시화학")
        bring(office, samsung(bought(old), out, came, account=account))
    if not known:
        assert proposals(office) == ["merger"] * 4
        decide(office)
    assert (doubts(office), shares(office)) == ([], {"000003": 2500})


@pytest.mark.parametrize(("word", "left_on"), [("합병", "2025-12-22"), ("", "2025-12-30")])
def test_a_mergers_legs_belong_together_across_a_renewal(office, word, left_on):
    term = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "initial_amount": ""}
    load(office, contracts=contracts("B", account_number=ACCOUNT, renews="A", **term))
    came = moved("2026-01-05", f"{word}입고", 2500, "예시화학")
    bring(office, samsung(bought(), moved(left_on, f"{word}출고", 1000), came))
    assert proposals(office) == ["merger"] * 2
    assert decide(office) == 2


@pytest.mark.parametrize(
    ("word", "pay_date", "left"),
    [
        ("주식배당입고", "2025-04-18", []),
        ("입고", "2025-04-18", []),
        ("주식배당입고", "", []),
        ("입고", "", ["action"]),
    ],
)
def test_a_stock_dividend_arrives_months_after_its_ex_date(office, word, pay_date, left):
    action(office, f"000001,bonus,2025-01-20,0.05,,,{pay_date}")
    bring(office, samsung(bought(), moved("2025-04-18", word, 50)))
    assert (doubts(office), shares(office)) == (left, {"000001": 1050})


@pytest.mark.parametrize(
    ("word", "meaning"),
    [
        ("유상감자입고", "action_in"),
        ("공모주대체입고", "stock_in"),
        ("공모주타사대체입고", "stock_in"),
        ("유상신주인수권증서입고", None),
        ("유상주입고", "allotment"),
        ("공모주입고", "allotment"),
    ],
)
def test_only_subscribed_shares_are_an_allotment(word, meaning):
    assert usual_meaning(word) == meaning


def payment(quantity, price=6000):
    return f"2025-12-19,유상청약출금,가상전자,{quantity},{price},0,0,0,{quantity * 6000},"


@pytest.mark.parametrize("price", [6000, 0])
def test_rights_are_shares_from_the_day_they_are_paid_for(office, price):
    action(office, RIGHTS)
    closes(office, "2026-01-09")
    arrival = f"2026-01-09,유상주입고,가상전자,200,{price},0,0,0,0,"
    files = samsung(bought(), payment(200, price)), samsung(arrival)
    for ledger in files:
        bring(office, ledger)
        # 100,000,000 − 10,000,000 − 200 × 6,000, and 1,200 shares at 10,000.
        assert (doubts(office), valued(office).amount) == ([], 88_800_000 + 12_000_000)
    assert [bring(office, ledger).entry for ledger in files] == [None, None]
    assert [t[3] for t in trades(office) if t[1] == "subscribe"] == [200]


def test_shares_beyond_the_rights_go_in_when_they_arrive(office):
    action(office, RIGHTS)
    ledger = samsung(bought(), payment(240), "2025-12-30,유상주입고,가상전자,210,6000,0,0,0,0,")
    bring(office, ledger)
    subscribed = [(t[0], t[3]) for t in trades(office) if t[1] == "subscribe"]
    assert subscribed == [("2025-12-19", 200), ("2025-12-30", 10)]
    assert bring(office, ledger).entry is None


def test_a_subscription_that_was_typed_in_is_not_entered_again(office):
    action(office, RIGHTS)
    bring(office, samsung(bought()))
    load(office, trades=table(TRADES, "A,2025-12-23,subscribe,000001,200,6000,"))
    bring(office, samsung(payment(200), "2025-12-30,유상주입고,가상전자,200,6000,0,0,0,0,"))
    assert shares(office) == {"000001": 1200}


def test_fewer_shares_than_were_paid_for_are_asked_about(office):
    action(office, RIGHTS)
    bring(office, samsung(bought(), payment(200), moved("2025-12-30", "유상주입고", 150)))
    assert doubts(office) == ["judgement"]


def test_a_cancelled_payment_subscribes_for_nothing(office):
    action(office, RIGHTS)
    bring(office, samsung(bought(), payment(200)))
    bring(office, samsung(bought(), payment(200), payment(200).replace("출금", "출금취소")))
    assert shares(office) == {"000001": 1000}
