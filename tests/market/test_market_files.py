"""The real downloads give the figures that their publishers show. The other files are made up."""

from fractions import Fraction

import pytest

from billing.core.errors import Refused
from billing.services.imports.files import import_files, import_paths
from tests.brokers.exports import BUY, bring, doubts, open_account, samsung, trades
from tests.readers.saving import as_xls, grid_of
from tests.support.office import ACTIONS, PRICES, day, load, stored, table

pytestmark = pytest.mark.both_databases

ALL_STOCKS = "종목코드,종목명,종가,대비"
MASTER = "표준코드,단축코드,한글 종목명,한글 종목약명,영문 종목명,상장일,시장구분"
DIVIDENDS = "배정기준일,현금배당 지급일,종목코드,종목명,배당구분,주식종류,주당배당금"


@pytest.fixture
def download(office, shared):
    def imported(pattern, **supplied):
        (path,) = (shared / "data").glob(pattern)
        return import_paths(office, [path], **supplied)

    return imported


def closes(office):
    return {(str(price.date), price.code): price.close for price in stored(office, "prices")}


def rates(office):
    return {(str(row.date), row.currency): (row.rate, row.per) for row in stored(office, "fx")}


def refused(office, text, **supplied):
    with pytest.raises(Refused) as refusal:
        bring(office, text, **supplied)
    return str(refusal.value)


@pytest.mark.parametrize(
    ("name", "on", "count", "spots"),
    [
        ("data_3404*", "2026-01-20", 2894, {"005930": 145_200, "0126Z0": 632_000, "000300": 4200}),
        ("20210915.xlsx", "2021-09-15", 937, {"005930": 77_000, "003280": 2020}),
    ],
)
def test_all_stocks_are_read_once_their_date_is_given(office, download, name, on, count, spots):
    with pytest.raises(Refused, match=f"Its name has {on}"):
        download(f"krx/{name}")
    assert download(f"krx/{name}", day=day(on)).notices == []
    found = closes(office)
    assert (len(found), {code: found[on, code] for code in spots}) == (count, spots)


@pytest.mark.parametrize(
    ("name", "code", "close"), [("samsung", "005930", "76700"), ("kospi", "KOSPI", "3199.27")]
)
def test_a_series_is_read_once_its_code_is_given(office, download, name, code, close):
    with pytest.raises(Refused, match="--code"):
        download(f"krx/{name}.xlsx")
    assert download(f"krx/{name}.xlsx", code=code).notices == []
    assert (len(closes(office)), closes(office)["2021-08-31", code]) == (414, Fraction(close))


def test_the_master_gives_both_names_of_a_stock(office, download):
    download("krx/data_3420*")
    names = {row.code: (row.name, row.full_name) for row in stored(office, "instruments")}
    assert names["095570"] == ("AJ네트웍스", "AJ네트웍스보통주")


def test_adjusted_prices_under_the_ordinary_header_are_caught(office, download):
    with pytest.raises(Refused, match="These are adjusted prices"):
        download("krx/*_수정주가.csv", code="005930")
    assert closes(office) == {}


def test_a_daily_ecos_series_is_read_once_its_currency_is_given(office, download):
    with pytest.raises(Refused, match="--code"):
        download("rates/*30133713.csv")
    download("rates/*30133713.csv", code="JPY")
    assert rates(office)["2025-07-01", "JPY"] == (Fraction("940.65"), 100)


def test_a_monthly_ecos_table_gives_its_month_ends_and_no_average(office, download):
    download("rates/*16153917.csv")
    dollars = {on: rate for (on, code), rate in rates(office).items() if code == "USD"}
    assert {on: rate for on, rate in dollars.items() if on[:7] == "2024-12"} == {
        "2024-12-31": (1470, 1)
    }


def test_kofia_yields_are_read_past_their_highs_and_lows(office, download):
    download("rates/*.xls")
    assert (day("2016-07-13"), "CD91", Fraction("0.0136")) in stored(office, "yields")


def test_seibro_dividends_are_read_and_a_zero_is_not_declared(office, download):
    receipt = download("dividends/*.xls")
    amounts = {row.code: row.amount for row in stored(office, "actions") if row.kind == "dividend"}
    assert (amounts["000430"], "005930" in amounts) == (110, False)
    assert "005930" in receipt.notices[-1].found


@pytest.mark.parametrize(
    ("record_date", "ex_date"),
    [
        ("20241231", "2024-12-27"),  # The year's last session was Monday the 30th.
        ("20250331", "2025-03-28"),  # A Monday.
        ("20250630", "2025-06-27"),
        ("20251010", "2025-10-02"),  # Closed from the 3rd to the 9th.
    ],
)
def test_the_ex_date_is_the_session_before_the_last_by_the_record_date(
    office, record_date, ex_date
):
    bring(office, table(DIVIDENDS, f"{record_date},,000001,가상전자,현금배당,보통주,365"))
    assert [(str(row.ex_date), row.amount) for row in stored(office, "actions")] == [(ex_date, 365)]


def test_a_dividend_entered_a_day_out_is_not_counted_twice(office):
    load(office, actions=table(ACTIONS, "000001,dividend,2025-03-31,300,estimate"))
    listed = table(DIVIDENDS, "20250331,,000001,가상전자,현금배당,보통주,365")
    assert "would count twice" in refused(office, listed)


