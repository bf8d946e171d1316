"""The hand-over of a fee explanation as it is entered: the day, the person and the signed copy."""

from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.parsing.values import BadValue, parse_date, parse_text
from billing.store.history import Entry
from billing.store.tables.explanations import add_explanation

LARGEST_COPY = 20 * 2**20
_SMALLEST_COPY = 64
# How each kind of file begins, and a mark without which it was cut short.
_FORMATS = {
    "pdf": (b"%PDF-", b"%%EOF"),
    "png": (b"\x89PNG\r\n\x1a\n", b"IEND\xaeB`\x82"),
    "jpg": (b"\xff\xd8\xff", b"\xff\xd9"),
}


class HandOver(NamedTuple):
    """As typed and uploaded. Problems are named after these fields."""

    explained_on: str = ""
    explained_by: str = ""
    signed_copy: bytes = b""


def keep_hand_over(entry: Entry, contract: Contract, hand_over: HandOver, today: date) -> int:
    """Refuses with every problem at once."""
    day, by, content = hand_over
    problems = []
    try:
        explained_on = _day(day, today)
    except BadValue as bad:
        problems.append(Problem(bad.expected, column="explained_on"))
    try:
        explained_by = parse_text(_required(by))
    except BadValue as bad:
        problems.append(Problem(bad.expected, column="explained_by"))
    try:
        suffix = _suffix(content)
    except BadValue as bad:
        problems.append(Problem(bad.expected, column="signed_copy"))
    if problems:
        raise Refused(*problems)
    return add_explanation(entry, contract, explained_on, explained_by, suffix, content)


def _required(text: str) -> str:
    if not text.strip():
        raise BadValue(Text("This value is required."))
    return text.strip()


def _day(text: str, today: date) -> date:
    if (day := parse_date(_required(text))) > today:
        raise BadValue(Text("A hand-over cannot be dated after today, {day}.", day=today))
    return day


def _suffix(content: bytes) -> str:
    """The bytes decide. The name and type that came with the file are never used."""
    if not content:
        raise BadValue(Text("Attach the fee explanation that the client signed."))
    if len(content) > LARGEST_COPY:
        size = LARGEST_COPY // 2**20
        raise BadValue(Text("A signed copy may be {size} MB at most. Scan it smaller.", size=size))
    for suffix, (start, end) in _FORMATS.items():
        if content.startswith(start):
            if len(content) < _SMALLEST_COPY or end not in content:
                raise BadValue(Text("The file is cut short. Scan or save it again."))
            return suffix
    raise BadValue(Text("Give a PDF, PNG or JPEG file. This one is something else inside."))
