"""Words that say which way money went."""

import re

from billing.core.text import Choice, Text
from billing.readers.values import BadValue, folded

_NOT_THE_MOVEMENT = "(?!계좌|은행|가능|한도|자명|처|기관)"
_IN = re.compile(f"(?:증액|입금|납입|deposit|increase){_NOT_THE_MOVEMENT}")
_OUT = re.compile(f"(?:감액|출금|인출|withdraw|decrease){_NOT_THE_MOVEMENT}")
_BOTH = re.compile(r"입\W?출|증\W?감")
# Such as `※ 감액은 음수로 표시`, which tells how to read the sheet and not what it holds.
_A_LEGEND = re.compile(
    r"음수|양수|마이너스|부호|괄호|[△▲+]|\(\)|제외|포함|별도|참조|negative|minus|[은는]"
)
_NO_FLOW = re.compile("수수료|보수|배당|이자|세금|해지|만기|취소|fee|dividend|interest|tax")


class Direction(Choice):
    INCREASE = "increase", Text("Increases")
    DECREASE = "decrease", Text("Decreases")


_SHORT = dict.fromkeys(("+", "in", "입", "증", "증가", "추가", "신규", "최초"), Direction.INCREASE)
_SHORT |= dict.fromkeys(("out", "출", "감", "감소"), Direction.DECREASE)


def direction_in(text: str) -> Direction | None:
    """None for text that names neither direction, or both, as 입출금 does."""
    word = folded(text)
    inward, outward = bool(_IN.search(word)), bool(_OUT.search(word))
    if inward == outward or _BOTH.search(word):
        return None
    return Direction.INCREASE if inward else Direction.DECREASE


def direction_of_title(text: str) -> Direction | None:
    """The same for a title, in which a legend gives none. A client's name may end in 은."""
    word = folded(text)
    said = _IN.search(word) or _OUT.search(word)
    return None if not said or _A_LEGEND.search(word, said.start()) else direction_in(text)


def parse_direction(text: str) -> Direction:
    """A fee, a dividend or a termination also moves money, but is no increase or decrease."""
    word = folded(text)
    if _NO_FLOW.search(word):
        raise BadValue(Text("This is no increase or decrease. Enter it in a table of its own."))
    if direction := _SHORT.get(word) or direction_in(text):
        return direction
    raise BadValue(Text("Say which way the money went, such as increase or decrease."))
