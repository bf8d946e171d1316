"""Exports that overlap, cancel, run backwards or are another account's."""

from itertools import permutations

import pytest

from tests.brokers.exports import (
    ACCOUNT,
    BUY,
    DEPOSIT,
    OTHER,
    SAMSUNG,
    bring,
    closes,
    decide,
    doubts,
    kiwoom,
    open_account,
    samsung,
    shares,
    trades,
    valued,
)
from tests.brokers.test_running_balance import DIVIDEND, KIS_JOURNAL, OPENING, SHORT
from tests.controls.desk import flags
from tests.support.office import FLOWS, TRADES, contracts, load, table

BOTH = f"{ACCOUNT}; {OTHER}"
OPENED = "2025/01/02,이체입금,,0,0,100000000,0,0,100000000,100000000"
UNDONE = BUY.replace("매수", "매수취소")
INTEREST = "2025-07-11,이용료입금,,0,0,1000,0,0,1000,"


@pytest.fixture(autouse=True)
def _account(office):
    open_account(office)
    closes(office)


def accounts(office, numbers):
    load(office, contracts=contracts(account_number=numbers))


@pytest.mark.parametrize("numbers", [ACCOUNT, BOTH])
@pytest.mark.parametrize("seen_before", [False, True])
@pytest.mark.parametrize(
    ("first", "again", "worth"),
    [
        (BUY, "2025-03-04,매수,가상전자,100,10000,1000000,30,0,1000030,", 100_000_000 - 30),
        (
            "2025-04-18,배당금입금,가상전자,0,0,2000000,0,308000,1692000,",
            "2025-04-18,배당금입금,가상전자,0,0,2000000,0,0,2000000,",
            100_000_000 + 2_000_000,
        ),
    ],
)
def test_a_record_booked_again_keeps_its_new_figures(
    office, first, again, worth, seen_before, numbers
):
    accounts(office, numbers)
    first = first.replace("보통주", "")
    day, word, rest = first.split(",", 2)
    if seen_before:
        bring(office, samsung(first))
    bring(office, samsung(first, f"{day},{word}취소,{rest}", again))
    assert (doubts(office), valued(office).amount) == ([], worth)


@pytest.mark.parametrize("lengths", [*permutations((1, 2)), *permutations((1, 2, 3))])
def test_exports_from_before_and_after_a_cancellation_may_come_in_any_order(office, lengths):
    for length in lengths * 2:
        bring(office, samsung(*(BUY, UNDONE, BUY)[:length]))
    assert (doubts(office), len(trades(office))) == ([], int(3 in lengths))


def test_a_transfer_that_is_booked_again_is_asked_about(office):
    rows = DEPOSIT, DEPOSIT.replace("입금", "입금취소"), DEPOSIT
    for length, left in ((1, ["transfer"]), (2, []), (3, ["transfer"]), (1, ["transfer"])):
        bring(office, samsung(*rows[:length]))
        assert doubts(office) == left


@pytest.mark.both_databases
@pytest.mark.parametrize("numbers", [BOTH, OTHER])
def test_a_later_accounts_equal_records_are_its_own(office, numbers):
    files = samsung(BUY, INTEREST), samsung(BUY, INTEREST, account=OTHER)
    bring(office, files[0])
    accounts(office, numbers)
    bring(office, files[1])
    assert [bring(office, each).entry for each in files] == [None, None]
    assert valued(office).amount == 100_000_000 + 2 * (1000 - 150)


def test_a_trade_typed_in_for_the_second_account_is_not_doubled(office):
    bring(office, samsung(INTEREST))
    load(office, trades=table(TRADES, "A,2025-03-04,buy,000001,100,10000,"))
    accounts(office, BOTH)
    bring(office, samsung(BUY, account=OTHER))
    assert shares(office) == {"000001": 100}


def test_equal_trades_that_waited_for_a_code_in_two_accounts_both_go_in(office):
    accounts(office, BOTH)
    for account in (ACCOUNT, OTHER):
        bring(office, samsung(BUY.replace("가상전자", "옛이름"), account=account))
    decide(office, code="000001")
    assert shares(office) == {"000001": 200}


@pytest.mark.parametrize(("answer", "held"), [("buy", 200), ("dismiss", 100)])
def test_an_equal_trade_in_a_file_with_no_number_is_asked_about(office, answer, held):
    accounts(office, BOTH)
    files = table(SAMSUNG, BUY), table(SAMSUNG, BUY, INTEREST)
    for ledger in files * 2:
        bring(office, ledger, contract="A")
    assert doubts(office) == ["twin"]
    decide(office, answer, reason="같은 거래")
    bring(office, files[1], contract="A")
    assert (doubts(office), shares(office)) == ([], {"000001": held})


def test_income_that_another_export_gave_after_tax_is_not_asked_about(office):
    bring(office, table(SHORT, OPENING, DIVIDEND), contract="A")
    bring(office, table(SHORT, DIVIDEND), contract="A")
    assert (doubts(office), valued(office).amount) == ([], 100_084_600)


def journal(quantity, gross):
    costs = gross // 10_000
    row = f"2025/03/05,가상전자,000001,현금,,0,0,{quantity},0,0,{gross},0,0,0,{costs},0,0"
    return table(KIS_JOURNAL, row)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("gross", [1_000_000, 1_000_040, 1_010_000])
