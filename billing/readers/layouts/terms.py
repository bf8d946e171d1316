"""The columns that hold a contract's terms. A blank one is None: the policy fills it in."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from billing.core.money import Rate
from billing.core.text import Text
from billing.fees.terms import model as t
from billing.fees.terms.labels import TERM_LABELS
from billing.readers.layouts.columns import Column
from billing.readers.parsing import values as v
from billing.valuation.account import Source

BLANK: Any = object()


def or_none(parse: Callable[[str], Any], none: Any) -> Callable[[str], Any]:
    """`none` switches off a term that the policy has on."""
    return lambda text: none if v.folded(text) in ("none", "no", "없음") else parse(text)


def _fee_rate(text: str) -> Rate:
    return Fraction(0) if v.folded(text) in ("없음", "면제") else v.parse_rate(text)


def _rounding_unit(text: str) -> int:
    if (unit := v.parse_whole(text)) not in t.ROUNDING_UNITS:
        raise v.BadValue(Text("Give one of: {choices}.", choices="1, 10, 100, 1000, 10000"))
    return unit


def _terms_carried(text: str) -> int:
    if v.folded(text) in ("forever", "무기한", "영구"):
        return t.FOR_EVER
    if not re.fullmatch(r"[0-9]{1,2}", text):
        raise v.BadValue(Text("Give a number of terms, forever, or none."))
    return int(text)


def parse_bands(example: str) -> Callable[[str], t.Bands]:
    expected = Text("Give rising steps that start at 0, such as {example}", example=example)

    def parse(text: str) -> t.Bands:
        pairs = [part.split(":") for part in text.split(";") if part.strip()]
        if any(len(pair) != 2 for pair in pairs):
            raise v.BadValue(expected)
        bands = tuple(t.Band(v.parse_count(a.strip()), v.parse_rate(b.strip())) for a, b in pairs)
        floors = [band.floor for band in bands]
        if floors[:1] != [0] or floors != sorted(set(floors)):
            raise v.BadValue(expected)
        return bands

    return parse


def parse_rulebook(text: str) -> str:
    """A spreadsheet may hold a year as 2019.0."""
    return v.parse_id(text).lower().removesuffix(".0")


def _term(name: str, synonyms: str, parse: Callable[[str], Any], loose: str = "") -> Column:
    return Column(name, TERM_LABELS[name], synonyms, parse, BLANK, loose)


def _choice(name: str, synonyms: str, kind: Any, *words: str) -> Column:
    return _term(name, synonyms, v.one_of(dict(zip(kind, words, strict=True))))


TERM_COLUMNS = (
    _choice(
        "client_type", "투자자구분 고객구분", t.ClientType, "일반 일반투자자", "전문 전문투자자"
    ),
    _choice("service", "계약종류 업무구분", t.Service, "일임 투자일임", "자문 투자자문"),
    _choice("product", "상품 상품유형", t.Product, "일반형 일반", "공모형 공모주"),
    _term(
        "hurdle_rate",
        "기준수익률",
        v.parse_rate,
        "허들 허들레이트 허들수익률 수수료기준 수수료율기준 hurdle",
    ),
    _term("performance_rate", "성과수수료율 성과보수율", _fee_rate, "성과수수료 성과보수 성과요율"),
    _term(
        "base_rate",
        "운용수수료율 기본수수료율 기본보수율 운용보수율",
        _fee_rate,
        "기본수수료 운용수수료 일임수수료 일임수수료율 기본보수 운용보수 기본요율",
    ),
    _choice(
        "base_timing", "부과시기 선후취 선취/후취 선/후취 선후취구분", t.Timing, "선취", "후취"
    ),
    _choice("base_cycle", "부과주기", t.Cycle, "계약기간", "분기 매분기", "월 매월"),
    _choice("base_basis", "부과기준", t.Basis, "계약금액", "순자산 순자산총액"),
    _choice("day_count", "일수계산", t.DayCount, "한편넣기", "양편넣기"),
    _term("termination_rate", "중도해지수수료율", _fee_rate, "해지수수료율"),
    _choice("termination_mode", "중도해지수수료방식", t.TerminationMode, "별도 추가", "대체"),
    _term("rounding_unit", "절사단위", _rounding_unit),
    _choice("valuation_source", "평가방법", Source, "보유종목 거래내역", "통보금액 보고금액"),
    _term("dividend_tax_rate", "배당소득세율", v.parse_rate),
    _choice("fees_paid_from", "납부방법", t.Payer, "계좌출금", "별도납부"),
    _term("hurdle_index", "기준지수", or_none(v.parse_code, None)),
    _term("performance_cap_rate", "성과수수료한도율 한도율", or_none(v.parse_rate, None)),
    _term("loss_carry_forward", "손실이월", or_none(_terms_carried, 0)),
    _term("base_tiers", "구간별요율", or_none(parse_bands("0: 1%; 500,000,000: 0.8%"), ())),
    _choice("tier_mode", "구간적용방식", t.TierMode, "구간별 누진", "전액"),
    _term("minimum_fee", "최저수수료 연최저수수료", or_none(v.parse_count, 0)),
    _term("settle_on_decrease", "감액시정산", v.parse_yes_no),
    _term(
        "termination_schedule", "기간별중도해지수수료율", or_none(parse_bands("0: 50%; 6: 30%"), ())
    ),
    _term("rulebook", "평가규정", or_none(parse_rulebook, None)),
)
