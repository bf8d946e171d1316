"""Cells that no column reads, but that change what their row means."""

import re
from collections.abc import Iterator

from billing.core.errors import Contradiction
from billing.core.text import Text
from billing.readers.directions import Direction, direction_in
from billing.readers.headers import Header
from billing.readers.layouts import CONTRACTS, FLOWS, TERMINATIONS
from billing.readers.units import SCALES, units_in, word_and_unit
from billing.readers.values import folded

NOT_IN_WON = Text("Amounts must be in won.")
OPENS_THE_CONTRACT = re.compile("최초|신규|초회|계약금|개시|opening|initial")
_ENDED = re.compile(
    r"(?:해지|해약|종료|terminated|closed)(?:됨|함|완료|처리|고객|계약)?(?![가-힣a-z])"
)

_CURRENCY = re.compile("(통화|화폐|currency|ccy)(코드|구분)?")
_WON = ("", "krw", "원", "원화", "won")
_CANCELLED = re.compile(
    r"(?<!non)(?<!not)(?:취소|무효|철회|삭제|미실행|미집행|미입금|착오입력|오입력|cancell?ed|void)"
    r"(?!(?:[가는은를]|되지|하지|된?것)?(?:불가|안|않|못|아[님니닌]|없|가능|여부|시|[후분건]?.{0,3}재))"
)
# On a contract's row, it may be something else that was called off.
_ANOTHER_EVENT = re.compile(
    "(해지|증액|감액|출금|입금|연장|할인|우대|발송|수신|동의)(요청|신청)?(취소|철회|삭제)"
)
_A_FEE = re.compile(
    r"(운용|기본|성과|일임|자문)?(수수료|보수)(자동)?(출금|입금|납부|수납|인출|환급)?"
)


def objections(header: Header, place: int, cell: str) -> Iterator[Text]:
    """What is wrong with a row that has this cell in a column that is not used."""
    layout, text = header.layout, folded(cell[:200])
    title = word_and_unit("".join(header.cells[place : place + 1]))[0]
    if _CURRENCY.fullmatch(title) and text not in _WON:
        yield NOT_IN_WON
    if layout is CONTRACTS:
        text = _ANOTHER_EVENT.sub("", text)
    if layout is TERMINATIONS:
        text = text.replace("청약철회", "")
    if _CANCELLED.search(text) or (
        re.search("취소|cancel", title) and text in ("y", "yes", "o", "예")
    ):
        yield Contradiction(
            "This row is marked as cancelled. Remove it, or mark it in a void column."
        )
    if layout.name == FLOWS.name and _A_FEE.fullmatch(text):
        yield Contradiction("A fee is no increase or decrease. Enter it among the payments.")
    if (
        title
        and "단위" in text
        and {each.unit for each in units_in(cell)} & SCALES.keys() - {*header.units.values()}
    ):
        yield Contradiction(
            "This note gives a unit. Put it in the header, or write the amount out."
        )


def against_the_sign(remark: str, amount: int) -> Text | None:
    """For a flow whose direction no column gives."""
    said = direction_in(remark)
    if said is Direction.DECREASE and amount > 0:
        return Contradiction(
            "This says that money went out, but the amount is positive. Make it negative."
        )
    if said is Direction.INCREASE and amount < 0 and len(folded(remark)) <= 4:
        return Contradiction("This says that money came in, but the row is read as a decrease.")
    return None


def says_ended(remark: str) -> bool:
    """`10/15 중도해지` does, and `해지 문의` does not."""
    return bool(_ENDED.search(folded(remark)))
