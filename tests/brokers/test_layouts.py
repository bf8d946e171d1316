"""Each broker's layouts, built from their descriptions."""

import io
from datetime import date

import openpyxl
import pytest

from billing.core.errors import Refused
from tests.brokers.exports import ACCOUNT, BUY, bring, doubts, open_account, samsung, trades
from tests.support.office import contracts, load, stored, table

# 100 shares at 10,000 on Tuesday 2025-03-04, and 40 sold at 11,000 on Monday 03-10. They settle on
# 03-06 and 03-12, for 1,000,000 + 150 and 440,000 − 60 − 660.
BOUGHT = ("2025-03-04", "buy", "000001", 100, 10_000, 150, 0, 0)
SOLD = ("2025-03-10", "sell", "000001", 40, 11_000, 60, 660, 0)

KIWOOM = (
    "거래일자,거래종류,종목명,거래수량,거래단가,거래금액,수수료,"
    "'거래세/농특세,'소득세/주민세,정산금액"
)
MIRAE = (
    "거래일자,거래번호,원번호,거래종류,종목명,수량,단가,거래금액,입출금액,수수료,제세금합,통화코드"
)
NH = "실거래일자,거래유형,상세내용,종목명,수량,단가,거래금액,정산금액,잔고,수수료,세금,거래일자"
KB_WEB = "거래일,내용,종목명,수량,단가,입금/입고/매도,출금/출고/매수,예수금잔액(원)"
KB_ONE_LINE = "거래일자,거래종류,종목명,수량,단가,거래금액,수수료,거래세 등,정산금액"
KB_TWO_LINES = (
    "거래일자,거래종류,수량,거래금액,정산금액,거래세 등,소득세,양도세,통화구분",
    ",종목명,단가,수수료,펀드가입번호/신탁보수,농특세/부가세,지방소득세,과세기준가,외화예수금",
)
KB_BUY = ("2025/03/04,주식장내매수,100,1000000,1000150,0,0,0,", ",가상전자,10000,150,,0,0,0,0")
LEDGERS = {
    "kiwoom, two lines a record": table(
        "거래일자,적요명,수량/좌수,거래금액,수수료,거래세/농특세,정산금액,소득세/주민세,예수금잔고",
        "통화,거래소,종목명,단가/환율,거래금액(외),수수료(외),거래세(외),정산금액(외),외국납부세액(외),매체구분",
        '2025/03/06,장내매수,100,"1,000,000",150,0,"1,000,150",0,0',
        'KRW,KRX,가상전자,"10,000",0,0,0,0,0,영웅문',
        "2025/03/12,장내매도,40,440000,60,660,439280,0,0",
        ",KRX,가상전자,11000,0,0,0,0,0,영웅문",
    ),
    "kiwoom, one line and newest first": table(
        "Version=1.0",
        KIWOOM,
        "2025/03/12, 장내매도,가상전자,40,11000,440000,60,660,0,439280",
        "2025/03/06, 장내매수,가상전자,100,10000,1000000,150,0,0,1000150",
    ),
    "mirae, two legs a trade": table(
        MIRAE,
        "2025/03/06,1,,주식매수입고,가상전자보통주,100,10000,1000000,0,150,0,",
        "2025/03/06,2,,주식매수출금,,0,0,1000000,1000150,150,0,",
        "2025/03/12,1,,주식매도출고,가상전자보통주,40,11000,440000,0,0,0,",
        "2025/03/12,2,,주식매도입금,가상전자보통주,0,0,440000,439280,60,660,",
    ),
    "mirae, the short web view": table(
        "거래일자,거래종류,종목명,거래수량,거래금액,외화거래금액,수수료,예수금잔고",
        "2025/03/06,주식매수입고,가상전자,100,1000000,0,150,0",
        "2025/03/06,주식매수출금,,0,1000150,0,0,0",
        "2025/03/12,주식매도출고,가상전자,40,440000,0,60,0",
        "2025/03/12,주식매도입금,,0,439280,0,0,0",
    ),
    "korea investment, the type in an unnamed column": table(
        "계좌번호,계좌명,거래일,거래종류,,종목명,거래수량,거래단가,거래금액,수수료,거래세,세금,부가세",
        f"{ACCOUNT},가상고객,2025.03.04,01,HTS거래소주식매수,가상전자,100,10000,1000000,150,0,0,0",
        ",,2025.03.10,02,smart+코스닥주식매도,가상전자,40,11000,440000,60,600,60,0",
    ),
    "nh, with its header repeated": table(
        NH,
        "2025.03.04,매수,코스피매수,가상전자,100,10000,1000000,1000150,100,150,0,2025.03.06",
        NH,
        "2025.03.10,매도,코스피매도,가상전자,40,11000,440000,439280,60,60,660,2025.03.12",
    ),
    "nh, in detail": table(
        "실거래일자,거래유형,상세내용,종목명,수량,거래금액,잔고,수수료",
        ",,,,단가,정산금액,잔고금액,세금",
        "2025.03.04,매수,코스피매수,가상전자,100,1000000,100,150",
        ",,,,10000,1000150,0,0",
        "2025.03.10,매도,코스피매도,가상전자,40,440000,60,60",
        ",,,,11000,439280,0,660",
    ),
    "kb, two lines with a total and a footer": table(
        *KB_TWO_LINES,
        *KB_BUY,
        "2025/03/07,매매제한(출고포함)등록 출고,100,0,0,0,0,0,",
        ",가상전자,0,0,,0,0,0,0",
        "2025/03/10,주식장내매도,40,440000,439280,220,0,0,",
        ",가상전자,11000,60,,440,0,0,0",
        "합계,,140,1440000,1439430,220,0,0,",
        ",,,210,,440,0,0,0",
        "정상적으로 조회되었습니다.",
    ),
}


