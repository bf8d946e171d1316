"""Ledgers with all that happens to an account: sweeps, offerings, mergers, dollars and moves."""

from fractions import Fraction

import pytest

from billing.core.errors import Refused
from billing.services.brokers import views
from billing.services.facts.withdrawals import withdraw_import
from billing.services.operations.history_log import verify_home
from tests.brokers.exports import (
    ACCOUNT,
    BUY,
    DEPOSIT,
    OTHER,
    bring,
    decide,
    doubts,
    flows,
    open_account,
    samsung,
    trades,
    valued,
)
from tests.letters.reading import lacking, read
from tests.support.office import PRICES, contracts, load, stored, table


def kinds(office):
    return [trade[1] for trade in trades(office)]


def test_a_sweep_goes_in_unasked_and_only_its_interest_counts(office):
    open_account(office)
    ledger = samsung(
        "2025-02-03,RP매수,수시RP,0,0,90000000,0,0,90000000,",
        "2025-03-03,RP매수,수시RP,0,0,5000000,0,0,5000000,",
        "2025-08-04,RP매도,수시RP,0,0,91350000,0,207900,91142100,",
    )
    bring(office, ledger)
    assert (doubts(office), valued(office).amount) == ([], 101_142_100)
    assert bring(office, ledger).entry is None


def test_money_from_a_sweep_before_the_book_waits_and_is_no_income(office):
    open_account(office)
    bring(office, samsung("2025-02-03,RP매도,수시RP,0,0,50000000,0,0,50000000,"))
    assert doubts(office) == ["uncovered"]
    decide(office, "own_move")
    assert valued(office).amount == 100_000_000


@pytest.mark.parametrize("price", ["20000", "0"])
def test_an_offering_from_its_deposit_to_its_sale(office, price):
    open_account(office, product="ipo")
    ledger = samsung(
        f"2025-03-11,공모청약출금,가상전자,5000,{price},50000000,0,0,50000000,",
        "2025-03-11,청약수수료출금,,0,0,2000,0,0,2000,",
        "2025-03-13,공모환불금입금,가상전자,0,0,48000000,0,0,48000000,",
        "2025-03-20,청약입고,가상전자,100,0,0,0,0,0,",
        "2025-03-24,매도,가상전자,100,50000,5000000,750,7500,4991750,",
    )
    bring(office, ledger)
    assert (doubts(office), flows(office)) == ([], [])
    assert valued(office, "2025-03-12").amount == 99_998_000
    assert valued(office).realised_profit == 4_991_750 - 2_000_000 - 2000


def legs(out, into, *more):
    return samsung(
        BUY,
        f"2025-06-10,{out},가상전자,100,0,0,0,0,0,",
        *(f"2025-06-12,{into},{m},0,0,0,0,0," for m in more),
    )


@pytest.mark.parametrize(("out", "into"), [("합병출고", "합병입고"), ("타사출고", "타사입고")])
def test_an_out_and_an_in_are_proposed_as_one_merger(office, out, into):
    open_account(office)
    bring(office, legs(out, into, "예시화학,33"))
    assert [each.proposal for each in views.pending(office)] == ["merger", "merger"]

    assert decide(office) == 2

    (action,) = stored(office, "actions")
    assert (action.kind, action.new_code, action.ratio) == ("merger", "000003", Fraction(1, 3))
    load(office, prices=table(PRICES, "2025-05-30,000001,10000", "2025-06-30,000003,40000"))
    assert valued(office, "2025-06-30").amount == 98_999_850 + 33 * 40_000
    assert not lacking(read(office, "2025-06"), "100주가 예시화학 (000003) 33주로 바뀌었습니다")
    assert verify_home(office).faults == []


def test_a_ratio_that_does_not_give_the_shares_is_refused(office):
    open_account(office)
    bring(office, legs("합병출고", "합병입고", "예시화학,33"))
    with pytest.raises(Refused, match="Check the ratio"):
        decide(office, ratio=Fraction(1, 2))
    decide(office, ratio=Fraction("0.3350364"))
    assert doubts(office) == []


def test_a_holding_that_comes_back_as_two_is_a_spin_off(office):
    open_account(office)
    bring(office, legs("회사분할출고", "회사분할입고", "가상전자,70", "예시화학,30"))
    assert decide(office) == 3
    found = {a.kind.value: (a.ratio * 10, a.cost_share) for a in stored(office, "actions")}
    assert found == {"split": (7, None), "spin_off": (3, Fraction(3, 10))}


def test_part_of_a_holding_going_out_is_no_merger(office):
    open_account(office)
    bring(
        office,
        legs("타사출고", "타사입고", "예시화학,33").replace("가상전자,100,0", "가상전자,40,0"),
    )
    assert [each.proposal for each in views.pending(office)] == ["transfer_out", "transfer_in"]


def test_bonus_shares_wait_for_their_action_and_then_need_no_row(office):
    open_account(office)
    bring(office, samsung(BUY, "2025-06-20,무상입고,가상전자,10,0,0,0,0,0,"))
    with pytest.raises(Refused, match="No corporate action"):
        decide(office)
    load(office, actions=table("code,kind,ex_date,ratio", "000001,bonus,2025-06-02,0.1"))
    assert (doubts(office), kinds(office)) == ([], ["buy"])


