"""Units, as a header gives one for its column or a note gives one for the whole table."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from billing.core.money import decimal
from billing.readers.values import BadValue, folded, parse_number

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
    {"initial_amount", "minimum_fee", "amount", "value", "realised_profit", "commission", "tax"}
    | {"billed", "increase", "decrease"}
)
PER_SHARE = frozenset({"price", "close", "quantity", "ex_date"})

_SPELLINGS = {"krw": WON, "won": WON, "₩": WON, "원화": WON}
_SPELLINGS |= dict.fromkeys(("연%", "연,%", "%,연", "연율%", "%p.a."), PERCENT)
_SPELLINGS |= {"1,000원": "천원", "1000원": "천원", "thousands": "천원", "krwthousand": "천원"}
_SPELLINGS |= {"millions": "백만원", "krwmillion": "백만원", "100만원": "백만원"}
_SPELLINGS |= {"10,000원": "만원", "1,000,000원": "백만원", "10억원": "십억원", "10만원": "십만원"}
_SPELLINGS |= {unit.removesuffix("원"): unit for unit in SCALES}
_UNIT = "|".join(
    map(re.escape, sorted([*SCALES, *_SPELLINGS, PERCENT, WON, "주"], key=len, reverse=True))
)
_BRACKETED = re.compile(rf"[(\[<](?:단위:?|in)?({_UNIT})(?:단위)?[)\]>]")
_BARE = re.compile(r"(?:단위:?)?(%|krw|[십백천]?[천만억]원|^원|^주)$")
_REMARK = re.compile(
    r"[(\[](?:필수|선택|required|optional|연|연간|연율|y{2,4}[./]?mm[./]?dd)[)\]]|^['*#]|[*:.]$"
)
_FOREIGN = r"(?:천|백만)?(?:usd|jpy|eur|cny|hkd|(?:미국?)?달러|엔화|유로화?|위안화?|(?:us)?\$)"
_SAID = re.compile(rf"(?<![\d,])1?({_FOREIGN}|{_UNIT})")
_OF_WON = r"(?:1,000,000|10?,?000|100만|[십백천]?[천만억])?원|[십백천]?[천만억](?=단위)"
_MONEY = rf"(?<![\d,])1?({_FOREIGN}|{_OF_WON})"
# The ways in which a note states the table's unit, most explicit first.
_DECLARED = re.compile(r"(?:단위|units?|통화|currency)(?:[:=(]|[은는])?((?:[^)\]>,]|,(?=\d))*)")
_LISTED = re.compile(rf"(?:[,/·]|{_FOREIGN}|{_UNIT}|[명건개좌])*(?=[)\]>]|$)")
_IN_A_SENTENCE = re.compile(
    rf"{_MONEY}(?:단위|기준|으?로(?:표|기재|작성|입력)|임\b|입니다)|in(thousands|millions|{_FOREIGN})"
)
_ALONE = re.compile(rf"[※*(\[<]*({_FOREIGN}|[십백천]?[천만억]원)[)\]>]*")
_ANOTHER_RULE = re.compile("절사|절삭|절상|반올림|버림|올림|미만|이상|이하|가능|최소|round")
_EVERY_AMOUNT = re.compile(r".*(?:모든|상기|아래|이|본|위|^)\W*(?:금액|숫자|수치|표|자료)(?:단위)?")


class Stated(NamedTuple):
    """A unit that a note gives: for the figures that it is `about`, or if that is blank, all."""

    unit: str
    about: str = ""

    @property
    def is_foreign(self) -> bool:
        return self.unit not in (*SCALES, PERCENT, WON, "주")


@lru_cache(maxsize=4096)
def word_and_unit(header: str) -> tuple[str, str]:
    """`평가 금액 (천원)` is (평가금액, 천원), and `수수료(%) 기본` is (수수료기본, %)."""
    word = _REMARK.sub("", folded(header[:200]))
    if match := next(reversed([*_BRACKETED.finditer(word)]), None) or _BARE.search(word):
        return word[: match.start()] + word[match.end() :], _SPELLINGS.get(match[1], match[1])
    return word, ""


def takes(column: str, unit: str) -> bool:
    """Whether a unit that is written over several columns can be meant for this one."""
    if unit == PERCENT:
        return column.endswith("_rate") or column == "ratio"
    return column in AMOUNTS | PER_SHARE - {"ex_date"} | {"market_value", "shares", "dividend"}


def units_in(note: str) -> set[Stated]:
    """What `(단위: 천원, %)` or `* 금액은 천원 단위` states. A rule for rounding states none."""
    text = folded(note[:200])
    if _ALONE.fullmatch(text):
        text = f"단위:{text.strip('※*([<)]>')}"
    found = {Stated(match[1]) for match in _BRACKETED.finditer(text)}
    found |= {Stated(unit) for unit in re.findall(rf"[(\[]({_FOREIGN})[)\]]", text)}
    for clause in re.split(r"[;。]|[,.](?!\d)", text):
        found.update(_in_clause(clause))
    for declared in _DECLARED.finditer(text):
        if listed := _LISTED.match(text, declared.start(1)):
            found |= {
                Stated(unit, _topic(text[: declared.start()])) for unit in _SAID.findall(listed[0])
            }
    return {Stated(_SPELLINGS.get(unit, unit), about) for unit, about in found}


def _in_clause(clause: str) -> Iterator[Stated]:
    if _ANOTHER_RULE.search(clause):
        return
    if said := _IN_A_SENTENCE.search(clause):
        yield Stated(said[1] or said[2], _topic(clause[: said.start()]))
    elif (declared := _DECLARED.search(clause)) and (said := _SAID.match(declared[1])):
        yield Stated(said[1], _topic(clause[: declared.start()]))
    elif said := re.fullmatch(rf"(.+[은는:]){_MONEY}\W*", clause):
        yield Stated(said[2], _topic(said[1]))


def _topic(start: str) -> str:
    """`계약금액은` is about 계약금액, and `금액은` or a title about every figure."""
    topic = re.fullmatch(r"\W*(?:주\d?[):])?(.+?)(?:[은는의:](?:모두)?|(?<=금액))", start)
    about = topic[1] if topic else ""
    return "" if _EVERY_AMOUNT.fullmatch(about) or re.search("(단위|unit|통화)$", about) else about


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