def test_a_journal_of_the_whole_day_takes_in_one_from_its_middle(office, order, gross):
    for each in (journal(60, 600_000), journal(100, gross))[::order] * 2:
        bring(office, each, contract="A")
    assert (doubts(office), shares(office)) == ([], {"000001": 100})
    assert valued(office).cash == 100_000_000 - gross - gross // 10_000


def test_a_ledger_adds_only_the_fills_after_a_journal_from_the_middle_of_the_day(office):
    bring(office, journal(60, 600_000), contract="A")
    fills = (f"2025-03-05,매수,가상전자,{n},10000,{n}0000,0,0,{n}0000," for n in (25, 35, 40))
    bring(office, samsung(*fills))
    assert shares(office) == {"000001": 100}


def test_a_journal_that_cannot_be_the_same_day_later_is_asked_about(office):
    for each in (journal(60, 600_000), journal(60, 630_000)):
        bring(office, each, contract="A")
    assert (doubts(office), shares(office)) == (["twin"], {"000001": 60})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("price", [11_000, 12_000], ids=["one way", "either way"])
def test_one_days_records_go_in_as_their_balances_run(office, order, price):
    bring(
        office,
        kiwoom(OPENED, "2025/01/08,장내매수,가상전자,100,10000,1000000,0,0,1000000,99000000"),
    )
    left = 100_200_000 - price * 100
    day = (
        "2025/03/07,장내매도,가상전자,100,12000,1200000,0,0,1200000,100200000",
        f"2025/03/07,장내매수,가상전자,100,{price},{price}00,0,0,{price}00,{left}",
    )
    bring(office, kiwoom(*day[::order]))
    assert valued(office).realised_profit == 100 * (12_000 - 10_000)
    assert "tie_out" not in flags(office)


def test_a_day_that_reads_either_way_with_no_balance_before_it_is_pointed_out(office):
    load(office, flows=table(FLOWS, "A,2025-03-07,5000000", "A,2025-03-07,-5000000"))
    day = (
        "2025/03/07,이체출금,,0,0,5000000,0,0,5000000,100000000",
        "2025/03/07,이체입금,,0,0,5000000,0,0,5000000,105000000",
    )
    notices = bring(office, kiwoom(*day)).notices
    assert "which record of 2025-03-07 came first" in str(notices[0].expected)
    assert "tie_out" not in flags(office)


NH = "실거래일자,거래유형,상세내용,종목명,수량,단가,거래금액,정산금액,"
NH += "예수금잔액,수수료,세금,거래일자"
NH_INTEREST = "2025.03.06,입금,예탁금이용료,,0,0,1000,1000,100001000,0,0,2025.03.06"
NH_BUY = "2025.03.05,매수,코스피매수,가상전자,4000,10000,40000000,40000000,60001000,0,0,2025.03.07"


def test_a_balance_from_before_a_trade_settled_agrees_but_a_false_flow_does_not(office):
    for row in (NH_INTEREST, NH_BUY):
        bring(office, table(NH, row), contract="A")
    assert "tie_out" not in flags(office)
    load(office, flows=table(FLOWS, "A,2025-02-03,7000000"))
    assert "tie_out" in flags(office)


def test_accounts_that_settle_differently_agree_together(office):
    accounts(office, BOTH)
    # Each began with 50,000,000. The first's trade of the 5th has settled on the 7th.
    bring(office, kiwoom("2025/03/07,장내매수,가상전자,400,10000,4000000,0,0,4000000,46000000"))
    bought = "2025-03-06,매수,예시화학,1000,10000,10000000,0,0,10000000,,40000000"
    bring(office, table(f"{OTHER} [ 종합 ]", f"{SAMSUNG},현금잔액", bought))
    assert "tie_out" not in flags(office)
    load(office, flows=table(FLOWS, "A,2025-02-03,7000000"))
    assert "tie_out" in flags(office)


@pytest.mark.parametrize("parts", [[slice(4)], [slice(3), slice(2, 4)]])
def test_an_allotment_that_shows_its_cost_is_paid_from_its_deposit(office, parts):
    header = "거래일,내용,종목명,수량,단가,입금/입고/매도,출금/출고/매수,예수금잔액(원)"
    rows = (
        "2025/01/02,은행이체 입금,,0,0,100000000,0,100000000",
        "2025/03/11,공모청약 출금,가상전자,0,0,0,50000000,50000000",
        "2025/03/13,공모환불금 입금,가상전자,0,0,48000000,0,98000000",
        "2025/03/20,공모주 입고,가상전자,250,8000,2000000,0,98000000",
    )
    for part in parts:
        bring(office, table(header, *rows[part]), contract="A")
    assert ("tie_out" in flags(office), valued(office).amount) == (False, 98_000_000 + 2_500_000)


def test_a_trade_that_two_exports_date_differently_shows_against_the_balance(office):
    bring(office, journal(100, 1_000_000), contract="A")
    bought = "2025-03-07,매수,가상전자,100,10000,1000000,100,0,1000100,,98999900"
    bring(office, table(f"{SAMSUNG},현금잔액", bought), contract="A")
    assert "tie_out" in flags(office)
