"""Dates down the page and a series to a column."""

import pytest

from billing.readers.market.recognising import recast
from billing.readers.reading import Reading
from tests.market.books import bring, closes, rates, refusal, yields
from tests.readers.saving import as_xlsx, grid_of
from tests.support.office import contracts, load, table

RATES = table(
    "date,usd,jpy100,cd91_pct", "2025-03-04,1451.2,970.1,3.11", "2025-03-05,1449.8,969.5,3.12"
)
INDICES = table("date,kospi,kosdaq", "2025-03-04,3000.1,700.5", "2025-03-05,3010.2,701.5")
YFINANCE = table(
    "Price,Close,Close,High,High,Volume,Volume",
    "Ticker,000660.KS,005930.KS,000660.KS,005930.KS,000660.KS,005930.KS",
    "Date,,,,,,",
    "2025-03-04,20000.0,50000.0,21000.0,51000.0,30000000,40000000",
)


def test_every_column_is_read_or_the_one_that_the_code_names(office):
    """The case wide-series."""
    stocks = table("date,991010,991020", "2025-03-04,50000,20000", "2025-03-05,50500,20100")
    assert bring(office, stocks, "closes.csv") == []
    (other_rates,) = bring(office, RATES, "rates.csv", code="USD")
    (other_index,) = bring(office, INDICES, "index.csv", code="KOSPI")
    assert closes(office) == [
        *("991010 2025-03-04 50000", "991010 2025-03-05 50500"),
        *("991020 2025-03-04 20000", "991020 2025-03-05 20100"),
        *("KOSPI 2025-03-04 3000.1", "KOSPI 2025-03-05 3010.2"),
    ]
    assert (rates(office), yields(office)) == (
        ["USD 2025-03-04 1451.2/1", "USD 2025-03-05 1449.8/1"],
        [],
    )
    assert ("jpy100, cd91_pct" in other_rates, "kosdaq" in other_index) == (True, True)


def test_without_a_code_each_series_goes_to_its_own_table(office):
    mixed = table(
        "일자,코스피 200,원/달러,엔화,CD 91일,국고채 3년(%),금,EUR/USD,991010,비고",
        '2025.03.04,335.1,"1,451.2",9.7,3.11,0.9,130000,1.05,,월초',
        "평균,335.1,1451.2,9.7,3.11,0.9,130000,1.05,,",
    )
    notices = bring(office, mixed)
    assert closes(office) == ["KOSPI200 2025-03-04 335.1"]
    assert rates(office) == ["JPY 2025-03-04 9.7/1", "USD 2025-03-04 1451.2/1"]
    assert yields(office) == ["CD(91일) 2025-03-04 3.11%", "국고채(3년) 2025-03-04 0.9%"]
    assert [notice.split(": ")[2] for notice in notices] == ["'평균'", "금", "EUR/USD", "991010"]


@pytest.mark.parametrize("in_xlsx", [False, True])
@pytest.mark.parametrize(
    "header",
    [
        "일자,5930,660",
        "date,5930.0,660.0,Remarks",
        ",005930,000660",
        "Date,A005930,A000660",
        "날짜,가상전자(005930),000660 가상홀딩스",
        "기준일,005930_Close,가상 Holdings (660)",
        "일별 종가,,(단위: 원)\n,가상전자,가상반도체\n일자,005930,000660",
        "종목코드,005930,000660\n종목명,가상전자,가상반도체",
        "일자,종가,\n,005930,000660",
        "Symbol,A005930,A000660\nItem Name,종가(원),종가(원)\nFrequency,DAILY,DAILY",
    ],
)
def test_a_stock_is_known_however_its_column_is_headed(office, header, in_xlsx):
    text = table(header, "2025-03-04,50000,20000", "2025-03-05,,20100", "2025-03-06,-,NaN")
    assert bring(office, as_xlsx(grid_of(text), margin=1) if in_xlsx else text) == []
    assert closes(office) == [
        *("000660 2025-03-04 20000", "000660 2025-03-05 20100", "005930 2025-03-04 50000")
    ]


