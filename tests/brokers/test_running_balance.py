"""A statement is checked against its own running balance, which is then evidence for the book."""

import pytest

from billing.core.errors import Refused
from billing.readers.reading import Reading
from billing.services.imports.files import import_files
from tests.brokers.exports import (
    ACCOUNT,
    bring,
    decide,
    doubts,
    open_account,
    payments,
    trades,
)
from tests.controls.desk import flags
from tests.support.office import FLOWS, TRADES, contracts, issue, load, table

KIWOOM = "거래일자,거래종류,종목명,거래수량,거래단가,수수료,거래세/농특세,정산금액,예수금잔고"
SHORT = "거래일자,거래종류,종목명,거래수량,거래금액,외화거래금액,수수료,예수금잔고"
FIRST = "2025/03/07,장내매수,가상전자,60,50000,450,0,3000450,96999550"
SECOND = "2025/03/21,장내매수,가상전자,10,50000,70,0,500070,96499480"
SAME_DAY = "2025/03/21,장내매도,가상전자,5,50000,30,370,249600,96749080"
OPENING = "2025.01.02,은행이체입금,,0,100000000,0,0,100000000"
DIVIDEND = "2025.03.20,배당금입금,가상전자,0,100000,0,0,100084600"


@pytest.fixture(autouse=True)
def _account(office):
    open_account(office)


def kiwoom(office, *rows):
    return bring(office, table(KIWOOM, *rows), contract="A")


def test_a_gap_is_named_with_its_row_and_amount_and_can_be_accepted(office):
    ledger = table(KIWOOM, FIRST, SECOND.replace("96499480", "86499480"))
    with pytest.raises(Refused) as refused:
        bring(office, ledger, contract="A")
    (problem,) = refused.value.problems
    assert (problem.row, problem.expected.values["gap"]) == (3, 10_000_000)

    import_files(office, [("k.csv", ledger.encode())], Reading(accepts=True), {"contract": "A"})
    assert flags(office)["tie_out"].slip.amount == -10_000_000


@pytest.mark.parametrize(
    "rows",
    [
        (FIRST, SECOND, SAME_DAY),
        (SAME_DAY, SECOND, FIRST),
        (FIRST, SAME_DAY, SECOND),
        (SAME_DAY, SECOND),
        (FIRST, SECOND.replace("96499480", "96749080"), SAME_DAY),
        (FIRST, SECOND.replace("96499480", "0"), SAME_DAY),
    ],
    ids=["in order", "newest first", "a day reversed", "one day", "the day's close", "unprinted"],
)
def test_the_ways_that_brokers_print_a_balance_raise_no_gap(office, rows):
    kiwoom(office, *rows)
    assert len(trades(office)) == len(rows)


def test_the_balance_gives_the_tax_that_a_layout_leaves_out(office):
    interest = "2025.03.21,예탁금이용료입금,,0,2000,0,0,100086300"
    bring(office, table(SHORT, OPENING, DIVIDEND, interest), contract="A")
    assert [trade[7] for trade in trades(office)] == [84_600, 1700]


def test_income_with_no_balance_before_it_waits_for_a_longer_file(office):
    bring(office, table(SHORT, DIVIDEND), contract="A")
    assert doubts(office) == ["tax"]
    bring(office, table(SHORT, OPENING, DIVIDEND), contract="A")
    assert (doubts(office), [trade[7] for trade in trades(office)]) == ([], [84_600])


def test_income_that_was_entered_before_tax_is_named_and_not_doubled(office):
    load(office, trades=table(TRADES, "A,2025-03-20,dividend,000001,,,100000"))
    receipt = bring(office, table(SHORT, OPENING, DIVIDEND), contract="A")
    assert len(trades(office)) == 1
    assert "Correct it to 84,600" in " ".join(str(each.expected) for each in receipt.notices)


def test_a_record_that_moves_the_balance_the_other_way_is_asked_about(office):
    kiwoom(office, FIRST, "2025/03/10,배당금입금,가상전자,0,0,0,0,1000,96998550")
    assert doubts(office) == ["judgement"]


