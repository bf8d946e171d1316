"""What is wrong with a header, and what it would be dangerous to overlook in it."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.headers.finding import (
    FREE_TEXT,
    SUPPLIABLE,
    Header,
    column_of,
    ignored_by,
    reads,
    words_of,
)
from billing.readers.layouts.book import (
    CONTRACTS,
    FLOWS,
    INSTRUMENTS,
    PRICES,
    TERMINATIONS,
    TRADES,
    VALUATIONS,
)
from billing.readers.parsing.dates import day_in_name
from billing.readers.parsing.unit_notes import FOREIGN
from billing.readers.parsing.units import AMOUNTS, PER_SHARE, SCALES, word_and_unit
from billing.readers.sheets.remarks import NOT_IN_WON

ADJUSTED_PRICES = Text("These are adjusted prices. Download the closes as they were traded.")

NO_OWNER = Text(
    "The sheet does not say whose rows these are. Add a column of contract numbers or clients' "
    "names, or give the contract with --contract."
)
NO_REASON = Text(
    "The fees depend on why a contract ended. Add a column of reasons, or give one for all "
    "with --set reason=early."
)

_A_TERM = Text("This looks like a fee term but is not one. Rename or remove it.")
# By table, the unknown headers that it would be dangerous to pass over.
_DANGERS = (
    (CONTRACTS, re.compile("rate|fee|hurdle|%|율|률|수수료|보수"), _A_TERM),
    (
        CONTRACTS,
        re.compile("해지일|terminat"),
        Text("This looks like a termination date. Name it ended_on, or remove it."),
    ),
    (
        FLOWS,
        re.compile("kind|type|direction|구분|종류|유형"),
        Text("A decrease is a negative amount. Sign the amounts and remove this column."),
    ),
    (
        TRADES,
        re.compile("(?<!상)세$|세금|수수료|tax|fee|commission"),
        Text("This looks like a cost. Add it into commission or tax, and remove it."),
    ),
    (
        VALUATIONS,
        re.compile("예수금|현금|cash"),
        Text("The value must include the cash. Make sure that it does, and remove this column."),
    ),
    (
        INSTRUMENTS,
        re.compile("수량|보유량|잔고|평가|단가|현재가|quantity|price"),
        Text("This looks like a balance or a list of prices, in a layout that is not known."),
    ),
)
# Terms whose values give them away, under whatever header.
_TELLING_TERMS = ("base_timing", "base_cycle", "base_basis", "day_count", "valuation_source")
_ADJUSTED = re.compile("수정(종가|주가)|adj.*close")


def strangers(header: Header, rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, Text, bool]]:
    """Each unknown header, what to say of it, and whether ignoring it could change a bill."""
    layout = header.layout
    for place, cell in enumerate(header.cells):
        word = word_and_unit(cell)[0]
        if place in header.used or cell in header.repeated:
            continue
        if not word or word in FREE_TEXT or word in ignored_by(layout):
            continue
        samples = [text for row in rows if (text := "".join(row[place : place + 1]).strip())]
        spare = header.mapped or column_of(layout, cell)  # A better header names its column.
        danger = None if spare else next(_dangers(header, word, samples), None)
        yield cell, danger or Text("This column is not used."), bool(danger)


def _dangers(header: Header, word: str, samples: Sequence[str]) -> Iterator[Text]:
    layout = header.layout
    in_a_currency = re.fullmatch(rf"(.+)\((?:단위:?)?{FOREIGN}\)", word)
    if in_a_currency and (column := column_of(layout, in_a_currency[1])):
        yield from [NOT_IN_WON] * (column.name in AMOUNTS - header.places.keys())
    unused = {
        known: column.name
        for known, column in words_of(layout).items()
        if column.name not in header.places and known not in column.loose.split()
    }
    meant = [unused[close] for close in get_close_matches(word, unused, n=1, cutoff=0.75)]
    if layout is CONTRACTS and samples:
        terms = (layout.column(name) for name in _TELLING_TERMS if name not in header.places)
        meant += (term.name for term in terms if any(reads(term, text) for text in samples))
    yield from (
        Text("Unknown column. Did you mean {name}?", name=header.title_of(name)) for name in meant
    )
    yield from (why for table, words, why in _DANGERS if table is layout and words.search(word))
    if layout is CONTRACTS and any("%" in text for text in samples[:1]):
        yield _A_TERM


def faults(header: Header, supplied: Collection[str], source: str) -> Iterator[tuple[str, Text]]:
    """Each column for which the rows cannot be read, and why."""
    layout = header.layout
    yield from ((cell, Text("This column appears twice. Keep one.")) for cell in header.repeated)
    for column in header.missing(supplied):
        option = SUPPLIABLE.get(layout.name, {}).get(column.name)
        if option == "date" and (day := day_in_name(source)):
            reason = Text(
                "The file does not say. Its name has {day}, which may be only the day it was "
                "downloaded. Give the trade date with --date.",
                day=day,
            )
        elif column.name == "contract_id" and layout is not CONTRACTS:
            reason = NO_OWNER
        elif column.name == "reason" and layout is TERMINATIONS:
            reason = NO_REASON
        elif option:
            reason = Text("The file does not say. Give it with --{option}.", option=option)
        else:
            reason = Text("The table of {table} needs this column.", table=layout.label)
        yield header.title_of(column.name), reason
    for name, unit in header.units.items():
        if unit in SCALES and name not in AMOUNTS | PER_SHARE | {"market_value", "shares"}:
            reason = Text("This column cannot be in {unit}. Write its values out.", unit=unit)
            yield header.cells[header.places[name]], reason


def only_adjusted(cells: Sequence[str]) -> bool:
    """A series whose one column of prices says that it is adjusted."""
    adjusted = any(_ADJUSTED.fullmatch(word_and_unit(cell)[0]) for cell in cells)
    return adjusted and PRICES.column("close") not in [column_of(PRICES, cell) for cell in cells]


def unmatched(added: Sequence[str], source: str) -> Iterator[Problem]:
    """Headers that a sheet has gained since its columns were matched. One may change the rest."""
    reason = Contradiction(
        "This column is new since the sheet was matched. Check the matching and save it again."
    )
    yield from (
        Problem(reason, source, None, cell)
        for cell in added
        if word_and_unit(cell)[0] not in FREE_TEXT
    )
