"""Units of amounts and rates, and the one that a header gives its column."""

import re
from functools import lru_cache

from billing.core.money import decimal
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.kinds import Kind
from billing.readers.parsing.values import BadValue, folded, parse_number

PERCENT, WON = "%", "원"
SCALES = {
    "천원": 10**3,
    "만원": 10**4,
    "십만원": 10**5,
    "백만원": 10**6,
    "천만원": 10**7,
    "억원": 10**8,
    "십억원": 10**9,
    "천주": 10**3,
}
AMOUNTS = frozenset(
    {"initial_amount", "amount", "value", "realised_profit", "commission", "tax", "billed"}
    | {"increase", "decrease", *(name for name, term in TERMS.items() if term.kind is Kind.WON)}
)
PER_SHARE = frozenset({"price", "close", "quantity", "ex_date"})

SPELLINGS = {"krw": WON, "won": WON, "₩": WON, "원화": WON}
SPELLINGS |= dict.fromkeys(("연%", "연,%", "%,연", "연율%", "%p.a."), PERCENT)
SPELLINGS |= {"1,000원": "천원", "1000원": "천원", "thousands": "천원", "krwthousand": "천원"}
SPELLINGS |= {"millions": "백만원", "krwmillion": "백만원", "100만원": "백만원"}
SPELLINGS |= {"10,000원": "만원", "1,000,000원": "백만원", "10억원": "십억원", "10만원": "십만원"}
SPELLINGS |= dict.fromkeys(("'000원", "000원", "₩000", "₩'000", "krw1,000", "krw'000"), "천원")
SPELLINGS |= dict.fromkeys(("krwmn", "krwmil", "krwm"), "백만원")
SPELLINGS |= {unit.removesuffix("원"): unit for unit in SCALES}
UNIT = "|".join(
    map(re.escape, sorted([*SCALES, *SPELLINGS, PERCENT, WON, "주"], key=len, reverse=True))
)
_BRACKETED = re.compile(rf"[(\[<](?:단위:?|in)?({UNIT})(?:단위)?[)\]>]")
_BARE = re.compile(r"(?:단위:?)?(%|krw|[십백천]?[천만억]원|^원|^주)$")
_REMARK = re.compile(
    r"[(\[](?:필수|선택|required|optional|연|연간|연율|y{2,4}[./]?mm[./]?dd)[)\]]|^['*#]|[*:.]$"
)


@lru_cache(maxsize=4096)
def word_and_unit(header: str) -> tuple[str, str]:
    """`평가 금액 (천원)` is (평가금액, 천원), and `수수료(%) 기본` is (수수료기본, %)."""
    word = _REMARK.sub("", folded(header[:200]))
    if match := next(reversed([*_BRACKETED.finditer(word)]), None) or _BARE.search(word):
        return word[: match.start()] + word[match.end() :], SPELLINGS.get(match[1], match[1])
    return word, ""


def takes(column: str, unit: str) -> bool:
    """Whether a unit that is written over several columns can be meant for this one."""
    if unit == PERCENT:
        return column.endswith("_rate") or column in ("ratio", "cost_share")
    return column in AMOUNTS | PER_SHARE - {"ex_date"} | {"market_value", "shares", "dividend"}


def in_unit(text: str, unit: str) -> str:
    """A cell written out in full. One that names a unit of its own keeps it."""
    if unit == PERCENT and text[-1].isdigit():
        return text + PERCENT
    if unit in SCALES and not re.search("[원조억만천백십]", text):
        try:
            return decimal(parse_number(text) * SCALES[unit])
        except BadValue:
            pass  # The column's own parser will say what is wrong.
    return text
