"""What a ledger adds to the book, and what it leaves for review."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.core.errors import Refused
from billing.readers.ledgers.records import Meaning, Movement
from billing.services.brokers.items import Item
from billing.services.brokers.trade_rows import trades_of
from billing.services.facts.withdrawals import withdraw_import
from billing.services.operations.history_log import verify_home
from billing.valuation.account import TradeKind
from tests.brokers.exports import (
    ACCOUNT,
    BUY,
    DEPOSIT,
    SELL,
    bring,
    decide,
    doubts,
    flows,
    open_account,
    samsung,
    trades,
)
from tests.support.office import FLOWS, PRICES, TRADES, contracts, day, issue, load, stored, table

ODD = "2025-05-02,이벤트상금,,0,0,7000,0,0,7000,KRW"


@pytest.fixture(autouse=True)
def _account(office):
    open_account(office)


def test_the_account_number_picks_the_term_by_date(office):
    renewal = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "renews": "A"}
    load(office, contracts=contracts("A2", **renewal))
    bring(office, samsung(BUY, BUY.replace("2025", "2026"), account="7000123401"))
    assert [trade.contract_id for trade in stored(office, "trades")] == ["A", "A2"]


@pytest.mark.parametrize(
    ("account", "supplied", "says"),
    [
        ("9999-9999-01", {}, "'****-***9-01': No contract has this account number"),
        ("", {}, "Give the contract with --contract"),
        ("9999-9999-01", {"contract": "A"}, "not the account of contract A"),
        (ACCOUNT, {"contract": "Z"}, "no such contract"),
    ],
)
def test_a_ledger_never_lands_on_a_guessed_contract(office, account, supplied, says):
    with pytest.raises(Refused) as refused:
        bring(office, samsung(BUY, account=account), **supplied)
    assert says in str(refused.value)


def test_a_rounded_average_price_moves_no_won(office):
    # 1,000,037 ÷ 100 shows as 10,000, and 63 × 10,000 + 37 × 10,001 = 1,000,037.
    bring(office, samsung("2025-03-04,매수,가상전자,100,10000,1000037,150,0,1000187,"))
    assert [trade[3:6] for trade in trades(office)] == [(63, 10_000, 150), (37, 10_001, 0)]


@given(st.integers(1, 10**6), st.integers(10**6, 10**12))
def test_the_rows_of_a_trade_always_add_up_to_it(quantity, gross):
    movement = Movement(day("2025-03-04"), "", Meaning.BUY, quantity=quantity, gross=gross)
    rows = trades_of(Item("", "A", "", movement), TradeKind.BUY, "000001")
    assert sum(row.quantity for row in rows) == quantity
    assert sum(row.quantity * row.price for row in rows) == gross


def test_cash_that_is_a_won_out_waits_and_is_then_believed(office):
    bring(office, samsung(BUY.replace("1000150", "1000151")))
    assert (trades(office), doubts(office)) == ([], ["cash"])
    decide(office, "buy")
    assert sum(t[3] * t[4] + t[5] for t in trades(office)) == 1_000_151


def test_a_dividend_is_its_cash_after_tax(office):
    bring(office, samsung(BUY, "2025-04-18,배당금입금,가상전자,0,0,10000,0,1540,8460,"))
    assert trades(office)[1] == ("2025-04-18", "dividend", "000001", 0, 0, 0, 0, 8460)


def test_the_same_file_again_changes_nothing(office):
    ledger = samsung(BUY, SELL, DEPOSIT, ODD, "2025-01-10,자문사수수료출금,,0,0,1000,0,0,1000,")
    bring(office, ledger)
    assert bring(office, ledger).entry is None


def test_overlapping_ledgers_double_nothing_and_keep_real_repeats(office):
    bring(office, samsung(BUY, DEPOSIT))
    decide(office)
    bring(office, samsung(BUY, BUY, SELL, DEPOSIT, DEPOSIT))
    decide(office)
    assert [trade[1] for trade in trades(office)] == ["buy", "buy", "sell"]
    assert flows(office) == [("A", "2025-04-01", 50_000_000)] * 2
    assert doubts(office) == []


def test_a_trade_that_was_typed_in_with_a_reference_is_not_added_again(office):
    typed = "A,2025-03-04,buy,000001,100,10000,150,T1"
    load(office, trades=table("contract_id,date,kind,code,quantity,price,commission,ref", typed))
    bring(office, samsung(BUY))
    assert len(trades(office)) == 1


def test_a_name_given_its_code_once_brings_in_all_its_records(office):
    ledger = samsung(BUY, BUY, SELL).replace("가상전자보통주", "가상전자1우선주")
    bring(office, ledger)
    assert doubts(office) == ["unknown_name"] * 3
    assert decide(office, code="000002") == 3
    bring(office, ledger)
    assert [trade[1:3] for trade in trades(office)] == [("buy", "000002")] * 2 + [
        ("sell", "000002")
    ]


def test_importing_the_instrument_frees_the_records_that_waited(office):
    bring(office, samsung(BUY.replace("가상전자", "새종목")))
    load(office, instruments=table("code,name", "000009,새종목"))
    assert (trades(office)[0][2], doubts(office)) == ("000009", [])


def test_a_sale_waits_for_the_record_that_covers_it(office):
    bring(office, samsung("2025-03-05,권리행사,가상전자,40,9000,0,0,0,0,", SELL))
    assert doubts(office) == ["unknown_type", "uncovered"]
    assert decide(office, "buy") == 2
    assert [trade[1:5] for trade in trades(office)] == [
        ("buy", "000001", 40, 9000),
        ("sell", "000001", 40, 11_000),
    ]


def test_the_second_of_two_equal_sales_is_not_mistaken_for_the_first(office):
    bring(office, samsung(BUY, SELL, SELL, SELL))
    with pytest.raises(Refused, match="too few shares"):
        decide(office)
    bring(office, samsung(BUY.replace("03-04", "03-05")))
    assert ([trade[1] for trade in trades(office)].count("sell"), doubts(office)) == (3, [])


def test_an_uncovered_sale_that_is_then_typed_in_is_not_doubled(office):
    bring(office, samsung(SELL))
    typed = ("A,2025-03-04,buy,000001,100,10000,", "A,2025-03-10,sell,000001,40,11000,")
    load(office, trades=table(TRADES, *typed))
    assert (len(trades(office)), doubts(office)) == (2, [])


def test_an_unknown_type_is_kept_until_someone_says_what_it_is(office):
    bring(office, samsung(ODD))
    assert doubts(office) == ["unknown_type"]
    with pytest.raises(Refused, match="Choose what item 1 is"):
        decide(office)
    with pytest.raises(Refused, match="reason"):
        decide(office, "dismiss")
    decide(office, "interest")
    bring(office, samsung(BUY, ODD))
    assert ([trade[1] for trade in trades(office)], doubts(office)) == (["interest", "buy"], [])


def test_a_cancellation_undoes_its_trade_even_from_an_earlier_import(office):
    bring(office, samsung(BUY, BUY))
    bring(office, samsung(BUY, BUY, BUY.replace("매수", "매수취소")))
    assert (len(trades(office)), doubts(office)) == (1, [])


def test_a_cancellation_with_no_original_in_the_file_goes_to_review(office):
    bring(office, samsung(BUY.replace("매수", "매수취소")))
    assert doubts(office) == ["cancellation"]


@pytest.mark.parametrize(("confirmed", "left"), [(False, []), (True, ["cancellation"])])
def test_a_cancelled_transfer_is_dropped_unless_it_was_confirmed(office, confirmed, left):
    bring(office, samsung(DEPOSIT))
    if confirmed:
        decide(office)
    bring(office, samsung(DEPOSIT, DEPOSIT.replace("이체입금", "이체입금취소")))
    assert doubts(office) == left


def test_a_transfer_changes_nothing_until_it_is_confirmed(office):
    bring(office, samsung(DEPOSIT.replace("이체입금", "이체출금")))
    assert (flows(office), doubts(office)) == ([], ["transfer"])
    decide(office)
    assert flows(office) == [("A", "2025-04-01", -50_000_000)]


def test_an_entered_flow_and_the_opening_deposit_each_match_one_transfer(office):
    load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    opening = "2025-01-03,이체입금,,0,0,100000000,0,0,100000000,"
    bring(office, samsung(opening, DEPOSIT, DEPOSIT))
    assert doubts(office) == ["transfer"]


def test_a_flow_entered_a_day_away_is_pointed_out(office):
    load(office, flows=table(FLOWS, "A,2025-04-02,50000000"))
    bring(office, samsung(DEPOSIT))
    assert doubts(office) == ["near_flow"]


def test_a_flow_typed_in_while_the_item_waited_is_not_doubled(office):
    bring(office, samsung(DEPOSIT))
    load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    decide(office)
    assert len(flows(office)) == 1


def test_the_managers_fee_is_no_withdrawal_and_its_invoice_tells_its_kind(office):
    bring(office, samsung("2025-01-02,매수,가상전자,1000,100000,100000000,0,0,100000000,"))
    load(office, prices=table(PRICES, "2026-01-02,000001,120000"))
    # 1% of 100,000,000, and 20% of (20,000,000 − 5,000,000), in one invoice.
    assert issue(office, "2026-01-02")[0].total == 1_000_000 + 3_000_000
    bring(office, samsung("2026-01-05,자문사수수료출금,,0,0,4000000,0,0,4000000,"))
    assert [(t[1], t[7]) for t in trades(office)[1:]] == [
        ("fee", 1_000_000),
        ("closing_fee", 3_000_000),
    ]
    assert (flows(office), doubts(office)) == ([], [])


def test_a_fee_debit_after_the_end_that_fits_no_invoice_is_asked_about(office):
    bring(office, samsung("2026-01-05,자문사수수료출금,,0,0,123,0,0,123,"))
    assert doubts(office) == ["fee"]


def test_withdrawing_the_import_takes_its_items_too(office):
    withdraw_import(office, bring(office, samsung(BUY, ODD)).entry, "wrong file")
    assert (trades(office), doubts(office)) == ([], [])


def test_withdrawing_a_decision_opens_the_item_again(office):
    entry = bring(office, samsung(DEPOSIT)).entry
    decide(office)
    withdraw_import(office, entry + 1, "a slip")
    assert (flows(office), doubts(office)) == ([], ["transfer"])
    assert verify_home(office).faults == []