@pytest.mark.parametrize(
    ("text", "close"),
    [
        (
            "일자,종가,대비,등락률,시가,고가,저가,거래량,거래대금,상장시가총액\n"
            '"2025/06/30","5342.73","-32.63","-0.61","1","1","1","2.0","2.1466704E7","4.41E9"',
            "5342.73",
        ),
        ("Date,Open,High,Low,Close,Adj Close,Volume\n2025-06-30,1,1,1,7000.0,6900.5,1", "7000"),
        ('날짜,종가,전일비,시가,고가,저가,거래량\n2025.06.30,"7,000",▼100,1,1,1,1', "7000"),
    ],
)
def test_any_series_of_dates_and_closes_is_read(office, text, close):
    bring(office, text, code="X")
    assert closes(office) == {("2025-06-30", "X"): Fraction(close)}


@pytest.mark.parametrize(
    "more", ["등락률,상장시가총액", "등락률,EPS,PER,BPS,PBR,주당배당금,배당수익률"]
)
def test_the_exchanges_other_lists_of_stocks_are_closes_too(office, more):
    dashes = ",-" * len(more.split(","))
    bring(office, f"{ALL_STOCKS},{more}\n00104K,가상전자 ,7000,0{dashes}", date="2025-06-30")
    assert closes(office) == {("2025-06-30", "00104K"): 7000}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Date,Adj Close\n2025-06-30,7000", "adjusted"),
        ("일자,종가,시가총액,상장주식수\n2018/04/27,53000,2650000000,1000", "adjusted"),
        ("일자,종가\n2025-04-01,1\n2025-05-01,1\n2025-06-01,1", "monthly"),
    ],
)
def test_a_series_that_is_not_of_daily_closes_as_traded_is_refused(office, text, cause):
    assert cause in refused(office, text, code="000001")


def test_seoul_money_brokerage_rates_are_read_past_their_summary(office):
    sheet = table(
        *("기간별 매매기준율", "기간 : 2025.07.01 ~ 2025.07.02", "", ""),
        "평균환율,최저치,기록일,최고치,기록일,등락폭,Cross Rate",
        *("941.00,940.65,2025.07.01,941.35,2025.07.02,0.70,143.9", "", ""),
        "날짜,통화명,환율,전일대비,Cross Rate",
        "2025.07.01,일본 엔 (JPY) (100),940.65,▲1.68,143.77",
    )
    bring(office, as_xls([[c.replace(".07.", "/07/") for c in row] for row in grid_of(sheet)]))
    assert rates(office) == {("2025-07-01", "JPY"): (Fraction("940.65"), 100)}


def test_yen_by_the_one_are_not_taken_for_yen_by_the_hundred(office):
    assert "100 yen" in refused(office, "일자,통화,환율\n2025-07-01,JPY,9.4065")


@pytest.fixture
def friday(office):
    """Four stocks closed at 1,000 on Friday 2025-06-27."""
    load(office, prices=table(PRICES, *(f"2025-06-27,00000{n},1000" for n in range(1, 5))))


def all_stocks(*moves):
    return table(ALL_STOCKS, *(f"00000{n},가상{n},{move}" for n, move in enumerate(moves, 1)))


@pytest.mark.usefixtures("friday")
@pytest.mark.parametrize(
    ("move", "on", "cause"),
    [
        ("1030,10", "2025-06-30", "do not follow from those of 2025-06-27"),
        ("1010,10", "2025-06-27", "differ from those already given"),
        ("1000,10", "2025-06-26", "the closes stored for 2025-06-27"),
        ("1010,10", "2025-06-28", "has not traded"),
        ("1010,10", "2026-07-01", "has not traded"),
    ],
)
def test_a_wrong_date_for_all_stocks_is_caught(office, move, on, cause):
    assert cause in refused(office, all_stocks(*[move] * 4), date=on)


@pytest.mark.usefixtures("friday")
def test_one_close_that_does_not_follow_is_named_unless_a_split_explains_it(office):
    load(office, actions=table("code,kind,ex_date,ratio", "000003,split,2025-06-30,5"))
    monday = all_stocks("1010,10", "990,-10", "210,10", "210,10")
    assert [n.found for n in bring(office, monday, date="2025-06-30").notices] == ["000004 210"]


def test_a_close_that_ignores_its_split_is_asked_about(office):
    receipt = load(
        office,
        actions=table("code,kind,ex_date,ratio", "000001,split,2025-06-30,50"),
        prices=table(PRICES, "2025-06-27,000001,53000", "2025-06-30,000001,51900"),
    )
    assert ["Is it adjusted?" in str(notice) for notice in receipt.notices] == [True]


def test_the_master_keeps_a_halt_that_the_firm_entered(office):
    load(office, instruments="code,name,status,status_date\n000001,옛이름,halted,2025-06-02")
    bring(office, table(MASTER, "KR7000001008,000001,가상전자보통주,가상전자,X,2000/01/04,KOSPI"))
    assert [(row.name, row.status) for row in stored(office, "instruments")] == [
        ("가상전자", "halted")
    ]


def test_a_brokers_long_name_for_a_stock_is_found_in_the_master(office):
    open_account(office)
    master = table(MASTER, "KR7000009001,000009,가상자동차보통주,가상차,X,2000/01/04,KOSPI")
    ledger = samsung(BUY.replace("가상전자", "가상자동차"))
    import_files(office, [("ledger.csv", ledger.encode()), ("master.csv", master.encode())])
    assert (doubts(office), trades(office)[0][2]) == ([], "000009")
