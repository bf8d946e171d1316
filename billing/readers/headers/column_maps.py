"""A firm's own headers, and what it has said that they mean.

A map belongs to a whole header, in any order: 금액 in one export need not be 금액 in another.
Dates in a header do not count, so next month's `11월말 평가금액` is this month's `10월말 평가금액`.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeAlias, TypeVar

from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import (
    SUPPLIABLE,
    Found,
    Header,
    find_header,
    has_figures,
    header_in,
    header_of,
)
from billing.readers.headers.header_checks import ADJUSTED_PRICES, only_adjusted
from billing.readers.layouts.beside import OWNER, VALUE, columns_beside
from billing.readers.layouts.book import CONTRACTS, FLOWS, LAYOUTS, PRICES, VALUATIONS, VOID
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.downloads import EXCHANGE_CLOSES
from billing.readers.layouts.variants import FLOWS_IN_OR_OUT, FLOWS_ON_TWO_SIDES
from billing.readers.parsing.periods import DATED, undated, when_in
from billing.readers.parsing.units import takes, word_and_unit
from billing.readers.parsing.values import BadValue, folded, parse_text

LEFT_OUT = "none"  # In place of a table, for a sheet that is not to be read.

Chosen = TypeVar("Chosen")

_TERM = Column("term", Text("Start and maturity, in one cell"), "", parse_text, "")
_MOST_CHANGED = 2
_ENDS = ("start_date", "maturity_date")


class Adjustments(NamedTuple):
    """What a matching says beyond each header's column.

    `units` and `translations` go by the header's place, and `constants` by the column's name.
    """

    units: Mapping[int, str] = {}
    translations: Mapping[int, Mapping[str, str]] = {}
    constants: Mapping[str, str] = {}


class ColumnMap(NamedTuple):
    """A user's matching: for each of the `titles`, a column's name or nothing."""

    table: str
    titles: Sequence[str]
    columns: Sequence[str]
    adjustments: Adjustments = Adjustments()

    def for_titles(self, titles: Sequence[str]) -> "ColumnMap":
        """The same matching for a copy of the sheet, whose headers may be in another order."""
        old = {word: place for place, word in enumerate(_words(self.titles))}
        old |= {_in_any_turn(word): place for word, place in old.items()}
        found = (old.get(word, old.get(_in_any_turn(word))) for word in _words(titles))
        was = {place: each for place, each in enumerate(found) if each is not None}

        def moved(by_place: Mapping[int, Chosen]) -> dict[int, Chosen]:
            return {new: by_place[old] for new, old in was.items() if old in by_place}

        units, translations, constants = self.adjustments
        columns = [self.columns[was[place]] if place in was else "" for place in range(len(titles))]
        adjustments = Adjustments(moved(units), moved(translations), constants)
        return ColumnMap(self.table, titles, columns, adjustments)


Key: TypeAlias = frozenset[str]
ColumnMaps: TypeAlias = Mapping[Key, ColumnMap]


class Heading(NamedTuple):
    """A sheet's header as one row, and where it is among the filled rows."""

    titles: list[str]
    start: int
    stop: int
    added: Sequence[str] = ()  # Since the sheet was matched.


def key_of(titles: Sequence[str]) -> Key:
    return frozenset(map(_in_any_turn, _words(titles))) - {""}


def mapped_heading(top: Sequence[Line], maps: ColumnMaps) -> tuple[Heading, ColumnMap] | None:
    for start in range(len(top) if maps else 0):
        for heading in (_heading(top, start, start + 2), _heading(top, start, start + 1)):
            if known := maps.get(key_of(heading.titles)):
                return heading, known.for_titles(heading.titles)
    return None


