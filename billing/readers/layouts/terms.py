"""The columns that hold a contract's terms. A blank one is None: the policy fills it in."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from billing.core.money import Rate
from billing.core.text import Text
from billing.fees.terms import model as t
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.definition import Term
from billing.fees.terms.due_dates import Counting, DueRule
from billing.fees.terms.kinds import Kind
from billing.fees.terms.policy import CONDITIONS, DEFAULTS, TERM_NAMES
from billing.readers.layouts.columns import Column
from billing.readers.parsing import values as v
from billing.readers.parsing.asset_classes import parse_asset_class
from billing.valuation.asset_classes import KNOWN

BLANK: Any = object()
OFF = ("none", "no", "없음")
MOST_EXCLUDED = 50
_ORDINALS = ("첫째|첫번째|first", "둘째|두번째|second", "셋째|세번째|third", "넷째|네번째|fourth")
_DUE_RULES = {
    Counting.DAYS: "(?:within)?#(?:days?|일(?:이내|내|후)?)",
    Counting.BUSINESS_DAYS: "(?:within)?#(?:businessdays?|영업일(?:이내|내|후)?)",
    Counting.SUNDAYS: "aftersunday#|thebusinessdayafterthenextmonth's#번째sunday"
    "|(?:익월|다음달)?#번째(?:주)?일요일의?(?:다음|익|후첫)(?:영업)?(?:일|날)",
}


def or_none(parse: Callable[[str], Any], none: Any) -> Callable[[str], Any]:
    """`none` switches off a term that the policy has on."""
    return lambda text: none if v.folded(text) in OFF else parse(text)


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


def _assets(text: str) -> str:
    """Each is an asset class, by its name in either language, or else a code."""
    parts = [part.strip() for part in re.split(r"[;,\n]", text) if part.strip()]
    if not 0 < len(parts) <= MOST_EXCLUDED:
        raise v.BadValue(Text("Give from 1 to {most}, with ; between them.", most=MOST_EXCLUDED))
    return "; ".join(sorted(set(map(_asset, parts))))


def _asset(text: str) -> str:
    named = parse_asset_class(text)
    return (
        named if named in KNOWN or not re.search(r"[0-9]|^[A-Z.-]+$", text) else v.parse_code(text)
    )


def _due_rule(text: str) -> str:
    spelt = "".join(text.lower().split())
    for ordinal, word in enumerate(_ORDINALS, 1):
        spelt = re.sub(word, f"{ordinal}번째", spelt)
    for counting, pattern in _DUE_RULES.items():
        if match := re.fullmatch(pattern.replace("#", "([0-9]{1,3})"), spelt):
            number, least = int(next(filter(None, match.groups()))), counting is Counting.SUNDAYS
            if not least <= number <= counting.most:
                raise v.BadValue(
                    Text(
                        "Give a number from {least} to {most}.",
                        least=int(least),
                        most=counting.most,
                    )
                )
            return DueRule(counting, number).stored
    raise v.BadValue(Text("Such as 7 days, 2 business days, or after sunday 2"))


_PARSERS: dict[Kind, Callable[[str], Any]] = {
    Kind.RATE: v.parse_rate,
    Kind.FEE_RATE: _fee_rate,
    Kind.WON: v.parse_count,
    Kind.ROUNDING_UNIT: _rounding_unit,
    Kind.TERM_COUNT: _terms_carried,
    Kind.CODE: v.parse_code,
    Kind.NAME: v.parse_text,
    Kind.ASSETS: _assets,
    Kind.DUE_RULE: _due_rule,
    Kind.RULEBOOK: parse_rulebook,
    Kind.RATES_BY_AMOUNT: parse_bands("0: 1%; 500,000,000: 0.8%"),
    Kind.RATES_BY_MONTHS: parse_bands("0: 50%; 6: 30%"),
}


def _parser(term: Term) -> Callable[[str], Any]:
    if term.kind is Kind.CHOICE:
        return v.one_of(dict(zip(term.choices, term.words.split(", "), strict=True)))
    if term.kind is Kind.YES_NO:
        return v.parse_yes_no
    return or_none(_PARSERS[term.kind], DEFAULTS[term.name]) if term.topic else _PARSERS[term.kind]


TERM_COLUMNS = tuple(
    Column(term.name, term.label, term.headers, _parser(term), BLANK, term.loose_headers)
    for term in map(TERMS.__getitem__, dict.fromkeys((*CONDITIONS, *TERM_NAMES)))
)
