"""Units, as a header gives one for its column or a title gives one for the whole table."""

import re
from collections.abc import Iterable
from functools import lru_cache

from billing.core.money import decimal
from billing.readers.values import BadValue, folded, parse_number

PERCENT = "%"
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

_SPELLINGS = {"krw": "원", "won": "원", "₩": "원", "연%": PERCENT, "연,%": PERCENT}
_SPELLINGS |= {"1,000원": "천원", "1000원": "천원", "thousands": "천원", "krwthousand": "천원"}
_SPELLINGS |= {"millions": "백만원", "krwmillion": "백만원"}
_SPELLINGS |= {unit.removesuffix("원"): unit for unit in SCALES}
_UNIT = "|".join(sorted([*SCALES, *_SPELLINGS, PERCENT, "원", "주"], key=len, reverse=True))
_BRACKETED = re.compile(rf"[(\[](?:단위:?|in)?({_UNIT})[)\]]$")
_BARE = re.compile(r"(?:단위:?)?(%|krw|[십백천]?[천만억]원|^원|^주)$")
_REMARK = re.compile(
    r"[(\[](?:필수|선택|required|optional|y{2,4}[./]?mm[./]?dd)[)\]]|^['*#]|[*:.]$"
)


@lru_cache(maxsize=4096)
def word_and_unit(header: str) -> tuple[str, str]:
    """`평가 금액 (천원)` is (평가금액, 천원)."""
    word = _REMARK.sub("", folded(header[:200]))
    if match := _BRACKETED.search(word) or _BARE.search(word):
        return word[: match.start()], _SPELLINGS.get(match[1], match[1])
    return word, ""


def units_in_titles(cells: Iterable[str]) -> set[str]:
    """Those of a line such as `(단위: 천원, %)` above the header."""
    found: set[str] = set()
    for cell in (folded(cell[:200]) for cell in cells):
        if said := re.search(r"(?:단위|units?)[:(]?([^)\]]*)", cell):
            found.update(re.findall(_UNIT, said[1]))
        elif bracketed := _BRACKETED.search(cell):
            found.add(bracketed[1])
    return {_SPELLINGS.get(unit, unit) for unit in found}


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