def test_a_delisted_stock_that_the_broker_takes_away_is_written_down(office):
    open_account(office)
    bring(office, samsung(BUY, "2025-06-20,상장폐지출고,가상전자,100,0,0,0,0,0,"))
    decide(office, "write_down")
    assert (valued(office).amount, valued(office).assets) == (98_999_850, ())


MIRAE = (
    "거래일자,거래번호,원번호,거래종류,종목명,수량,단가,거래금액,입출금액,예수금,수수료,제세금합,"
    "외화거래금액,외화입출금액,통화코드"
)


def test_dollars_are_bought_spent_received_and_taxed_to_the_cent(office):
    open_account(office, rulebook="2019")
    load(
        office,
        us=table("code,name,currency", "XX,Made-up Inc,USD"),
        fx=table("date,currency,rate", "2025-01-02,USD,1300", "2026-01-02,USD,1500"),
        prices=table(PRICES, "2025-12-31,XX,100"),
    )
    ledger = table(
        MIRAE,
        "2025/03/04,1,,외화매수원화출금,,0,0,1300333,1300333,98699667,0,0,0,0,USD",
        "2025/03/04,2,,외화매수외화입금,,0,0,0,0,0,0,0,1000.25,1000.25,USD",
        "2025/03/07,1,,해외주식매수입고,Made-up Inc,2.5,100.1,0,0,0,0.63,0,250.25,0,USD",
        "2025/03/07,2,,해외주식매수출금,,0,0,0,0,0,0.63,0,250.25,250.88,USD",
        "2025/06/02,1,,배당금외화입금,Made-up Inc,0,0,0,0,0,0,1.5,10,8.5,USD",
        "2025/06/02,2,,배당세출금,Made-up Inc,0,0,50,50,98699617,0,0,0,0,USD",
    )
    bring(office, ledger, contract="A")
    assert doubts(office) == []
    # USD 1,000.25 − 250.88 + 8.50 = 757.87, and 2.5 shares at 100, all at 1,500.
    assert valued(office).amount == 98_699_617 + 1_136_805 + 375_000
    assert bring(office, ledger, contract="A").entry is None
    assert verify_home(office).faults == []


def test_a_foreign_row_whose_cash_is_in_won_is_never_read_as_dollars(office):
    open_account(office)
    header = "거래일자,거래명,종목명,거래수량,거래단가,거래금액,정산금액,통화코드"
    bring(office, table(header, "2025-03-04,매수,가상전자,3,10.25,39975,39975,USD"), contract="A")
    assert (trades(office), doubts(office)) == ([], ["foreign"])


def test_a_move_to_another_broker_is_no_flow_and_the_old_account_still_counts(office):
    open_account(office)
    bring(office, samsung(BUY, "2025-06-10,타사출고,가상전자,100,0,0,0,0,0,"))
    load(office, contracts=contracts(account_number=OTHER))
    bring(office, samsung("2025-06-11,타사입고,가상전자,100,0,0,0,0,0,", account=OTHER))
    bring(office, samsung("2025-07-11,이용료입금,,0,0,50000,0,7700,42300,"))
    assert (doubts(office), kinds(office)) == ([], ["buy", "interest"])


def test_two_accounts_at_once_keep_equal_trades_and_match_their_legs(office):
    open_account(office)
    load(office, contracts=contracts(account_number=f"{ACCOUNT}; {OTHER}"))
    sent = "2025-03-31,이체출금,,0,0,50000000,500,0,50000500,"
    files = samsung(BUY, sent), samsung(BUY, DEPOSIT, account=OTHER)
    for ledger in (*files, *files):
        bring(office, ledger)
    assert (doubts(office), flows(office)) == ([], [])
    assert [(t[1], t[7]) for t in trades(office)] == [("buy", 0), ("buy", 0), ("expense", 500)]


def test_the_other_leg_of_a_confirmed_flow_is_pointed_out(office):
    open_account(office)
    load(office, contracts=contracts(account_number=f"{ACCOUNT}; {OTHER}"))
    bring(office, samsung(DEPOSIT.replace("이체입금", "이체출금")))
    decide(office)
    bring(office, samsung(DEPOSIT, account=OTHER))
    assert doubts(office) == ["other_leg"]


def test_a_choice_for_a_type_is_remembered_for_that_broker_until_withdrawn(office):
    open_account(office)
    prize = "2025-0{}-02,이벤트상금,,0,0,7000,0,0,7000,KRW"
    entry = bring(office, samsung(prize.format(4), prize.format(5))).entry
    decide(office, "interest")
    assert [each.proposal for each in views.pending(office)] == ["interest"]
    bring(office, samsung(prize.format(6)))
    assert kinds(office) == ["interest", "interest"]
    kiwoom = "거래일자,거래종류,거래수량,거래단가,거래세/농특세,정산금액"
    bring(office, table(kiwoom, "2025/07/02,이벤트상금,0,0,0,7000"), contract="A")
    withdraw_import(office, entry + 1, "잘못 고름")
    bring(office, samsung(prize.format(8)))
    assert doubts(office) == ["unknown_type"] * 4
