"""Which way the money on a sheet of flows went, where its rows do not say."""

import re
from collections.abc import Iterator

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.captions import Captions
from billing.readers.directions import Direction, direction_in, direction_of_title, parse_direction
from billing.readers.headers import Header
from billing.readers.layouts import FLOWS
from billing.readers.reading import Rows
from billing.readers.remarks import against_the_sign
from billing.readers.sheet_tables import ABOUT_VALUES, Table
from billing.readers.values import folded
from billing.readers.variants import FLOWS_IN_OR_OUT

NO_DIRECTION = Text(
    "Are these increases or decreases? Add a column that says so, make decreases negative, or "
    "answer with --set direction=decrease or --set direction=increase."
)

_PAYMENTS = re.compile("payment|수납")
_FEES_MOVING = re.compile(
    r"(수수료|보수)(입출금|입금|출금|수납|납부|청구|인출)(?!.*(제외|별도|포함))"
)
_FLOWS = re.compile("증액|감액|증감|입출|입금|출금|인출|flow")


def another_topic(header: Header, captions: Captions) -> Text | None:
    """Why a sheet with the headers of flows, by what it is called, cannot hold them."""
    name = folded(captions.sheet_name or captions.file_stem)
    texts = [name, *(folded(note.text) for note in captions.headings())]
    own_words = re.search("증액|감액|증감", "".join([*texts, *header.cells]))
    named = _PAYMENTS.search(name) and (header.layout is FLOWS or not own_words)
    if named or (any(map(_FEES_MOVING.search, texts)) and not own_words):
        return Text(
            "The name says payments, but with no kind column these would be increases. "
            "Add the column, or rename the file or sheet."
        )
    plain = header.layout is FLOWS and not _FLOWS.search("".join([*texts, *header.cells]))
    if plain and any(ABOUT_VALUES.search(text) for text in texts):
        return Text(
            "The name says values, but these amounts would be increases. Name the column value, "
            "or rename the file or sheet."
        )
    return None


def said_around(header: Header, captions: Captions, *, one_of_many: bool) -> set[Direction]:
    """The header overrules the titles, and one table's own titles the name of a shared sheet."""
    if in_header := {direction_in(header.title_of(name)) for name in ("date", "amount")} - {None}:
        return set(filter(None, in_header))
    own = captions._replace(sheet_name="").directions() if one_of_many else {}
    return set(own or captions.directions())


def directed(table: Table, said: set[Direction]) -> Table:
    """With the direction for rows that give none. What the user gave overrules the sheet."""
    header, given = table.header, dict(table.given)
    if answer := given.pop("direction", ""):
        said = {parse_direction(answer)}
    if len(said) == 1 and "direction" in header.places:
        return table._replace(given=given, defaults={"direction": next(iter(said)).value})
    if said == {Direction.DECREASE} and "amount" in header.places:
        header = header._replace(layout=FLOWS_IN_OR_OUT.layout)
        given["direction"] = Direction.DECREASE.value
    return table._replace(header=header, given=given)


def is_in_doubt(rows: Rows, captions: Captions, said: set[Direction]) -> bool:
    """Unsigned amounts, where titles disagree or only the file's name says that money went out."""
    unsigned = not rows.titles.keys() & {"direction", "increase", "decrease"} and all(
        flow.amount >= 0 for _, flow in rows.numbered()
    )
    named = not said and direction_of_title(captions.file_stem) is Direction.DECREASE
    return len(rows.records) > len(rows.voids) and unsigned and (len(said) > 1 or named)


def remark_problems(rows: Rows) -> Iterator[Problem]:
    """Remarks that say the opposite of how their rows were read."""
    if rows.remarks and not rows.titles.keys() & {"direction", "increase", "decrease"}:
        for number, flow in rows.numbered():
            for title, text in rows.remarks.get(number, ()):
                if reason := against_the_sign(text, flow.amount):
                    yield Problem(reason, rows.source, number, title, text[:120])
