"""What a header or `--code` names: a Korean stock, an index, a currency or a yield."""

import re
import unicodedata
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from babel.numbers import is_currency

from billing.core.money import Exact
from billing.core.text import Text
from billing.readers.layouts.rates import BY_THE_HUNDRED, KOREAN_NAMES
from billing.readers.parsing.values import folded, parse_code

NOT_IN_WON = Text("This is not a rate in won. Give the won for the currency, such as USD/KRW.")
NOT_AS_TRADED = Text(
    "A Korean share trades in whole won, so this is an adjusted price or no close at all. "
    "Download the closes as they were traded."
)


class Sort(Enum):
    STOCK = auto()
    INDEX = auto()
    FOREIGN_TICKER = auto()
    CURRENCY = auto()
    CROSS_RATE = auto()
    YIELD = auto()


class Series(NamedTuple):
    """A rate or index, with the `name` that it is stored under and any units (`per`) quoted."""

    sort: Sort
    name: str
    per: int | None = None


_INDICES = {
    folded(word): name
    for name, *words in map(
        str.split,
        (
            *("KOSPI 코스피 KS11 종합주가", "KOSDAQ 코스닥 KQ11", "KOSPI200 코스피200 KS200"),
            *("KOSPI100 코스피100", "KOSPI50 코스피50", "KOSDAQ150 코스닥150", "KRX100", "KRX300"),
            *("S&P500 SP500 GSPC SPX US500", "NASDAQ 나스닥 IXIC", "NASDAQ100 나스닥100 NDX"),
            *("DJI 다우 다우존스", "NIKKEI225 NIKKEI 니케이225 닛케이225 N225", "HSI 항셍"),
        ),
    )
    for word in (name, *words)
}
# The won for one unit, to within a factor of three since 2000. Only these are taken for
# currencies when named alone: many other currency codes are tickers too, such as AMD and NIO.
_ROUGH_WON = {
    currency: Fraction(won)
    for currency, won in map(
        str.split,
        (
            *("USD 1300", "EUR 1400", "JPY 10", "CNY 180", "CNH 180", "GBP 1800", "HKD 160"),
            *("CHF 1200", "CAD 950", "AUD 850", "NZD 750", "SGD 900", "TWD 40", "THB 36"),
            *("INR 19", "IDR 0.1", "VND 0.06", "MYR 310", "PHP 24", "SEK 140", "NOK 150"),
            *("DKK 190", "SAR 330", "AED 340", "MXN 80"),
        ),
    )
}
_CODE = re.compile(r"(?<![0-9A-Z])(?<!\d-)(A?\d{4}[0-9A-Z]{2}(?:\.K[SQ])?)(?![0-9A-Z]|[-.,]\d)")
# Without its zeros a code is any small number, but a share's last digit is one of these.
_SHORT_CODE = re.compile(r"(\d{1,5}[0579])(?:\.0)?|\D+\((\d{1,4}[0579])\)|(KR7\d\w{4}000\d)")
_AROUND_A_CURRENCY = re.compile(r"환율|매매기준율|기준|종가|RATE|CLOSE|=X|100|[()\[\]/.:]")
_AFTER_A_YIELD = re.compile(r"(?:[\s_]|수익률|yield|rate|pct|percent|[(\[]?연?%[)\]]?)+$", re.I)
_SHORT_PAPER = re.compile(r"(cd|cp)(?:금리)?\(?(91|\d+(?=일))[일d]?물?\)?(?:금리)?")
_TREASURY = re.compile(r"(?:국고채?권?|ktb|kr)\(?(\d\d?)(?:년물?|yt?)\)?(?:금리)?")
_OTHER_YIELD = re.compile(
    r"(?:국민주택|통안|회사채|한전채|산금채|koribor).*\d(?:년|일|개월).*"
    r"|콜금리.*|(?:한국은행)?기준금리|kofr.*|은대이율"
)


def series_named(text: str) -> Series | None:
    text = unicodedata.normalize("NFKC", text[:200]).strip().removeprefix("'")
    text = re.sub(r'^="(.*)"$', r"\1", text)
    return _stock(text) or _index(text) or _currency(text) or _yield(text)


def units_quoted(currency: Series, rate: Exact) -> int | None:
    """1 or 100, as the rate's size shows. None if it cannot be won for that currency."""
    if not (rough := _ROUGH_WON.get(currency.name)):
        return currency.per or 1
    usual = (1, 100) if currency.name in BY_THE_HUNDRED else (1,)
    units = (currency.per,) if currency.per else usual
    return next((per for per in units if rough * per / 3 < rate < rough * per * 3), None)


def _stock(text: str) -> Series | None:
    if len(codes := _CODE.findall(text.upper())) == 1:
        return Series(Sort.STOCK, parse_code(codes[0]))
    if (short := _SHORT_CODE.fullmatch(text)) and not _currency(text):
        return Series(Sort.STOCK, parse_code("".join(short.groups(""))))
    return None


def _index(text: str) -> Series | None:
    word = re.sub(r"^\^|(?:지수|index|종가|close|\((?:pt?|포인트)?\))+$", "", folded(text))
    return Series(Sort.INDEX, _INDICES[word]) if word in _INDICES else None


def _currency(text: str) -> Series | None:
    word = re.sub(r"^KRW=X$", "USDKRW", folded(text).upper())
    parts = re.findall(r"[A-Z]{3}|[가-힣]+|\S", _AROUND_A_CURRENCY.sub(" ", word))
    named = {KOREAN_NAMES.get(re.sub("^원|원$", "", part), part) for part in parts} - {"원"}
    countries = {name[:2] for name, currency in KOREAN_NAMES.items() if currency in named}
    foreign = sorted(named - countries - {"KRW"})
    is_common = bool(foreign) and all(currency in _ROUGH_WON for currency in foreign)
    # On Yahoo, JPY=X is yen for a dollar.
    if is_common and (len(foreign) > 1 or (word.endswith("=X") and "KRW" not in named)):
        return Series(Sort.CROSS_RATE, word)
    if len(foreign) == 1 and (is_common or ("KRW" in named and is_currency(foreign[0]))):
        return Series(Sort.CURRENCY, foreign[0], 100 if "100" in word else None)
    return None


def _yield(text: str) -> Series | None:
    """Under the Bank of Korea's name for it, where it has several."""
    name = "".join(_AFTER_A_YIELD.sub("", text).split())
    if paper := _SHORT_PAPER.fullmatch(folded(name)):
        return Series(Sort.YIELD, f"{paper[1].upper()}({paper[2]}일)")
    if treasury := _TREASURY.fullmatch(folded(name)):
        return Series(Sort.YIELD, f"국고채({treasury[1]}년)")
    return Series(Sort.YIELD, name) if _OTHER_YIELD.fullmatch(folded(name)) else None
