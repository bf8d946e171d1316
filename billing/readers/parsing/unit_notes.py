"""Reads the unit that a note states, and tells it from a rule that only mentions one."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from billing.readers.parsing.units import PERCENT, SCALES, SPELLINGS, UNIT, WON
from billing.readers.parsing.values import folded

FOREIGN = (
    r"(?:천|백만)?(?:usd|jpy|eur|cny|hkd|(?:미국?)?달러|미화|외화|엔화?|유로화?|위안화?|(?:us)?\$)"
)
UNREAD = "?"  # In place of a unit that a note declares in words that we do not know.

_ANY = rf"(?<![\d,])1?(?P<unit>{FOREIGN}|{UNIT})"
_WON_OR_MORE = r"(?:1,000,000|10?,?000|100만|[십백천]?[천만억])?원|[십백천]?[천만억](?=단위)"
_OF_MONEY = rf"(?<![\d,])1?(?P<unit>{FOREIGN}|{_WON_OR_MORE})"
_DECLARES = re.compile(r"(?:단위|units?|통화|currency)(?:[:=(은는]|(?=[십백천만억원]+(?:$|[),])))")
_ITEM = re.compile(
    rf"(?P<about>.*?)[:은는]?{_ANY}(?:단위|기준)?(?:$|[(.]|임|입니다|이며|이고|으?로)"
)
_NOT_MONEY = re.compile(r"[명건개좌일]|계좌|개월")
_SENTENCE = re.compile(
    rf"(?P<about>.*?)(?:[은는:](?:모두)?)?{_OF_MONEY}"
    r"(?:단위|기준|(?=으?로(?:표|기재|작성|입력)|임|입니다))"
    r"(?:\W*$|임|입니다|이며|이고|이다|으?로?(?:표|기재|작성|입력))"
)
_BRIEFLY = re.compile(rf"(?P<about>.+)[은는:]{_OF_MONEY}\W*$")
_BRACKETED = re.compile(rf"[(\[<](?:in)?(?:{_ANY})(?:단위)?[)\]>]")
_IN_ENGLISH = re.compile(rf"\bin (thousands|millions|{FOREIGN})\b", re.IGNORECASE)
_LAST_WORD = re.compile(r"(?:^[※*]*|[^\W\d][\s_]+)([십백천]?[천만억]원)\W*$")
_FOREIGN_MOVES = re.compile(rf"({FOREIGN})(?:입출금|입금|출금|증액|감액)")
_A_RULE = re.compile("절사|절삭|절상|반올림|버림|올림|미만|이상|이하|가능|최소|최저|round")
_EVERY_FIGURE = re.compile(r"(?:모든|상기|아래|표의?|이|본|위|\W)*(?:금액|숫자|수치|표|자료)?")


class Stated(NamedTuple):
    """A unit that a note gives: for the figures that it is `about`, or if that is blank, all."""

    unit: str
    about: str = ""

    @property
    def is_foreign(self) -> bool:
        return self.unit not in (*SCALES, PERCENT, WON, "주", UNREAD)


def units_in(note: str) -> set[Stated]:
    """What `(단위: 천원, %)` or `* 금액은 천원 단위` states."""
    note = unicodedata.normalize("NFKC", note[:200]).replace("千", "천").replace("百萬", "백만")
    text = folded(note)
    if declared := _DECLARES.search(text):
        found = list(_declared(text[: declared.start()], text[declared.end() :]))
    else:
        found = [*_in_sentences(text), *_in_passing(note, text)]
    return {Stated(SPELLINGS.get(unit, unit), about) for unit, about in found}


def _declared(before: str, after: str) -> Iterator[Stated]:
    """After `단위:` comes a list, in which each unit may name its column."""
    topic = re.fullmatch(r"\W*(\w*금액|\w+의)", before)
    if _A_RULE.search(before):
        return
    items = [i for i in re.split(r"[/·;]|,(?!\d)", re.split(r"[)\]>]", after)[0]) if i]
    matches = [_ITEM.match(item) for item in items]
    for said in filter(None, matches):
        if not _A_RULE.search(said["about"]):
            yield Stated(said["unit"], _topic(said["about"] or (topic[1] if topic else "")))
    is_known = any(matches) or _A_RULE.search(after) or all(map(_NOT_MONEY.fullmatch, items))
    if not is_known:
        yield Stated(UNREAD)


def _in_sentences(text: str) -> Iterator[Stated]:
    """A clause with no subject goes on from the one before it, which may be a rule."""
    after_a_rule = False
    for clause in re.split(r"[;。(]|[,.](?!\d)", text):
        said = _SENTENCE.match(clause) or _BRIEFLY.match(clause)
        if said and not _A_RULE.search(said["about"]):
            about = _topic(said["about"])
            if about or not after_a_rule:
                yield Stated(said["unit"], about)
        after_a_rule = bool(_A_RULE.search(clause))


def _in_passing(note: str, text: str) -> Iterator[Stated]:
    """A currency in the middle of a title is what the firm invests in, and no unit."""
    for said in _BRACKETED.finditer(text):
        if said.end() == len(text) or not re.fullmatch(FOREIGN, said["unit"]):
            yield Stated(said["unit"])
    mentions = (_IN_ENGLISH.search(note), _LAST_WORD.search(note), _FOREIGN_MOVES.match(text))
    yield from (Stated(folded(said[1])) for said in mentions if said and not _A_RULE.search(text))
    if re.fullmatch(rf"\W*{FOREIGN}", text):
        yield Stated(text.lstrip("※*"))


def _topic(subject: str) -> str:
    """`계약금액` is about that column, and `상기 금액` about every figure."""
    about = re.sub(r"^\W*(?:주\d?[):])?|의$", "", subject)
    return "" if _EVERY_FIGURE.fullmatch(about) else about
