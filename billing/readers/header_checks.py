"""What is wrong with a header, and what it would be dangerous to overlook in it."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from billing.core.text import Text
from billing.readers.dates import day_in_name
from billing.readers.headers import SUPPLIABLE, Header, column_of, ignored_by, reads, words_of
from billing.readers.layouts import CONTRACTS, FLOWS, INSTRUMENTS, PRICES, TRADES, VALUATIONS
from billing.readers.units import AMOUNTS, PER_SHARE, PERCENT, SCALES, word_and_unit
from billing.readers.values import folded

ADJUSTED_PRICES = Text("These are adjusted prices. Download the closes as they were traded.")

_FREE_TEXT = {"memo", "note", "notes", "comment", "메모", "비고", "no", "번호", "순번", "연번"}
_A_TERM = Text("This looks like a fee term but is not one. Rename or remove it.")
# By table, the unknown headers that it would be dangerous to pass over.
_DANGERS = (
    (CONTRACTS, re.compile("rate|fee|hurdle|%|율|률|수수료|보수"), _A_TERM),
    (
        CONTRACTS,
        re.compile("해지일|terminat"),
        Text("A termination goes in a table of its own. Move this column there."),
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
_NAMED_AS_PAYMENTS = re.compile(r"(^|\[)[^\[]*(payment|수납)[^\[]*$")


def strangers(header: Header, rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, Text, bool]]:
    """Each unknown header, what to say of it, and whether ignoring it could change a bill."""
    layout = header.layout
    for place, cell in enumerate(header.cells):
        word = word_and_unit(cell)[0]
        used = place in header.places.values() or (column_of(layout, cell) and not header.mapped)
        if used or not word or word in _FREE_TEXT or word in ignored_by(layout):
            continue
        samples = [text for row in rows if (text := "".join(row[place : place + 1]).strip())]
        danger = None if header.mapped else next(_dangers(header, word, samples), None)
        yield cell, danger or Text("This column is not used."), bool(danger)


def _dangers(header: Header, word: str, samples: Sequence[str]) -> Iterator[Text]:
    layout = header.layout
    unused = {word: c.name for word, c in words_of(layout).items() if c.name not in header.places}
    meant = [unused[close] for close in get_close_matches(word, unused, n=1, cutoff=0.75)]
    if layout is CONTRACTS and samples:
        terms = (layout.column(name) for name in _TELLING_TERMS if name not in header.places)
        meant += (term.name for term in terms if any(reads(term, text) for text in samples))
    yield from (Text("Unknown column. Did you mean {name}?", name=name) for name in meant)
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
        elif option:
            reason = Text("The file does not say. Give it with --{option}.", option=option)
        else:
            reason = Text("The table of {table} needs this column.", table=layout.label)
        yield column.name, reason
    for name, unit in header.units.items():
        if unit in SCALES and name not in AMOUNTS | PER_SHARE | {"market_value", "shares"}:
            reason = Text("This column cannot be in {unit}. Write its values out.", unit=unit)
            yield header.cells[header.places[name]], reason
    if layout is FLOWS and not header.mapped and _NAMED_AS_PAYMENTS.search(folded(source)):
        reason = Text(
            "The name says payments, but with no kind column these would be increases. "
            "Add the column, or rename the file or sheet."
        )
        yield "kind", reason


def only_adjusted(cells: Sequence[str]) -> bool:
    """A series whose one column of prices says that it is adjusted."""
    adjusted = any(_ADJUSTED.fullmatch(word_and_unit(cell)[0]) for cell in cells)
    return adjusted and PRICES.column("close") not in [column_of(PRICES, cell) for cell in cells]


def apply_title_units(header: Header, units: set[str]) -> Iterator[tuple[str, Text]]:
    """Give a title's units to the columns with none. Yields those for which that is unclear."""
    money = units & {"원", *SCALES}
    for name in [name for name, unit in header.units.items() if not unit]:
        if PERCENT in units and name.endswith("_rate"):
            header.units[name] = PERCENT
        elif name in AMOUNTS | {"price", "close", "dividend", "base_tiers"} and money - {"원"}:
            # Beside a price a share, which is seldom in thousands, it could mean any of them.
            if len(money) > 1 or PER_SHARE & header.places.keys() or name not in AMOUNTS:
                reason = Text(
                    "It is unclear whether the title's unit applies. Put it in the header."
                )
                yield header.cells[header.places[name]], reason
            else:
                (header.units[name],) = money
