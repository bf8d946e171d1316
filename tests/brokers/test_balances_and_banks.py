"""Reconciliation with the broker, and deposits at the firm's bank."""

import pytest

from billing.core.errors import Refused
from billing.services.brokers import views
from billing.services.operations.history_log import verify_home
from billing.services.receivables.balances import open_items
from tests.brokers.exports import (
    ACCOUNT,
    BUY,
    DEPOSIT,
    SELL,
    bank,
    breaks,
    bring,
    decide,
    doubts,
    open_account,
    payments,
    samsung,
    samsung_balance,
)
from tests.support.office import PAYMENTS, contracts, issue, load, stored, table, write_book

# 100,000,000 − 1,000,150 + 439,280 = 99,439,130 in cash, and 100 − 40 shares.
AGREEING = samsung_balance("가상전자,주식,60,660000", "현금,,,439130", "수시RP,RP,1,99000000")
FEE_DEBIT = samsung("2025-01-10,자문사수수료출금,,0,0,1000000,0,0,1000000,")


def test_a_break_shows_until_the_book_is_put_right(any_office):
    open_account(any_office)
    bring(any_office, samsung(BUY))
    bring(any_office, AGREEING, date="2025-03-31")
    assert breaks(any_office) == [("가상전자 (000001)", 100, 60), ("Cash", 98_999_850, 99_439_130)]
    bring(any_office, samsung(SELL, DEPOSIT))
    decide(any_office)
    assert breaks(any_office) == []
    assert verify_home(any_office).faults == []


def test_a_stock_that_only_one_side_has_is_a_break(office):
    open_account(office)
    bring(office, samsung(BUY))
    held = table(",종목코드,종목명,평가손익,매입금액,보유수량", ',\'000003,예시화학,"+6,758",1,7')
    bring(office, held, contract="A", date="2025-03-31")
    assert breaks(office) == [("가상전자 (000001)", 100, 0), ("예시화학 (000003)", 0, 7)]


@pytest.mark.parametrize(
    "export",
    [
        table("예수금,5", "D + 1,6", 'D + 2,"99,999,999"'),
        table("일자,계좌번호,D+2원화예수금,순자산총액", f"2025/03/31,{ACCOUNT},99999999,1"),
    ],
)
def test_a_file_of_cash_alone_says_nothing_of_holdings(office, export):
    open_account(office)
    bring(office, samsung(BUY))
    bring(office, export, contract="A", date="2025-03-31")
    assert breaks(office) == [("Cash", 98_999_850, 99_999_999)]


def test_a_balances_unknown_name_is_a_break_until_it_has_a_code(office):
    open_account(office)
    bring(office, samsung(BUY))
    bring(office, samsung_balance("가상電子,주식,100,1"), "utf-8", date="2025-03-31")
    assert len(breaks(office)) == 2
    decide(office, code="000001")
    assert (breaks(office), doubts(office)) == ([], [])


def test_a_balance_with_no_date_is_refused(office):
    open_account(office)
    with pytest.raises(Refused, match="--date"):
        bring(office, AGREEING)


def test_the_commands_show_breaks_and_items_before_billing(office, ilim, tmp_path):
    open_account(office)
    folder = write_book(tmp_path / "in", ledger=samsung(BUY, DEPOSIT, account=""), held=AGREEING)
    assert ilim("import", folder, "--contract", "A", "--date", "2025-03-31").status == 0

    (draft,) = ilim("review", "--through", "2025-03-31", "--json").json
    assert [flag["flag"] for flag in draft["flags"]] == ["break", "break", "unreviewed"]
    warned = ilim("bill", "--through", "2025-03-31", "--json", "--lang", "en").err
    assert "A: 가상전자 (000001) on 2025-03-31: 100 in the book, 60 at the broker." in warned
    assert [each["difference"] for each in ilim("reconcile", "--json").json] == [-40, 439_280]

    (item,) = ilim("pending", "--json").json
    assert (item["proposal"], item["amount"]) == ("increase", 50_000_000)
    assert ilim("resolve", item["item"]).status == 0
    assert ilim("pending", "--json").json == []
    assert ilim("resolve", item["item"]).status == 1


@pytest.fixture
def billed(office):
    """가상고객 owes 1,000,000 on invoice 1, and (주)예시상사 1,000,000 on invoice 2."""
    open_account(office)
    load(office, contracts=contracts("B", client_name="(주)예시상사"))
    issue(office, "2025-01-02")
    return office


BANKS = {
    "No,거래일시,보낸분/받는분,출금액(원),입금액(원),잔액(원)": "1,{day} 08:33:28,{who},0,{won},9",
    "No,거래일시,적요,입금액,출금액,내용,잔액": "1,{day} 08:33,타행,{won},0,{who},9",
    "No.,거래일시,기재내용,지급(원),입금(원),거래후 잔액(원)": "1,{day} 08:33,{who},,{won},9",
    "거래일시,적요,의뢰인/수취인,입금,출금,거래후잔액": "{day} [09:00:00],대체,{who},{won},0,9",
    "No,거래일시,출금,입금,거래내용,상대계좌예금주명": "1,{day},0,{won},,{who}\n합계,,0,{won},,",
    "구분,거래일자,출금금액(원),입금금액(원),거래내용,거래기록사항": "1,{day},,{won},폰,{who}",
}


