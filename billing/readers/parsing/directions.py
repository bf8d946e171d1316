"""Words that say which way money went."""

import re

from billing.core.text import Choice, Text
from billing.readers.parsing.values import BadValue, folded

_NOT_THE_MOVEMENT = "(?!계좌|은행|가능|한도|자명|처(?!리)|기관|금리)"
_IN = re.compile(f"(?:증액|입금|납입|추가투자|추가납|deposit|increase){_NOT_THE_MOVEMENT}")
_OUT = re.compile(
    f"(?:감액|(?<!대)출금|인출|회수|환매(?!조건)|일부해지|부분해지|withdraw(?:al)?|decrease){_NOT_THE_MOVEMENT}"
)
_BOTH = re.compile(r"입\W?출|증\W?감")
_NO_FLOW = re.compile(
    "수수료|보수|배당|이자|세금|(?<!일부)(?<!부분)해지|만기|취소|fee|dividend|interest|tax"
)
# What follows the word in a title that says what the sheet holds.
_HELD = re.compile(
    r"s?(?:요청|신청|처리|금액|액)*(?:$|[\d(\[<>\])】]|내역|현황|명세|대장|목록|리스트|관리|장부|기록|"
    r"일지|자료|[분표건]|list|ledger|history|report)"
)
_LEFT_OUT = re.compile(r"\([^()]*(?:별도|제외)[^()]*\)")
_A_NOTE = re.compile(r"[※*#]|주\d?[):]")
_OF_EVERY_ROW = re.compile("모두|전부|전액|일체|이하|all")
_A_LEGEND = re.compile(
    r"음수|양수|마이너스|부호|괄호|표[시기]|없음|제외|별도|[△▲+:]|\(\)|negative|minus"
)


class Direction(Choice):
    INCREASE = "increase", Text("Increases")
    DECREASE = "decrease", Text("Decreases")


IN_DOUBT = frozenset(Direction)

_SHORT = dict.fromkeys(("+", "in", "입", "증", "증가", "추가", "신규", "최초"), Direction.INCREASE)
_SHORT |= dict.fromkeys(("out", "출", "감", "감소"), Direction.DECREASE)


def direction_in(text: str) -> Direction | None:
    """None for text that names neither direction, or both, as 입출금 does."""
    word = folded(text)
    inward, outward = bool(_IN.search(word)), bool(_OUT.search(word))
    if inward == outward or _BOTH.search(word):
        return None
    return Direction.INCREASE if inward else Direction.DECREASE


def directions_of(caption: str) -> frozenset[Direction]:
    """What a title or note says that the sheet holds: one direction, none, or `IN_DOUBT`.

    `출금 내역 (국민은행)` gives one, and a legend such as `※ 감액은 음수로 표시` none.
    """
    caption = _LEFT_OUT.sub("", caption[:400])
    word = folded(caption)
    if not (direction := direction_in(caption)):
        return frozenset()
    if _A_NOTE.match(word):
        is_doubtful = bool(_OF_EVERY_ROW.search(word))
    elif any(_HELD.match(word, said.end()) for each in (_IN, _OUT) for said in each.finditer(word)):
        return frozenset([direction])
    else:
        is_doubtful = True
    is_doubtful &= direction is Direction.DECREASE and not _A_LEGEND.search(word)
    return IN_DOUBT if is_doubtful else frozenset()


def parse_direction(text: str) -> Direction:
    """A fee, a dividend or a termination also moves money, but is no increase or decrease."""
    word = folded(text)
    if _NO_FLOW.search(word):
        raise BadValue(Text("This is no increase or decrease. Enter it in a table of its own."))
    if direction := _SHORT.get(word) or direction_in(text):
        return direction
    raise BadValue(Text("Say which way the money went, such as increase or decrease."))