@pytest.fixture(autouse=True)
def _account(office):
    open_account(office)


@pytest.mark.parametrize("layout", LEDGERS)
def test_every_layout_gives_the_same_two_trades(office, layout):
    bring(office, LEDGERS[layout], contract="A")
    assert trades(office) == [BOUGHT, SOLD]
    assert doubts(office) == []


def test_a_two_line_ledger_in_html_with_cells_that_span_both_lines(office):
    def row(spanning, cells):
        first = f"<td rowspan=2>{spanning}</td>" if spanning else ""
        return f"<tr>{first}{''.join(f'<td>{cell}</td>' for cell in cells.split(',')[1:])}</tr>"

    lines = (*KB_TWO_LINES, *KB_BUY)
    bring(office, f"<table>{''.join(row(x.split(',')[0], x) for x in lines)}</table>", contract="A")
    assert trades(office) == [BOUGHT]


def test_a_workbook_names_an_account_on_each_sheet(office):
    load(office, contracts=contracts("B", account_number="700012399"))
    workbook = openpyxl.Workbook()
    for sheet, account in ((workbook.active, ACCOUNT), (workbook.create_sheet(), "7000-123-99")):
        sheet.append([f"20250301-20250331 {account} 가상고객"])
        sheet.append([])
        sheet.append(KB_ONE_LINE.split(","))
        sheet.append([date(2025, 3, 4), "주식장내매수", "가상전자", 1, 500, 500, 0, 0, 500])
    workbook.save(content := io.BytesIO())
    bring(office, content.getvalue())
    assert [trade.contract_id for trade in stored(office, "trades")] == ["A", "B"]


def test_a_settlement_date_goes_back_over_the_exchanges_holidays(office):
    # Monday 2025-03-03 was a holiday, so what settled on the 4th was traded on Thursday 02-27.
    bring(office, table(KIWOOM, "2025/03/04,장내매수,가상전자,1,500,500,0,0,0,500"), contract="A")
    assert trades(office)[0][0] == "2025-02-27"