def nearly_mapped(top: Sequence[Line], maps: ColumnMaps) -> tuple[Heading, ColumnMap] | None:
    """A matched sheet that has since gained a column or two, or lost one that was not used."""
    heading = likely_heading(top) if maps and top else Heading([], 0, 0)
    own = key_of(heading.titles)
    for key in sorted(maps, key=lambda key: len(key ^ own)):
        known, changed = maps[key].for_titles(heading.titles), len(key ^ own)
        is_whole = {*maps[key].columns} - {""} <= {*known.columns}
        if (
            changed <= min(_MOST_CHANGED, len(key & own) // 2)
            and is_whole
            and known.table != LEFT_OUT
        ):
            added = [t for t in heading.titles if not key_of([t]) <= key]
            return heading._replace(added=added), known
    return None


def likely_heading(top: Sequence[Line]) -> Heading:
    """With no word to go by: the fullest row without figures, and a neighbour that completes it."""
    if found := find_header(top):
        own = _heading(top, found.stop - 1, found.stop)
        under_a_title = key_of(own.titles) == key_of(found.header.cells)
        return own if under_a_title else _heading(top, found.start, found.stop)
    wordy = {
        row: {place for place, cell in enumerate(cells) if cell.strip()}
        for row, (_, cells) in enumerate(top)
        if not has_figures(cells)
    }
    fullest = max(wordy, key=lambda row: len(wordy[row]), default=0)
    for other in (fullest - 1, fullest + 1):
        if len(wordy.get(other, ())) > 1 and wordy[other] - wordy[fullest]:
            return _heading(top, min(other, fullest), max(other, fullest) + 1)
    return _heading(top, fullest, fullest + 1)


def found_by(heading: Heading, known: ColumnMap) -> Found:
    layout, titles = _layout_for(known), known.titles
    chosen = {name: place for place, name in enumerate(known.columns) if name}
    if _TERM.name in chosen:
        chosen |= dict.fromkeys(_ENDS, chosen.pop(_TERM.name))
    series = _dated_values(known)
    if layout is CONTRACTS and chosen.get(VALUE.name) in series:
        del chosen[VALUE.name]
    beside = {c.name: chosen.pop(c.name) for c in columns_beside(layout) if c.name in chosen}
    if layout is EXCHANGE_CLOSES.layout:  # Its checks need no say-so.
        recognised = header_of(layout, titles).places
        evidence = recognised.keys() - {column.name for column in (*PRICES.columns, VOID)}
        chosen |= {name: recognised[name] for name in evidence}
    units = {name: word_and_unit(titles[place])[1] for name, place in chosen.items()}
    if heading.stop - heading.start > 1:  # A group's unit may run on over a column of dates.
        units = {name: unit if takes(name, unit) else "" for name, unit in units.items()}
    header = Header(layout, titles, chosen, units, (), beside, series, mapped=True)
    return Found(header, heading.start, heading.stop, (len(header.used), 0, 0))


def columns_of(table: str) -> list[Column]:
    """What a header of this table can be mapped to."""
    layout = LAYOUTS[table]
    own = (column for shape in _shapes(layout) for column in shape.columns)
    every = (*own, *[_TERM] * (layout is CONTRACTS), *columns_beside(layout), VOID)
    return list({column.name: column for column in every}.values())


def constants_of(table: str) -> list[Column]:
    """The columns that a matching can give one value for, in every row."""
    layout = FLOWS_IN_OR_OUT.layout if table == FLOWS.name else LAYOUTS[table]
    ending = [column for column in columns_beside(layout) if column.name == "ended_for"]
    of_one_row = (
        "ref",
        "amount",
        "value",
        *(("contract_id", *OWNER) if layout is CONTRACTS else ()),
    )
    return [column for column in (*layout.columns, *ending) if column.name not in of_one_row]


def suggested(table: str, top: Sequence[Line], heading: Heading) -> list[str]:
    """For each title, the column that an import would recognise it as."""
    rows = [cells for _, cells in top[heading.start : heading.stop]]
    headers = (header_in(shape, rows) for shape in _shapes(LAYOUTS[table]))
    header = max(headers, key=lambda each: len(each.used))
    names = {place: name for name, place in (*header.places.items(), *header.beside.items())}
    names |= dict.fromkeys(header.series, VALUE.name)
    if len(ends := {header.places.get(name) for name in _ENDS}) == 1 and None not in ends:
        names[header.places["start_date"]] = _TERM.name
    return [names.get(place, "") for place in range(len(heading.titles))]


def faults(known: ColumnMap) -> Iterator[tuple[str, Text]]:
    """Why it cannot be kept, each with a title's place, a constant's name, or nothing."""
    if known.table == LEFT_OUT:
        return
    layout, dated = _layout_for(known), _dated_values(known)
    names = {c.name for c in (*layout.columns, *columns_beside(layout), _TERM, VOID)}
    for place, name in enumerate(known.columns):
        if name and name not in names:
            yield str(place), Text("This column does not go with the others chosen.")
        elif name and name in known.columns[:place] and place not in dated:
            yield str(place), Text("This column is chosen twice. Keep one.")
        elif name == "close" and only_adjusted([known.titles[place]]):
            yield str(place), ADJUSTED_PRICES
    yield from _adjustment_faults(known)
    header = found_by(Heading([], 0, 1), known).header
    # A title or an option may still say whose rows they are, or their date.
    elsewhere = (*SUPPLIABLE.get(layout.name, ()), *["contract_id"] * (layout is not CONTRACTS))
    for column in header.missing([*known.adjustments.constants, *elsewhere]):
        yield "", Text("Choose the header that holds: {column}", column=column.label)


def _adjustment_faults(known: ColumnMap) -> Iterator[tuple[str, Text]]:
    columns = {column.name: column for column in columns_of(known.table)}
    units, translations, constants = known.adjustments
    for place, unit in units.items():
        if not takes(known.columns[place], unit):
            yield f"unit-{place}", Text("This unit does not go with the column chosen.")
    for place, words in translations.items():
        if not (column := columns.get(known.columns[place])):
            yield str(place), Text("Choose its column, or clear the values that it translates.")
            continue
        for word, meant in words.items():
            if reason := _unread(column, meant):
                yield str(place), Text("{label}: {value}", label=f"{word} → {meant}", value=reason)
    for name, text in constants.items():
        if name in known.columns or (name == "direction" and "amount" not in known.columns):
            yield f"all-{name}", Text("A header is chosen for this already. Keep one.")
        elif reason := _unread(columns[name], text):
            yield f"all-{name}", reason


def _unread(column: Column, text: str) -> Text | None:
    try:
        column.parse(text)
    except BadValue as bad:
        return bad.expected
    return None


def _dated_values(known: ColumnMap) -> list[int]:
    has_series = known.table == CONTRACTS.name or (
        known.table == VALUATIONS.name and "date" not in known.columns
    )
    chosen = (place for place, name in enumerate(known.columns) if name == VALUE.name)
    return [place for place in chosen if has_series and when_in(known.titles[place])[0]]


def _shapes(layout: Layout) -> list[Layout]:
    if layout is FLOWS:
        return [FLOWS, FLOWS_IN_OR_OUT.layout, FLOWS_ON_TWO_SIDES.layout]
    return [layout]


def _layout_for(known: ColumnMap) -> Layout:
    if known.table == PRICES.name and VOID.name not in known.columns:
        return EXCHANGE_CLOSES.layout
    return max(
        _shapes(LAYOUTS[known.table]),
        key=lambda shape: sum(column.name in known.columns for column in shape.columns),
    )


def _heading(top: Sequence[Line], start: int, stop: int) -> Heading:
    """A group's name runs on over the blanks to its right."""
    upper, lower, *_ = (*(cells for _, cells in top[start:stop]), [])
    titles, group = [], ""
    for above, below in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        group = above or group
        titles.append(f"{group} {below}".strip() if below and below != above else above)
    return Heading(titles, start, min(stop, len(top)))


def _words(titles: Sequence[str]) -> Iterator[str]:
    """A title that comes twice is told apart by its turn."""
    seen = Counter[str]()
    for word in (folded(undated(title)) for title in titles):
        seen[word] += 1
        yield word and f"{word} {seen[word]}"


def _in_any_turn(word: str) -> str:
    """A sheet with months across the page gains a column each month."""
    return word.rpartition(" ")[0] if DATED in word else word
