"""The tables of exchange rates and yields."""

import re
from collections.abc import Iterator
from datetime import date

from babel.numbers import is_currency

from billing.core.money import Exact
from billing.core.text import Text
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing import values as v
from billing.valuation.rates import ExchangeRate, Yield

BY_THE_HUNDRED = ("JPY", "IDR", "VND")
KOREAN_NAMES = {
    name: currency
    for currency, *names in map(
        str.split,
        (
            *("USD 미국달러 달러 미달러", "JPY 일본엔 엔 엔화", "EUR 유로 유로화"),
            *(
                "CNY 위안 중국위안 위안화",
                "GBP 영국파운드 파운드",
                "HKD 홍콩달러",
                "CAD 캐나다달러",
            ),
            *("CHF 스위스프랑", "AUD 호주달러", "NZD 뉴질랜드달러", "SGD 싱가포르달러"),
            *(
                "TWD 대만달러",
                "THB 태국바트",
                "INR 인도루피",
                "IDR 인도네시아루피아",
                "VND 베트남동",
            ),
        ),
    )
    for name in names
}


def parse_currency(text: str) -> str:
    """Reads USD, USDKRW, 미국 달러 and 일본 엔 (JPY) (100)."""
    word = v.folded(text).upper()
    codes = re.findall("[A-Z]+", word.replace("KRW", " "))
    if len(codes) == 1 and is_currency(codes[0]):
        return str(codes[0])
    if currency := KOREAN_NAMES.get(re.sub(r"^원/|\((매매기준율|100[가-힣]*)\)", "", word)):
        return currency
    raise v.BadValue(Text("Give a foreign currency's code, such as USD."))


def parse_any_currency(text: str) -> str:
    return (
        "KRW"
        if v.folded(text).rstrip(".") in ("krw", "won", "원", "원화")
        else parse_currency(text)
    )


def _exchange_rate(day: date, currency: str, rate: Exact, per: int | None) -> ExchangeRate:
    return ExchangeRate(day, currency, rate, per or (100 if currency in BY_THE_HUNDRED else 1))


def _check_yen(row: ExchangeRate) -> Iterator[tuple[str, Text]]:
    if row.currency == "JPY" and not 2 * row.per < row.rate < 50 * row.per:
        yield "rate", Text("This cannot be the won for {per} yen. Check `per`.", per=row.per)


_DATE = Column("date", Text("Date"), "일자 날짜 기준일 기준일자 고시일", v.parse_date)
FX = Layout(
    "fx",
    Text("Exchange rates"),
    (
        _DATE,
        Column("currency", Text("Currency"), "통화 통화명 통화코드", parse_currency),
        Column("rate", Text("Exchange rate"), "환율 매매기준율 기준환율", v.parse_close),
        Column("per", Text("Units quoted"), "고시단위", v.parse_positive_count, None),
    ),
    _exchange_rate,
    _check_yen,
    ignores="전일대비 cross_rate 시가 고가 저가 거래량",
)
YIELDS = Layout(
    "yields",
    Text("Bond yields"),
    (
        _DATE,
        Column("series", Text("Bond type"), "채권종류", v.parse_id),
        Column("annual_rate", Text("Yield"), "연수익률", v.parse_rate),
    ),
    Yield,
)
