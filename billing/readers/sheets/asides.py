"""Rows inside a table that are not its records: totals, repeated headers and footnotes."""

import re
from collections.abc import Iterable, Sequence

from billing.readers.parsing.dates import written_day
from billing.readers.parsing.unit_notes import units_in
from billing.readers.parsing.values import folded

SUMS = "합계|소계|총계|총합계?|총액|월계|일계|누계"
TOTAL = re.compile(
    rf"[\[<(【*]*(?:.{{0,40}}(?:{SUMS})(?:\(.{{0,20}}\)|금액)?|평균|계|총.{{1,4}}액|순증감.?|건수|(?:sub|grand)?totals?|sum)[\]>)】:]*"
)

_COUNTED = re.compile(
    rf"(?:{SUMS}|total|총)?[(:]?[\d,]+(?:건|명|rows?|records?)\)?|.+(?:요약|total)"
)
_FOOTNOTE = re.compile(
    r"[※*#]|주\d?[):]|[(\[<]?(?:출처|자료|작성|출력|조회|단위|비고|참고|이상|이하여백|끝|\d+/\d+$)"
    r"|\(?(?:page|source|note|generated|printed|exported|endof)|.*(?:니다|페이지)\.?$"
)
_DIGIT = re.compile(r"\d")
_SIGN_OFF = re.compile(
    r"(?:결재|담당|작성|검토|확인|승인)자?|[팀과부실]장|본부장|대표(?:이사)?|\(인\)"
)


def words_in(cells: Iterable[str]) -> frozenset[str]:
    return frozenset(map(folded, cells)) - {""}


def is_total_label(name: str) -> bool:
    """For a column of names, where 김소계 is a person and `김 팀장 소계` is not."""
    if not re.search("(?i)[계균액합]|tot", name):
        return False
    last = folded(name.split()[-1]) if name.split() else ""
    whole = rf"\W*(?:{SUMS}|계|평균|(?:sub|grand)?totals?)(?:\(.*\))?\W*"
    return any(re.fullmatch(whole, word) for word in (folded(name), last))


def is_total(cells: Sequence[str]) -> bool:
    """Its label comes first, or straight after an id or date."""
    filled = [cell for cell in cells if cell.strip()]
    labels = filled[:1] if any(map(_is_date, cells[1:])) else filled[:2]
    return any(
        TOTAL.fullmatch(folded(label)) or _COUNTED.fullmatch(folded(label)) or is_total_label(label)
        for label in labels
    )


def is_footnote(cells: Sequence[str]) -> bool:
    first, *others = (cell for cell in cells if cell.strip())
    if _DIGIT.search("".join(others)):
        return False
    is_a_rule = not "".join(cells).strip("-=_`~ ")
    if is_a_rule or all(_SIGN_OFF.fullmatch(folded(cell)) for cell in (first, *others)):
        return True
    return bool(_FOOTNOTE.match(folded(first)) or (units_in(first) and not others))


def is_caption(cells: Sequence[str]) -> bool:
    """Such as `출력일, 2025-01-02`, above a table."""
    label = folded(next(cell for cell in cells if cell.strip()))
    return bool(_FOOTNOTE.match(label)) or label.startswith(("기준일", "기간", "asof"))


def _is_date(cell: str) -> bool:
    try:
        return written_day(cell.strip()) is not None
    except ValueError:
        return True
