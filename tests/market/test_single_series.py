"""One series to a file, as sites and Python libraries save it."""

import pytest

from billing.services.imports.previews import preview
from billing.services.operations.history_log import facts_report
from tests.market.books import bring, closes, rates, refusal, yields
from tests.support.office import load, table

YAHOO = "Date,Open,High,Low,Close,Adj Close,Volume"
HISTORY = "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits"
INVESTING = table(
    '\ufeff"날짜","종가","시가","고가","저가","거래량","변동 %"',
    '"2025- 03- 05","1,449.80","1,451.00","1,452.00","1,448.00","","-0.10%"',
    '"2025- 03- 04","1,451.20","1,450.00","1,453.00","1,449.00","","0.10%"',
)


def one_close(close):
    return table("date,close", f"2025-03-04,{close}")


def test_a_change_that_is_a_ratio_raises_no_alarm(office):
    """The case fdr-change-ratio."""
    series = table(
        "\ufeffDate,Close,UpDown,Comp,Change,Open,High,Low,Volume",
        "2025-03-04,3000.0,1,3.0,0.001,2990,3010,2980,1000",
        "2025-03-05,3030.0,1,30.0,0.01,3000,3040,2990,1000",
        "2025-03-06,3045.15,1,15.15,0.005,3030,3050,3020,1000",
    )
    assert bring(office, series, code="KOSPI") == []
    assert closes(office) == [
        *("KOSPI 2025-03-04 3000", "KOSPI 2025-03-05 3030", "KOSPI 2025-03-06 3045.15")
    ]


@pytest.mark.parametrize(
    ("header", "change", "alarms"),
    [
        # 9,700 − 10,000 = −300, which is −0.03 or −3%.
        *(("Change", change, 0) for change in ("-300", "-0.03", "-3.0", "-3%")),
        ("Change", "-0.05", 1),
        ("대비", "-3", 1),
        ("전일비", "하락 300", 0),
        ("전일비", "하락 200", 1),
    ],
)
def test_a_change_is_still_checked_in_whichever_form_it_has(office, header, change, alarms):
    series = table(f"Date,Close,{header}", "2025-03-04,10000,", f"2025-03-05,9700,{change}")
    assert len(bring(office, series, code="991010")) == alarms


def test_closes_of_a_currency_are_exchange_rates(office):
    """The case fx-as-stock."""
    assert bring(office, INVESTING, "USD_KRW.csv", code="USD") == []
    assert rates(office) == ["USD 2025-03-04 1451.2/1", "USD 2025-03-05 1449.8/1"]
    assert closes(office) == []
    shown = [str(row[-1]) for row in facts_report(office, "USD").rows]
    assert ["1,449.8" in shown[0], "1,451.2" in shown[1]] == [True, True]
    assert "Already imported" in bring(office, INVESTING, code="USD")[0]


def test_the_preview_calls_them_exchange_rates(office):
    seen = preview(office, [("a.csv", INVESTING.encode())], {"a.csv": {"code": "USD"}}, print)
    assert [str(sheet.seen.label) for sheet in seen.sheets] == ["Exchange rates"]


@pytest.mark.parametrize(
    ("code", "close", "currency", "per"),
    [
        *((code, "1451.2", "USD", 1) for code in ("usd", "USD/KRW", "USDKRW", "USD_KRW", "KRW=X")),
        *((code, "1451.2", "USD", 1) for code in ("USDKRW=X", "원/달러", "미국 달러")),
        *((code, "970.1", "JPY", 100) for code in ("JPY", "JPY100", "JPY(100)/KRW", "100엔")),
        *((code, "9.701", "JPY", 1) for code in ("JPY", "JPY/KRW")),
        ("VND", "5.7", "VND", 100),
        ("BRL/KRW", "250", "BRL", 1),
    ],
)
def test_a_currency_is_known_however_it_is_named(office, code, close, currency, per):
    bring(office, one_close(close), code=code)
    assert rates(office) == [f"{currency} 2025-03-04 {close}/{per}"]


@pytest.mark.parametrize(
    ("code", "close", "cause"),
    [
        ("KRW/USD", "0.00069", "cannot be a rate"),
        ("USD", "55.2", "enter it as an instrument"),
        ("JPY", "149.8", "cannot be a rate"),
        ("JPY100", "9.7", "cannot be a rate"),
        ("CD91", "1451.2", "cannot be a rate"),
        ("EUR/USD", "1.08", "not a rate in won"),
        ("JPY=X", "149.8", "not a rate in won"),
    ],
)
def test_a_figure_that_cannot_be_that_rate_is_refused(office, code, close, cause):
    assert cause in refusal(office, one_close(close), code=code)