def test_partial_fills_are_checked_against_the_cash_on_the_last_one(office):
    first = "2025/03/06,장내매수,가상전자,10,500,5000,0,0,0,"
    last = "2025/03/06,장내매수,가상전자,20,510,10200,30,0,0,{}"
    bring(office, table(KIWOOM, first, last.format(5000 + 10200 + 30)), contract="A")
    assert [trade[3:6] for trade in trades(office)] == [(10, 500, 0), (20, 510, 30)]


def test_partial_fills_that_miss_their_cash_go_to_review(office):
    fills = ("2025/03/06,장내매수,가상전자,10,500,5000,0,0,0," + cash for cash in ("", "10001"))
    bring(office, table(KIWOOM, *fills), contract="A")
    assert (trades(office), doubts(office)) == ([], ["cash", "cash"])


def test_a_cash_leg_with_no_stock_leg_goes_to_review(office):
    bring(office, table(MIRAE, "2025/03/06,2,,주식매수출금,,0,0,5000,5000,0,0,"), contract="A")
    assert doubts(office) == ["cash"]


def test_costs_that_an_export_leaves_out_are_found_from_its_cash(office):
    bring(
        office,
        table(KB_WEB, "2025-03-04,주식장내매수,가상전자,100,10000,0,1000150,0"),
        contract="A",
    )
    assert trades(office) == [BOUGHT]


def test_two_layouts_of_one_period_do_not_double(office):
    bring(office, LEDGERS["kb, two lines with a total and a footer"], contract="A")
    bring(
        office, table(KB_WEB, "2025-03-10,주식장내매도,가상전자,40,11000,439280,0,0"), contract="A"
    )
    assert trades(office) == [BOUGHT, SOLD]


def test_a_bad_cell_is_placed_and_nothing_is_stored(office):
    with pytest.raises(Refused) as refused:
        bring(office, samsung(BUY, BUY.replace("2025-03-04", "2025-02-30")))
    assert [p[2:] for p in refused.value.problems] == [(4, "거래일자", "2025-02-30")]
    assert trades(office) == []


OWN_PROFILE = """
[ledger]
recognise = [["날", "일", "돈"]]
columns = { date = ["날"], type = ["일"], cash = ["돈"] }
types = { interest = ["*이자"] }
"""


def write_profile(office, text):
    (office.home / "profiles").mkdir()
    (office.home / "profiles" / "ours.toml").write_text(text, encoding="utf-8")


def test_a_firm_adds_a_broker_with_no_code(office):
    write_profile(office, OWN_PROFILE)
    bring(office, table("날,일,돈", "2025-03-31,예탁 이자,1234"), contract="A")
    assert trades(office) == [("2025-03-31", "interest", "", 0, 0, 0, 0, 1234)]


@pytest.mark.parametrize(
    ("right", "wrong", "key", "says"),
    [
        ("interest =", "intrest =", "ledger.types.intrest", "dividend, interest"),
        ('date = ["날"], ', "", "ledger.columns.date", "needs this key"),
        ('["돈"] }', '"돈" }', "ledger.columns.cash", "list of words"),
        ("[ledger]", "[ledger]\nsettlement_days = 99", "ledger.settlement_days", "0, 1, 2"),
        ('["*이자"]', '["이자"], fee = ["이자"]', "ledger.types.fee", "also under interest"),
        ("[ledger]", "[ledger", "", "line 2"),
    ],
)
def test_a_bad_profile_is_refused_by_file_and_key(office, right, wrong, key, says):
    write_profile(office, OWN_PROFILE.replace(right, wrong))
    with pytest.raises(Refused) as refused:
        bring(office, samsung(BUY))
    (problem,) = refused.value.problems
    assert problem.source.endswith("ours.toml")
    assert problem.found == key
    assert says in str(problem.expected)