@pytest.mark.parametrize("header", BANKS, ids=["kb", "shinhan", "woori", "hana", "ibk", "nh"])
def test_the_amount_and_payer_together_pay_an_invoice(billed, header):
    row = BANKS[header].format(day="2025.01.10", who="주식회사 예시상사", won='"1,000,000"')
    bring(billed, table(header, row))
    assert (payments(billed), doubts(billed)) == ([("B", 1_000_000, (2,))], [])


def test_an_overlapping_statement_pays_nothing_twice(billed):
    first = ("2025.01.10", "가상고객", 1_000_000)
    bring(billed, bank(first))
    assert bring(billed, bank(first)).entry is None
    bring(billed, bank(first, ("2025.01.11", "예시상사", 1_000_000)))
    assert (len(payments(billed)), doubts(billed)) == (2, [])


@pytest.mark.parametrize(
    ("payer", "amount", "proposed"),
    [
        ("배우자", 1_000_000, [1, 2]),
        ("가상고객", 999_000, [1]),
        ("예시상사보수", 1_000_000, [2, 1]),
    ],
)
def test_a_doubtful_match_is_only_proposed(billed, payer, amount, proposed):
    statement = bank(("2025.01.10", payer, amount))
    bring(billed, statement)
    assert payments(billed) == []
    assert [each.invoice for each in views.pending(billed)[0].candidates] == proposed
    decide(billed, invoices=(1,))
    bring(billed, statement)
    assert (payments(billed), doubts(billed)) == ([("A", amount, (1,))], [])


def test_namesakes_with_equal_invoices_are_not_guessed_between(billed):
    load(billed, contracts=contracts("C"))
    issue(billed, "2025-01-02")
    bring(billed, bank(("2025.01.10", "가상고객", 1_000_000)))
    assert (payments(billed), doubts(billed)) == ([], ["deposit"])


def test_a_client_who_pays_twice_is_credited_once_and_the_second_is_asked_about(billed):
    bring(billed, bank(*[("2025.01.10", "가상고객", 1_000_000)] * 2))
    assert (len(payments(billed)), doubts(billed)) == (1, ["deposit"])


def test_a_deposit_that_fits_nothing_is_reported(billed):
    (notice,) = bring(billed, bank(("2025.01.10", "결산이자", 52))).notices
    assert "52 won from 결산이자" in str(notice)


def test_a_payment_that_was_typed_in_is_not_paid_again(billed):
    load(billed, payments=table(PAYMENTS, "A,2025-01-09,payment,1000000,,"))
    bring(billed, bank(("2025.01.10", "가상고객", 1_000_000)))
    assert (len(payments(billed)), doubts(billed)) == (1, [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_fee_seen_at_both_the_broker_and_the_bank_pays_once(billed, order, ilim):
    for export in (FEE_DEBIT, bank(("2025.01.10", "가상고객", 1_000_000)))[::order]:
        bring(billed, export)
    assert (payments(billed), doubts(billed)) == ([], [])
    assert [each["contract_id"] for each in ilim("receivables", "--json").json] == ["B"]


HANA = "거래일시,적요,의뢰인/수취인,입금,출금,거래후잔액,구분"
PAID_IN = "2025-01-10 10:00:00,타행,가상고객,1000000,0,6000000,입금"
TAKEN_BACK = "2025-01-10 10:05:00,입금취소,가상고객,-1000000,0,5000000,취소"


@pytest.mark.parametrize("lengths", [(2,), (1, 2), (2, 1)])
@pytest.mark.parametrize(
    "reversal", [TAKEN_BACK, "2025-01-10 10:05:00,입금취소,,0,1000000,5000000,출금"]
)
def test_a_cancelled_deposit_pays_nothing_until_it_comes_again(billed, lengths, reversal):
    for length in lengths:
        bring(billed, table(HANA, *(PAID_IN, reversal)[:length]))
    assert (still_open(billed), doubts(billed)) == ([(1, 1_000_000)], [])
    assert [each.kind for each in stored(billed, "payments")] == ["payment", "refund"]
    bring(billed, table(HANA, PAID_IN, reversal, PAID_IN))
    assert (still_open(billed), len(payments(billed))) == ([], 3)


def still_open(office):
    with office.read() as reader:
        items = open_items(reader, office.today, ["A"])
    return [(item.invoice, item.open) for item in items]


def test_a_cancellation_in_a_later_statement_reopens_the_invoice_once(billed):
    for rows in ([PAID_IN], [TAKEN_BACK], [TAKEN_BACK], [PAID_IN, TAKEN_BACK]):
        bring(billed, table(HANA, *rows))
    assert (still_open(billed), doubts(billed)) == ([(1, 1_000_000)], [])


def test_a_banks_cancellation_of_no_known_deposit_goes_to_review(billed, ilim):
    bring(billed, table(HANA, TAKEN_BACK))
    assert (doubts(billed), len(ilim("pending", "--json").json)) == (["cancellation"], 1)
    assert decide(billed, "dismiss", reason="수납을 철회함") == 1


def test_money_paid_back_to_a_client_cancels_no_deposit(billed):
    bring(
        billed, table(HANA, PAID_IN, "2025-01-10 10:05:00,계약취소,가상고객,0,1000000,5000000,출금")
    )
    assert (len(payments(billed)), doubts(billed)) == (1, [])