def test_a_ticker_is_not_taken_for_a_currency(office):
    load(office, instruments="code,name,currency\nUSD,가상반도체ETF,USD")
    bring(office, one_close("55.2"), code="USD")
    bring(office, one_close("100.5"), code="AMD")  # Also the Armenian dram.
    assert (closes(office), rates(office)) == (["AMD 2025-03-04 100.5", "USD 2025-03-04 55.2"], [])


def test_closes_of_a_yield_are_percentages(office):
    bring(office, one_close("2.71"), code="국고채 3년")
    assert yields(office) == ["국고채(3년) 2025-03-04 2.71%"]
    assert len(facts_report(office, "국고채(3년)").rows) == 1


def test_yahoos_closes_are_stored_with_a_warning(office):
    """The case yahoo-adjusted."""
    series = table(
        YAHOO,
        "2017-03-06,10100,10300,10000,10220,9015.331604,500000",
        "2017-03-07,10220,10400,10200,10360,9138.829102,450000",
    )
    notices = bring(office, series, "991010.KS.csv", code="991010")
    assert ["adjusted for later splits" in notice for notice in notices] == [True]
    assert closes(office) == ["991010 2017-03-06 10220", "991010 2017-03-07 10360"]


def test_a_close_in_parts_of_a_won_beside_adj_close_is_pointed_out(office):
    series = table(YAHOO, "2017-03-06,1,1,1,9733.333008,9015.33,1")
    assert "2: Close: '9733.333008': A Korean share" in bring(office, series, code="991010")[1]


def test_yahoos_empty_and_early_days_are_named_and_an_index_is_not_adjusted(office):
    series = table(
        YAHOO,
        "1999-12-28,1,1,1,1028.07,1028.07,1",
        "2025-03-03,null,null,null,null,null,null",
        "2025-03-04,1,1,1,2528.9199218750001,2528.92,1",
    )
    early, empty = bring(office, series, code="KOSPI")
    assert ("1999-12-28" in early, "2025-03-03" in empty) == (True, True)
    assert closes(office) == ["KOSPI 2025-03-04 2528.919921875"]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("53218.378906,1,0.0,0.0", "53000.0,1,0.0,0.0", "2: Close: '53218.378906': A Korean share"),
        ("53000.0,1,0.0,0.0", "51900.0,1,0.0,50.0", "3: Stock Splits: '50.0': The closes before"),
    ],
)
def test_yfinance_closes_that_were_adjusted_are_refused(office, first, second, cause):
    days = ("2025-03-04 00:00:00+09:00", "2025-03-05 00:00:00+09:00")
    series = table(HISTORY, f"{days[0]},1,1,1,{first}", f"{days[1]},1,1,1,{second}")
    assert cause in refusal(office, series, code="991010")


def test_a_dividend_in_a_series_is_not_dropped_in_silence(office):
    series = table(HISTORY, "2025-03-04 00:00:00+09:00,1,1,1,53000.0,1,361.0,0.0")
    assert "Dividends are not stored" in bring(office, series, code="991010")[1]
    assert closes(office) == ["991010 2025-03-04 53000"]


@pytest.mark.parametrize(
    "series",
    [
        "날짜,시가,고가,저가,종가,거래량,등락률\n2025-03-14,1,1,1,7000,1,-0.5",
        ",날짜,종가,전일비,시가,고가,저가,거래량\n0,,,,,,,\n1,2025.03.14,7000.0,상승 100,1,1,1,1",
        'Date,Price,Open,High,Low,Vol.,Change %\n03/14/2025,"7,000",1,1,1,1.2M,0.1%',
        'Date,Price,Open,High,Low,Vol.,Change %\n14/03/2025,"7,000",1,1,1,1.2M,0.1%',
        "날짜,현재가,오픈,고가,저가,거래량,변동 %\n2025년 03월 14일,7000,1,1,1,1K,0.1%",
    ],
    ids=["pykrx", "Naver", "Investing US", "Investing UK", "Investing Korea"],
)
def test_other_sites_series_are_read_without_remark(office, series):
    assert bring(office, series, code="991010") == []
    assert closes(office) == ["991010 2025-03-14 7000"]


def test_a_day_and_month_that_could_be_either_are_refused(office):
    series = "Date,Price,Open,High,Low,Vol.,Change %\n03/04/2025,7000,1,1,1,1K,0.1%"
    assert "in any order" in refusal(office, series, code="991010")


def test_closes_once_stored_under_a_currency_do_not_keep_its_rates_out(office):
    load(office, instruments="code,name\nUSD,가상")
    bring(office, INVESTING, code="USD")
    load(office, instruments="code,name,asset_class\nUSD,달러,currency")
    bring(office, INVESTING, code="USD")
    assert (len(closes(office)), len(rates(office))) == (2, 2)


def test_a_weekly_series_is_asked_about(office):
    mondays = table("Date,Close", *(f"2025-06-{day:02},7000" for day in (2, 9, 16, 23)))
    assert ["weekly" in notice for notice in bring(office, mondays, code="991010")] == [True]
