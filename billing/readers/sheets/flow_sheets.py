"""Which way the money on a sheet of flows went, where its rows do not say."""

import re
from collections.abc import Iterator, Sequence

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import Header, reads
from billing.readers.layouts.book import FLOWS
from billing.readers.layouts.variants import DIRECTION, FLOWS_IN_OR_OUT
from billing.readers.parsing.directions import (
    IN_DOUBT,
    Direction,
    direction_in,
    directions_of,
    parse_direction,
)
from billing.readers.parsing.periods import DATED, undated
from billing.readers.parsing.values import folded
from billing.readers.reading import Rows
from billing.readers.sheets.captions import Captions
from billing.readers.sheets.remarks import against_the_sign
from billing.readers.sheets.sheet_tables import ABOUT_VALUES, Table

NO_DIRECTION = Text(
    "Are these increases or decreases? Add a column that says so, make decreases negative, or "
    "answer with --set direction=decrease or --set direction=increase."
)

_PAYMENTS = re.compile("payment|수납")
_FEES_MOVING = re.compile(
    r"(수수료|보수)(입출금|입금|출금|수납|납부|청구|인출)(?!.*(제외|별도|포함))"
)
_NOT_MADE = re.compile(r"(?:취소|예정|미확정|보류)(?:$|분|건|내역|현황|목록|[()])")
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
    if any(map(_NOT_MADE.search, texts)):
        return Contradiction("The title says that these were cancelled, or are not yet made.")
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
    own = captions._replace(sheet_name="").directions() if one_of_many else set()
    return own or captions.directions()


def carried_down(above: set[Direction], captions: Captions) -> set[Direction]:
    """For a later table that gives no direction. Under a title of its own, it may not hold."""
    words = (
        undated(note.text).replace(DATED, "")
        for note in captions._replace(sheet_name="").headings()
    )
    is_titled = not captions.block() and any(re.search(r"[^\W\d]", text) for text in words)
    return set(IN_DOUBT) if is_titled and Direction.DECREASE in above else above


def directed(table: Table, said: set[Direction]) -> Table:
    """With the direction for rows that give none. What the user gave overrules the sheet."""
    header, given = table.header, dict(table.given)
    if (answer := given.pop("direction", "")) and reads(DIRECTION, answer):
        said = {parse_direction(answer)}
    elif answer:  # Each row will say what is wrong with it.
        return table._replace(header=header._replace(layout=FLOWS_IN_OR_OUT.layout))
    if len(said) == 1 and "direction" in header.places:
        return table._replace(given=given, defaults={"direction": next(iter(said)).value})
    if said == {Direction.DECREASE} and "amount" in header.places:
        header = header._replace(layout=FLOWS_IN_OR_OUT.layout)
        given["direction"] = Direction.DECREASE.value
    return table._replace(header=header, given=given)


def is_in_doubt(
    rows: Rows, captions: Captions, said: set[Direction], totals: Sequence[Line]
) -> bool:
    """Unsigned amounts, where titles disagree, or only a file name or total says money went out."""
    unsigned = not rows.titles.keys() & {"direction", "increase", "decrease"} and all(
        flow.amount >= 0 for _, flow in rows.numbered()
    )
    hints = [
        *directions_of(captions.file_stem),
        *(direction_in(" ".join(c)) for _, c in totals[-1:]),
    ]
    named = not said and Direction.DECREASE in hints
    return len(rows.records) > len(rows.voids) and unsigned and (len(said) > 1 or named)


def remark_problems(rows: Rows) -> Iterator[Problem]:
    """Remarks that say the opposite of how their rows were read."""
    if rows.remarks and not rows.titles.keys() & {"direction", "increase", "decrease"}:
        for number, flow in rows.numbered():
            for title, text in rows.remarks.get(number, ()):
                if reason := against_the_sign(text, flow.amount):
                    yield Problem(reason, rows.source, number, title, text[:120])
