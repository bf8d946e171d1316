"""What is wrong with a header, and what it would be dangerous to overlook in it."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from billing.core.text import Text
from billing.readers.dates import day_in_name
from billing.readers.headers import SUPPLIABLE, Header, column_of, ignored_by, words_of
from billing.readers.layouts import CONTRACTS, FLOWS, PRICES, TRADES
from billing.readers.units import AMOUNTS, PER_SHARE, PERCENT, SCALES, word_and_unit
from billing.readers.values import folded

ADJUSTED_PRICES = Text("These are adjusted prices. Download the closes as they were traded.")

_FREE_TEXT = {"memo", "note", "notes", "comment", "메모", "비고", "no", "번호", "순번", "연번"}
_SOUNDS_LIKE_A_TERM = re.compile("rate|fee|hurdle|%|율|률|수수료|보수")
_SOUNDS_LIKE_A_DIRECTION = re.compile("kind|type|direction|구분|종류|유형")
_SOUNDS_LIKE_A_COST = re.compile("(?<!상)세$|세금|수수료|tax|fee|commission")
_ADJUSTED = re.compile("수정(종가|주가)|adj.*close")
_NAMED_AS_PAYMENTS = re.compile(r"(^|\[)[^\[]*(payment|수납)[^\[]*$")


def strangers(header: Header, first_row: Sequence[str]) -> Iterator[tuple[str, Text, bool]]:
    """Each unknown header, what to say of it, and whether ignoring it could change a bill."""
    layout = header.layout
    unused = {word: c.name for word, c in words_of(layout).items() if c.name not in header.places}
    for place, cell in enumerate(header.cells):
        word = word_and_unit(cell)[0]
        used = place in header.places.values() or (column_of(layout, cell) and not header.mapped)
        if used or not word or word in _FREE_TEXT or word in ignored_by(layout):
            continue
        sample = "".join(first_row[place : place + 1])
        if header.mapped:
            yield cell, Text("This column is not used."), False
        elif close := get_close_matches(word, unused, n=1, cutoff=0.75):
            yield cell, Text("Unknown column. Did you mean {name}?", name=unused[close[0]]), True
        elif layout is CONTRACTS and (_SOUNDS_LIKE_A_TERM.search(word) or "%" in sample):
            reason = Text("This looks like a fee term but is not one. Rename or remove it.")
            yield cell, reason, True
        elif layout is FLOWS and _SOUNDS_LIKE_A_DIRECTION.search(word):
            reason = Text(
                "A decrease is a negative amount. Sign the amounts and remove this column."
            )
            yield cell, reason, True
        elif layout is TRADES and _SOUNDS_LIKE_A_COST.search(word):
            reason = Text("This looks like a cost. Add it into commission or tax, and remove it.")
            yield cell, reason, True
        else:
            yield cell, Text("This column is not used."), False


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
