"""Tries a person's answers about a layout on its sheet, and proves them by its running balance."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from billing.core.errors import Contradiction, Problem, Refused
from billing.core.text import Text
from billing.readers.formats.limits import MOST_TABLE_COLUMNS
from billing.readers.formats.sheets import BadFile, Line, open_sheets
from billing.readers.ledgers.lessons import Lesson
from billing.readers.ledgers.movements import type_word
from billing.readers.ledgers.profiles import NEEDED, parse_profile
from billing.readers.ledgers.reader import StatementReader
from billing.readers.ledgers.records import Meaning, Movement
from billing.readers.ledgers.vocabulary import usual_meaning
from billing.readers.parsing.values import BadValue, parse_text
from billing.readers.sheets.sections import lines_in_view
from billing.readers.tables import top_of
from billing.services.base.office import Office
from billing.services.brokers.taught import keep_profile

MOST_TYPES = 200
FIELD_LABELS = {
    "ledger": {
        "date": Text("Date"),
        "type": Text("Transaction type"),
        "name": Text("Stock's name"),
        "code": Text("Stock code"),
        "quantity": Text("Quantity"),
        "price": Text("Price"),
        "gross": Text("Before costs"),
        "commission": Text("Commission"),
        "tax": Text("Tax"),
        "cash": Text("Cash that moved"),
        "balance": Text("Cash left afterwards"),
        "currency": Text("Currency"),
        "foreign_gross": Text("Foreign amount before costs"),
        "foreign_commission": Text("Foreign commission"),
        "foreign_tax": Text("Foreign tax"),
        "foreign_cash": Text("Foreign cash that moved"),
        "account": Text("Account number"),
        "order": Text("Order within the day"),
    },
    "bank": {
        "date": Text("Date"),
        "deposit": Text("Amount paid in"),
        "withdrawal": Text("Amount taken out"),
        "direction": Text("In or out"),
        "payer": Text("Who paid"),
        "memo": Text("Note"),
        "balance": Text("Cash left afterwards"),
    },
}


class TypeSeen(NamedTuple):
    """A transaction type in the sheet. It is `contradicted` if the balance goes the other way."""

    word: str
    written: str
    records: int
    meaning: Meaning
    contradicted: bool


class Trial(NamedTuple):
    """What a lesson makes of its sheet. `faults` stop it being read, and `gaps` are in its balance.

    `links` is how many records the running balance bears out.
    """

    faults: list[Problem]
    gaps: Sequence[Problem] = ()
    movements: Sequence[Movement] = ()
    types: Sequence[TypeSeen] = ()
    links: int = 0

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.gaps) or any(each.contradicted for each in self.types)


def lines_of(name: str, content: bytes, source: str) -> list[Line]:
    """The sheet's filled rows, or the first of a long one."""
    try:
        sheets = open_sheets(name, content)  # Its rows can be read only while this is open.
        sheet = next(each for each in sheets if each.source == source)
        lines, _ = lines_in_view(top_of(sheet), sheet.lines)
    except BadFile as bad:
        raise Refused(Problem(bad.expected, name)) from None
    return [(number, cells[:MOST_TABLE_COLUMNS]) for number, cells in lines]


def try_out(lesson: Lesson, lines: Sequence[Line]) -> Trial:
    if faults := list(_unanswered(lesson, lines)):
        return Trial(faults)
    problems: list[Problem] = []
    try:
        profiles = parse_profile("", lesson.as_profile(lines).encode(), "")
    except Refused as refused:
        return Trial(refused.problems)
    reader, head = StatementReader(profiles, problems), lesson.start + lesson.lines
    reader.claim("", lines[lesson.start : head], lines[head:])
    found = reader.found
    movements = [m for each in found.ledgers for m in each.movements]
    types = list(_types(lesson, movements))
    movements += (m for each in found.banks for m in each.deposits)
    gaps = [p for p in problems if isinstance(p.expected, Contradiction)]
    faults = [p for p in problems if p not in gaps]
    gaps += (gap for each in found.banks for gap in each.gaps)
    if not (movements or faults):
        faults.append(Problem(Text("No record can be read with these answers.")))
    if len(types) > MOST_TYPES:
        faults.append(Problem(Text("That column has too many values to be the transaction type.")))
    links = sum(each.links for each in reader.followed)
    return Trial(faults, gaps, movements, types[:MOST_TYPES], links)


def teach(office: Office, name: str, lesson: Lesson, lines: Sequence[Line]) -> None:
    keep_profile(office, name, lesson.as_profile(lines).encode())


def _unanswered(lesson: Lesson, lines: Sequence[Line]) -> Iterator[Problem]:
    for choices in NEEDED[lesson.kind]:
        if set(lesson.columns.values()).isdisjoint(choices):
            label = FIELD_LABELS[lesson.kind][choices[0]]
            yield Problem(Text("Say which column holds this: {field}.", field=label))
    try:
        for *_, title in lesson.titles(lines).values():
            parse_text(title)  # The history keeps them for good.
    except BadValue as bad:
        yield Problem(bad.expected)


def _types(lesson: Lesson, movements: Sequence[Movement]) -> Iterator[TypeSeen]:
    counts = Counter(type_word(each.type) for each in movements)
    written = {type_word(each.type): each.type for each in reversed(movements)}
    judged = {type_word(each.type) for each in movements if each.meaning is Meaning.REVIEW}
    for word, count in counts.most_common():
        meaning = lesson.types.get(word) or usual_meaning(word) or Meaning.REVIEW
        if word:
            is_contradicted = word in judged and meaning is not Meaning.REVIEW
            yield TypeSeen(word, written[word], count, meaning, is_contradicted)
