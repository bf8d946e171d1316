"""The tables that rulebooks price from. Their headers and values are public."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

from billing.core.text import Text
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.terms import parse_rulebook
from billing.readers.parsing import values as v
from billing.readers.parsing.asset_classes import parse_asset_class
from billing.valuation.asset_classes import DEBT, DERIVATIVES, AssetClass
from billing.valuation.evidence import Agency, CreditEvent, Impairment, OwnRule, Quote, Resolution
from billing.valuation.market import Instrument
from billing.valuation.ruled.rulebooks import BUILT_IN, RULES
from billing.valuation.ruled.wind_up import Claim, ClaimKind


def parse_time(text: str) -> str:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::[0-5]\d)?", text.strip())):
        raise v.BadValue(Text("Give a time of day, such as 19:30."))
    return f"{int(match[1]):02}:{match[2]}"


def _coupon_months(text: str) -> int:
    if (months := v.parse_whole(text)) not in (1, 3, 6, 12):
        raise v.BadValue(Text("Give one of: {choices}.", choices="1, 3, 6, 12"))
    return months


INSTRUMENT_TERMS = (
    Column("multiplier", Text("Multiplier"), "거래승수 승수", v.parse_close, None),
    Column("underlying", Text("Underlying code"), "기초종목 구주코드", v.parse_code, ""),
    Column("dividend_gap", Text("Dividend difference"), "배당차액", v.parse_size, 0),
    Column("coupon_rate", Text("Coupon rate"), "표면금리 표면이율", v.parse_rate, Fraction(0)),
    Column("coupon_months", Text("Months between coupons"), "이자지급주기", _coupon_months, 12),
    Column("maturity_date", Text("Maturity date"), "상환일 만기일", v.parse_date, None),
    Column("clean_price", Text("Price lacks interest"), "경과이자별도", v.parse_yes_no, False),
    Column("closes_early", Text("Closes by 17:00"), "17시이전마감", v.parse_yes_no, None),
)


def check_instrument(row: Instrument) -> Iterator[tuple[str, Text]]:
    needs = {
        "multiplier": row.asset_class in DERIVATIVES,
        "underlying": row.asset_class == AssetClass.NEW_SHARE,
        "maturity_date": row.clean_price or row.asset_class == AssetClass.MONEY_MARKET,
        "coupon_rate": row.clean_price,
    }
    for name, needed in needs.items():
        if needed and not getattr(row, name):
            yield name, Text("This kind of instrument needs this value.")
    if row.clean_price and row.asset_class not in DEBT:
        yield "clean_price", Text("Only debt accrues interest.")


def _source(text: str) -> str:
    name = v.parse_id(text)
    return {"bid": "bid", "매수호가": "bid", "ask": "ask", "매도호가": "ask"}.get(
        v.folded(name), name
    )


_DATE = Column("date", Text("Date"), "일자 날짜 기준일 기준일자 평가일", v.parse_date)
_CODE = Column("code", Text("Stock code"), "종목코드 코드", v.parse_code)
QUOTES = Layout(
    "quotes",
    Text("Quotes"),
    (
        _DATE,
        _CODE,
        Column("source", Text("Source"), "가격제공처 평가사 평가회사", _source),
        Column("price", Text("Price"), "평가가격 가격 평가단가", v.parse_number),
    ),
    Quote,
    ignores="종목명",
)


def _check_agency(row: Agency) -> Iterator[tuple[str, Text]]:
    if row.approved_through and row.approved_through < row.approved_from:
        yield "approved_through", _too_early(row.approved_from)


def _too_early(first: object) -> Text:
    return Text("Give a date on or after {day}.", day=str(first))


AGENCIES = Layout(
    "agencies",
    Text("Approved pricing agencies"),
    (
        Column("agency", Text("Pricing agency"), "채권평가회사", v.parse_id),
        Column("approved_from", Text("Approved from"), "선정일", v.parse_date),
        Column("approved_through", Text("Approved through"), "선정종료일", v.parse_date, None),
    ),
    Agency,
    _check_agency,
)

_EVENTS = ("등급하락", "부실우려", "부도 발생", "워크아웃", "개선", "악화", "정상화")
IMPAIRMENTS = Layout(
    "impairments",
    Text("Credit events"),
    (
        _CODE,
        _DATE._replace(synonyms=f"분류일 {_DATE.synonyms}"),
        Column(
            "event",
            Text("Event"),
            "신용사건 부실사유",
            v.one_of(dict(zip(CreditEvent, _EVENTS, strict=True))),
        ),
        Column("note", Text("Note"), "비고", v.parse_text, ""),
    ),
    Impairment,
    ignores="종목명",
)


def _check_resolution(row: Resolution) -> Iterator[tuple[str, Text]]:
    if row.last_day < row.first_day:
        yield "last_day", _too_early(row.first_day)


RESOLUTIONS = Layout(
    "resolutions",
    Text("Committee resolutions"),
    (
        _CODE,
        Column("first_day", Text("Applies from"), "적용시작일", v.parse_date),
        Column("last_day", Text("Applies through"), "적용종료일", v.parse_date),
        Column("fair_price", Text("Fair price"), "공정가액", v.parse_number),
        Column("resolved_on", Text("Resolved on"), "의결일", v.parse_date),
        Column("minutes", Text("Minutes number"), "의사록번호", v.parse_id),
        Column("grounds", Text("Grounds"), "평가근거", v.parse_text),
        Column("account", Text("Only for contract"), "적용계약", v.parse_id, ""),
    ),
    Resolution,
    _check_resolution,
)


def _own_name(text: str) -> str:
    if (name := parse_rulebook(text)) in (*BUILT_IN, "none", "no"):
        raise v.BadValue(Text("A built-in rulebook cannot be changed. Give another name."))
    return name


def _built_in(text: str) -> str:
    if (name := parse_rulebook(text)) not in BUILT_IN:
        raise v.BadValue(Text("Give one of: {choices}.", choices=", ".join(BUILT_IN)))
    return name


def _rules(text: str) -> str:
    names = unicodedata.normalize("NFKC", text).lower().replace(",", " ").split()
    if not names or not set(names) <= RULES.keys():
        raise v.BadValue(Text("Give one or more of: {choices}.", choices=", ".join(RULES)))
    return " ".join(names)


RULEBOOKS = Layout(
    "rulebooks",
    Text("Own rulebooks"),
    (
        Column("rulebook", Text("Rulebook"), "평가규정명", _own_name),
        Column("based_on", Text("Based on"), "기준규정", _built_in),
        Column("asset_class", Text("Asset class"), "자산구분", parse_asset_class),
        Column("rules", Text("Pricing rules"), "평가규칙", _rules),
    ),
    OwnRule,
)


def _check_claim(row: Claim) -> Iterator[tuple[str, Text]]:
    if row.due_date and row.due_date < row.date:
        yield "due_date", _too_early(row.date)


_CLAIMS = v.one_of(dict(zip(ClaimKind, ("원천징수환급", "미수금", "미지급금"), strict=True)))
CLAIMS = Layout(
    "claims",
    Text("Receivables and payables"),
    (
        Column("contract_id", Text("Contract"), "계약번호 계약ID", v.parse_id),
        _DATE._replace(synonyms=f"발생일 {_DATE.synonyms}"),
        Column("claim", Text("Kind"), "미수미지급구분", _CLAIMS),
        Column("amount", Text("Amount"), "금액", v.parse_positive_count),
        Column("due_date", Text("Settles on"), "결제예정일", v.parse_date, None),
        Column("ref", Text("Reference"), "참조번호", v.parse_id, ""),
    ),
    Claim,
    _check_claim,
)
