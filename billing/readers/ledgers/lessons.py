"""A layout that no profile knows: what it looks like, and the profile that answers make of it."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from billing.readers.formats.sheets import Line
from billing.readers.ledgers.grid import BOOK_HEADERS, is_day
from billing.readers.ledgers.profiles import heading
from billing.readers.ledgers.records import Meaning

_DATE = r"(실?거래|매매|체결|처리|결제|입출금|발생)?(일자?|일시|날짜)|(trade|transaction)?date"
_BALANCE = r"(원화)?(예수금|현금)(잔고|잔액|금잔)?|(거래후)?잔액|(최종|잔고)금액|(cash)?balance"
# What a folded header usually is. The first that fits counts.
_HEADERS = {
    "ledger": {
        "date": _DATE,
        "type": r"(거래|매매|처리|업무|상세)?(종류|구분|유형|내용|내역|적요명?)|거래명|type",
        "code": r"(종목|상품)(코드|번호)|티커|code|symbol",
        "name": r"(종목|상품)명?|name",
        "quantity": r"(거래|체결|매매)?(수량|좌수|주수)(/좌수)?|quantity",
        "price": r"(거래|체결|매매)?(단가|가격|가)(/환율)?|price",
        "foreign_gross": r"외화거래금액|거래금액\(외\)",
        "foreign_cash": r"외화(정산|결제|입출)금액|정산금액\(외\)",
        "gross": r"(거래|체결|매매|약정)?(금액|대금)|amount",
        "commission": r"(매매|위탁|거래)?수수료(/fee)?|commission",
        "tax": r"(제?세금.*|.*[^시상]세(등|액)?|tax)",
        "cash": r"(정산|결제|변동|반영|입출|수도|실수령)금?(금액|액|대금)|(입|출)금액?",
        "balance": _BALANCE,
        "currency": r"통화(코드|구분)?|currency",
        "account": r"계좌(번호)?",
        "order": r"(거래|일련)번호|순번",
    },
    "bank": {
        "date": _DATE,
        "deposit": r"입금금?액?|맡기신금액|받은금액|(거래)?금액|deposit|amount",
        "withdrawal": r"(출금|지급)금?액?|찾으신금액|보낸금액|withdrawal",
        "direction": r"(입출금?)?구분",
        "balance": _BALANCE,
        "payer": r".*(보낸분|보낸사람|의뢰인|입금자|예금주).*|입금인명?|(기재|거래|적요)?내용"
        r"|거래기록사항|적요",
        "memo": r".*(메모|메시지)",
    },
}
_ADDED_UP = ("commission", "tax", "cash", "memo")
_OWNERS = re.compile("고객|계약자|투자자|성명")
_FEWEST_HEADERS = 3


class Lesson(NamedTuple):
    """How to read a sheet. Its header is the filled row at `start`, and with two `lines` the next.

    `columns` gives a field for each folded header that is used, and `types` a meaning for a type.
    """

    kind: str
    start: int
    lines: int
    columns: Mapping[str, str]
    types: Mapping[str, Meaning] = {}
    settlement_days: int = 0

    @property
    def is_plain(self) -> bool:
        """Whether no table of the book could look like this."""
        return self.lines == 2 or "balance" in self.columns.values()

    def titles(self, top: Sequence[Line]) -> dict[str, tuple[int, int, str]]:
        """By its folded form, each header's line, column and text."""
        found: dict[str, tuple[int, int, str]] = {}
        for line, (_, cells) in enumerate(top[self.start : self.start + self.lines]):
            for column, cell in enumerate(cells):
                found.setdefault(heading(cell), (line, column, cell.strip()))
        return {word: place for word, place in found.items() if word}

    def as_profile(self, top: Sequence[Line]) -> str:
        """A profile file that recognises this very header."""
        titles, kind = self.titles(top), self.kind
        used = {titles[word][2]: field for word, field in self.columns.items() if word in titles}
        rows = [f"[{kind}]", f"recognise = [{_listed([title for *_, title in titles.values()])}]"]
        if kind == "ledger":
            rows += (f"lines = {self.lines}", f"settlement_days = {self.settlement_days}")
        rows += _table(f"{kind}.columns", used)
        rows += _table(f"{kind}.types", self.types) if kind == "ledger" else ()
        return "\n".join([*rows, ""])


def looks_like(top: Sequence[Line]) -> Lesson | None:
    """The likeliest reading of a sheet that is a broker's ledger or a bank statement."""
    for start, (_, cells) in enumerate(top):
        words = [heading(cell) for cell in cells]
        if BOOK_HEADERS.intersection(words):
            return None
        if not any(re.fullmatch(_DATE, word) for word in words):
            continue
        ledger, bank = (proposed(top, kind, start) for kind in _HEADERS)
        has = set(ledger.columns.values())
        if "type" in has and has & {"name", "code", "quantity"} and has & {"gross", "cash"}:
            return ledger
        is_the_firms_own = any(map(_OWNERS.search, words))
        if {"deposit", "payer", "balance"} <= {*bank.columns.values()} and not is_the_firms_own:
            return bank
    return None


def proposed(top: Sequence[Line], kind: str, start: int | None = None, lines: int = 0) -> Lesson:
    """With no `start`, the header is the first of the widest rows."""
    if start is None:
        start = max(range(len(top)), key=lambda place: sum(map(bool, top[place][1])))
    below = [cell for _, cells in top[start + 1 : start + 2] for cell in cells if cell.strip()]
    is_header = sum(bool(_field_of(kind, heading(cell))) for cell in below) >= _FEWEST_HEADERS
    lines = lines or (2 if is_header and not any(map(is_day, below)) else 1)
    lesson = Lesson(kind, start, lines if kind == "ledger" else 1, {})
    columns: dict[str, str] = {}
    # A bank's 적요 is mostly the channel, so it is the payer only for want of another.
    for word in sorted(lesson.titles(top), key=lambda word: kind == "bank" and word == "적요"):
        if (field := _field_of(kind, word)) and (
            field in _ADDED_UP or field not in columns.values()
        ):
            columns[word] = field
    return lesson._replace(columns=columns)


def _field_of(kind: str, word: str) -> str:
    fitting = (field for field, words in _HEADERS[kind].items() if re.fullmatch(words, word[:30]))
    return next(fitting, "")


def _table(name: str, key_of: Mapping[str, str]) -> list[str]:
    words: dict[str, list[str]] = defaultdict(list)
    for word, key in key_of.items():
        words[key].append(word)
    return ["", f"[{name}]", *(f"{key} = {_listed(some)}" for key, some in words.items())]


def _listed(words: Sequence[str]) -> str:
    """JSON's strings are TOML's too, but for DEL."""
    return json.dumps(words, ensure_ascii=False).replace("\x7f", "\\u007f")