@pytest.mark.parametrize(
    "text",
    [
        YFINANCE,
        YFINANCE.replace("Close,Close,High,High,Volume,Volume", "Close,,High,,Volume,"),
        "Ticker,000660.KS,,005930.KS,\nPrice,Open,Close,Open,Close\nDate,,,,\n2025-03-04,1,20000,1,50000",
        "Date,000660.KS,005930.KS\n2025-03-04,20000.0,50000.0",
    ],
    ids=["by field", "merged", "by ticker", "closes alone"],
)
def test_yfinance_headers_give_the_closes_with_a_warning(office, text):
    assert ["from Yahoo" in notice for notice in bring(office, text)] == [True]
    assert closes(office) == ["000660 2025-03-04 20000", "005930 2025-03-04 50000"]


def test_a_lone_foreign_ticker_is_stored_under_the_code_given(office):
    text = "Price,Close,Open\nTicker,^FTSE,^FTSE\nDate,,\n2025-03-04,8759.5,1"
    bring(office, text, code="FTSE100")
    assert closes(office) == ["FTSE100 2025-03-04 8759.5"]


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        (INDICES, "USD", "1: 'kospi, kosdaq': No column is of USD"),
        (YFINANCE.replace("50000.0", "49876.54"), "", "4: Close 005930.KS: '49876.54': A Korean"),
        (YFINANCE.replace("Close", "Adj Close"), "", "adjusted prices"),
        ("수정주가\n일자,005930\n2025-03-04,50000", "", "adjusted prices"),
        ("일자,005930,000660\n2025-03-04,0.6,0.4", "", "whole won"),
        ("일자,005930,5930\n2025-03-04,1,1", "", "1: 5930: This column appears twice"),
        ("일자,005930,000660\n2025-03-04,50,000,20000", "", "2: '20000': The row has more cells"),
        ("일자,005930,000660\n2025-03-04,50,000,", "", "2: '50,000': The row has more cells"),
        ("일자,005930,000660\n2025-03-04,1,#N/A", "", "2: 000660: '#N/A': The cell holds an error"),
        ("일자,005930\n2025-03-04,1\n3월 5일,1", "", "3: 일자: '3월 5일': Give a date"),
        ("일자,005930\n2025-03,1", "", "This is a month"),
        ("일자,KOSPI\n2025-04-01,1\n2025-05-01,1\n2025-06-01,1", "", "monthly table"),
        ("date,usd\n2025-03-04,0.00069", "", "2: usd: '0.00069': This cannot be the won for USD"),
        ("date,cd91\n2025-03-04,0.63", "", "2: cd91: '0.63': A bare 0.5 could be"),
    ],
)
def test_what_is_unclear_is_refused_at_its_row_and_column(office, text, code, cause):
    said = refusal(office, text, **({"code": code} if code else {}))
    assert (cause in said, "no daily or month-end" in said) == (True, False)


@pytest.mark.parametrize(
    "text",
    [
        "일자,C001,C002\n2025-03-31,150,200",
        "일자,1001,1002,1005\n2025-03-31,150,200,300",
        "일자,2025-001,123-456789-01\n2025-03-31,150,200",
        "일자,250010,250020\n2025-03-31,150000000,200000000",
        "월말 평가금액\n일자,250010,250020\n2025-03-31,150,200",
        "(단위: 백만원)\n일자,250010,250020\n2025-03-31,150,200",
        ",보유수량,\n일자,005930,000660\n2025-03-31,150,200",
        "거래량\n일자,005930,000660\n2025-03-31,150,200",
        "일자,홍길동,KOSPI\n2025-03-31,101.5,99.2",
        "누적 수익률\n일자,KOSPI,KOSDAQ\n2025-03-31,1.5,2.2",
        "일자,이름,USD\n2025-03-31,홍길동,1500",
        "일자,계약번호,USD\n2025-03-31,A,1500",
        "해지일,250010\n2025-03-31,150",
        "계약번호,2025-01-31,2025-02-28\n250010,150,200",
        "date,code,close\n2025-03-31,005930,200",
        ",KOSPI\n일자,종가\n2025-03-31,2481.12",
    ],
)
def test_a_clerks_sheet_or_a_plain_table_is_left_untouched(text):
    reading, rest = Reading(), iter([(99, ["unread"])])
    assert recast("a.csv", list(enumerate(grid_of(text), 1)), rest, {}, reading) == []
    assert (reading.notices, reading.problems, len(list(rest))) == ([], [], 1)


def test_the_books_own_contract_ids_are_not_taken_for_stock_codes(office):
    load(office, contracts=contracts("250010", "2020"))
    said = refusal(office, "일자,250010,2020\n2025-03-31,150,200")
    assert "'2020, 250010': These headers are contract ids" in said