@pytest.mark.both_databases
def test_the_last_balance_is_compared_with_settled_cash_that_is_not_parked(office):
    swept = "2025/03/21,RP매수,,0,0,0,0,90000000,6499480"
    kiwoom(office, FIRST, SECOND, swept)
    load(office, trades=table(TRADES, "A,2025-03-20,buy,000001,100,50000,"))  # Settles on the 24th.
    assert flags(office) == {}
    load(office, flows=table(FLOWS, "A,2025-02-03,7000000"))
    assert flags(office)["tie_out"].slip.kind == "extra"


def test_a_transfer_that_is_not_confirmed_shows_against_the_balance(office):
    kiwoom(office, FIRST, "2025/03/10,이체출금,,0,0,0,0,20000000,76999550")
    assert "tie_out" in flags(office)
    decide(office)
    assert flags(office) == {}


def test_one_of_two_accounts_balances_is_not_taken_for_the_whole(office):
    load(office, contracts=contracts(account_number=f"{ACCOUNT}; 8000-5678-01"))
    header = f"계좌번호,{KIWOOM}"
    bring(office, table(header, f"{ACCOUNT},{FIRST.replace('96999550', '56999550')}"))
    assert flags(office) == {}
    bring(office, table(header, f"8000-5678-01,{FIRST.replace('96999550', '36999550')}"))
    assert flags(office) == {}
    load(office, flows=table(FLOWS, "A,2025-02-03,7000000"))
    assert "tie_out" in flags(office)


BANKS = {
    "카카오뱅크": (
        "거래일시,구분,거래금액,거래 후 잔액,거래구분,내용,메모",
        "2025.03.10 10:11:12,입금,1000000,1400000,일반입금,가상고객,",
        "2025.03.11 10:11:12,출금,-20000,1380000,일반이체,가상문구,",
    ),
    "신한": (
        "거래일자,거래시간,적요,출금(원),입금(원),내용,잔액(원),거래점",
        "2025-03-12,13:30:46,신한체,20000,0,가상문구,1380000,본점",
        "2025-03-10,09:10:14,타행IB,0,1000000,가상고객,1400000,본점",
    ),
    "토스뱅크": (
        "거래 일시,적요,거래 유형,거래 기관,계좌번호,거래 금액,거래 후 잔액,메모",
        "2025.03.10 10:11:12,가상고객,입금,,,1000000,1400000,",
        "2025.03.11 10:11:12,가상문구,출금,,,-20000,1380000,",
    ),
    "케이뱅크": (
        "거래일시,거래구분,입금금액,출금금액,잔액,상대 예금주명,상대 은행,적요내용,메모",
        "2025.03.10 10:11:12,이체,1000000,0,1400000,가상고객,,가상고객,",
        "2025.03.11 10:11:12,이체,0,20000,1380000,가상문구,,가상문구,",
    ),
}


@pytest.mark.parametrize("bank", BANKS)
def test_a_banks_deposit_is_paid_and_a_gap_is_only_a_notice(office, bank):
    issue(office, "2025-03-05")
    assert bring(office, table(*BANKS[bank])).notices == []
    assert payments(office) == [("A", 1_000_000, (1,))]
    (notice,) = bring(office, table(*BANKS[bank]).replace("1380000", "1300000")).notices
    assert notice.expected.values["gap"] == 80_000


