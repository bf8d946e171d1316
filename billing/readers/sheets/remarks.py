"""Cells that no column reads, but that change what their row means."""

import re
from collections.abc import Iterator

from billing.core.errors import Contradiction
from billing.core.text import Text
from billing.readers.headers.finding import Header
from billing.readers.layouts.book import CONTRACTS, FLOWS, TERMINATIONS
from billing.readers.parsing.directions import Direction, direction_in
from billing.readers.parsing.unit_notes import FOREIGN, units_in
from billing.readers.parsing.units import SCALES, word_and_unit
from billing.readers.parsing.values import folded

NOT_IN_WON = Text("Amounts must be in won. Convert them, or correct what says otherwise.")
OPENS_THE_CONTRACT = re.compile("최초|신규|초회|계약금|개시|opening|initial")

_ENDED = re.compile(
    r"(?<!후)(?:해지|해약|종료|terminated|closed)"
    r"(?:됨|함|완료|처리|고객|계약|자|명단|현황|목록|내역)*(?![가-힣a-z])"
)
_CURRENCY = re.compile("(통화|화폐|currency|ccy)(코드|구분)?")
_WON = ("", "krw", "원", "원화", "won")
_CANCELLED = re.compile(
    r"(?<!non)(?<!not)(?:취소|무효|철회|삭제|반려|미실행|미집행|미입금|[입출]금안[됨되]|착오입력|"
    r"오입력|중복입력|제외할|cancell?ed|void)"
    r"(?!(?:[가는은를]|되지|하지|된?것)?(?:불가|안[됨되함하]|않|못|아[님니닌]|없|가능|여부|시|기간)"
    r"|[후분건]?(?:재[입출계신송처]|증액|감액|입금|출금|자금))"
)
# It may be something else that was called off.
_CALLED_OFF = "(?:요청|신청)?(?:취소|철회|삭제)"
_NEVER_THE_ROW = re.compile(
    f"(?:적금|예금|보험|연장|할인|우대|발송|수신|동의){_CALLED_OFF}|청약철회(?:안내|고지|설명)"
)
_NOT_A_CONTRACT = re.compile(f"(?:해지|증액|감액|출금|입금){_CALLED_OFF}")
_BROUGHT_FORWARD = re.compile("(?:전월|전기|전년도?|전일)?이월(?:금액|잔액|금)?")
_A_FEE = re.compile(
    r"(운용|기본|성과|일임|자문)?(수수료|보수)(자동)?(출금|입금|납부|수납|인출|환급)?"
)


def objections(header: Header, place: int, cell: str) -> Iterator[Text]:
    """What is wrong with a row that has this cell in a column that is not used."""
    layout, text = header.layout, folded(cell[:200])
    title = word_and_unit("".join(header.cells[place : place + 1]))[0]
    if (_CURRENCY.fullmatch(title) and text not in _WON) or (
        layout.name == FLOWS.name and re.fullmatch(FOREIGN, text)
    ):
        yield NOT_IN_WON
    text = _NEVER_THE_ROW.sub("", text)
    if layout is CONTRACTS:
        text = _NOT_A_CONTRACT.sub("", text)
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
    if layout.name == FLOWS.name and _BROUGHT_FORWARD.fullmatch(text):
        yield Contradiction("A balance brought forward is no increase. Remove the row.")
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
    said = direction_in(remark.split()[-1]) and direction_in(remark)  # Its last word is its point.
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


def says_all_ended(title: str) -> bool:
    """`해지 고객 명단` does, and `고객 명단(해지 포함)` or `신규·해지 현황` does not."""
    return says_ended(title) and not re.search("포함|제외|신규|[및·/,]|수수료", title)


def cancels_a_row(footnote: str) -> bool:
    """`※ 4/10 증액은 취소됨` does, and `※ 취소된 건은 뺐음` does not."""
    return bool(re.search(r"\d.*취소(?:됨|함|되었|했|처리)", folded(footnote)))