KIS_JOURNAL = (
    "매매일자,종목명,종목코드,구분,대출일자,보유수량,매입단가,매수수량,매도단가,매도수량,매수금액,"
    "매도금액,실현손익,손익률,수수료,이자,제세금"
)
MIRAE_JOURNAL = (
    "일자,종목명,기간 중 매수,,,기간 중 매도,,,매매비용,손익금액,수익률",
    ",,수량,평균단가,매수금액,수량,평균단가,매도금액,,,",
)
BOUGHT = ("2025-03-05", "buy", "000001", 10, 50_000)
# Each buys 10 at 50,000 on 2025-03-05, or proposes an increase.
LAYOUTS = {
    "미래에셋, two lines": (
        "거래일자,거래종류,,,종목번호,거래금액,예수금,수수료,미수발생금액",
        "거래번호,원거래번호,수량,단가,종목명,입출금액,유가잔고,제세금합,미수변제금액",
        "2025/03/07,주식매수입고,,,A000001,500000,0,75,0",
        "1,,10,50000,가상전자,0,10,0,0",
        "2025/03/07,주식매수출금,,,,500000,99499925,75,0",
        "2,,,,,500075,0,0,0",
    ),
    "미래에셋, older": (
        "거래일자,번호,원번,거래구분,입출금액,종목명,수량,가격,예수금금잔,수수료,제세금,단가",
        "2025/03/07,2,0,주식매수,1502220,가상전자,20,50100.00,98497780,220,0,50100",
        "2025/03/07,1,0,주식매수,0,가상전자,10,50000.00,100000000,0,0,50000",
    ),
    "신한투자": (
        "일자,구분,종목번호,수량,거래대금,수수료,변동금액",
        "상품,적요,종목명,가격,신용/대출금,제세금,최종금액",
        "2025030500000000000000001,장내매수,A000001,10,500000,75,500075",
        "1,매수,가상전자,50000,0,0,99499925",
    ),
    "메리츠": (
        "거래일자,종목코드,수량,수수료,거래금액,예수금잔고,통화구분",
        "거래적요,종목명,단가,거래번호,반영금액,,외화예수금잔고",
        "2025/03/05,000001,10,75,500000,99499925,KRW",
        "주식매수,가상전자,50000,1,500075,,0",
    ),
    "한국투자 매매일지": (
        KIS_JOURNAL,
        "2025/03/05,가상전자,000001,현금,,10,50000,10,0,0,500000,0,0,0,0,0,0",
    ),
    "미래에셋 매매일지": (*MIRAE_JOURNAL, "2025/03/05,가상전자,10,50000,500000,0,0,0,0,0,0.00"),
    "대신": (
        "거래일,거래구분,통화,거래금액,종목코드,수량,유가잔고,국내세,외화결제금액,거래상대명",
        "순번,적요명,환전,환전금액,종목명,단가,수수료,현지세,외화예수금,원화예수금",
        "2025.3.12,입금,,700000,,,0,,,가상은행",
        "1,개별상품대체입금,,,,,,,0,100700000",
    ),
    "나무": (
        "거래일자,,종목번호,수량,거래금액,,이자,,,잔고수량,",
        "거래종류,,종목명,단가,수수료,,세금,,,잔고금액,",
        "2025.3.12,,,0,700000,,.,,,0,",
        "이체입금,,,0,.,,.,,,100700000,",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_more_layouts_are_read(office, name):
    bring(office, table(*LAYOUTS[name]), contract="A")
    expected = ([], ["transfer"]) if name in ("대신", "나무") else ([BOUGHT], [])
    assert ([trade[:5] for trade in trades(office)[:1]], doubts(office)) == expected


def test_a_journals_row_holds_a_purchase_and_a_sale_and_an_earlier_holding_is_asked_about(office):
    rows = (
        "2025/03/06,예시화학,000003,현금,,0,1000,0,2000,7,0,14000,0,0,0,0,0",
        "2025/03/05,가상전자,000001,현금,,6,50000,10,51000,4,500000,204000,0,0,704,0,306",
    )
    bring(office, table(KIS_JOURNAL, *rows), contract="A")
    assert [trade[1:7] for trade in trades(office)] == [
        ("buy", "000001", 10, 50_000, 500, 0),
        ("sell", "000001", 4, 51_000, 204, 306),
    ]
    assert doubts(office) == ["uncovered"]


def test_a_journal_and_a_ledger_of_the_same_fills_do_not_double(office):
    bring(office, table(*LAYOUTS["미래에셋, older"]), contract="A")
    journal = (*MIRAE_JOURNAL, "2025/03/05,가상전자,30,50067,1502000,0,0,0,220,0,0")
    bring(office, table(*journal), contract="A")
    assert sum(trade[3] for trade in trades(office)) == 30
