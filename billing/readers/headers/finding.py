"""Finds the header among a sheet's first rows, and the table that it is the header of."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise, zip_longest
from typing import NamedTuple, TypeAlias

from billing.readers.formats.sheets import Line
from billing.readers.layouts.beside import (
    OWNER,
    VALUE,
    columns_beside,
    dated_values,
    without_stray_columns,
)
from billing.readers.layouts.book import CONTRACTS, LAYOUTS, TERMINATIONS, TRADES, VALUATIONS, VOID
from billing.readers.layouts.clients import CLIENT_LINKS, CLIENTS, ONE_ROW_EACH
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.downloads import DEPOSITORY_DIVIDENDS, EXCHANGE_CLOSES
from billing.readers.layouts.variants import FLOW_VARIANTS, Variant
from billing.readers.parsing.periods import when_in, year_in
from billing.readers.parsing.units import takes, word_and_unit
from billing.readers.parsing.values import BadValue, folded

# What a sheet may leave to the user to say: by table, each column and the option that gives it.
SUPPLIABLE = {
    "prices": {"date": "date", "code": "code"},
    "fx": {"currency": "code"},
    "valuations": {"date": "date"},
}
FREE_TEXT = {
    *("memo", "note", "notes", "comment", "메모", "비고", "no", "번호", "순번", "연번", "단위")
}
VARIANTS = {each.layout: each for each in (*FLOW_VARIANTS, EXCHANGE_CLOSES, DEPOSITORY_DIVIDENDS)}

Fit: TypeAlias = tuple[int, int, int]

FEWEST_KNOWN = 2
_A_REGISTER = 100  # Its other columns must not make it pass for the table that they are of.
_NEARBY = 3  # Rows from a title block that looks like a header, to the real one.
_FIGURE = re.compile(r"[-+(₩△]*\d[-\d,./:% ]*[원)]?")
_TERM_IN_ONE_CELL = ("계약기간", "운용기간", "일임기간")


class Header(NamedTuple):
    """A sheet's recognised columns.

    `places` maps a column's name to its position, and `units` to the unit in its header. `beside`
    has the places of `columns_beside`, and `series` those of dated values.
    """

    layout: Layout
    cells: Sequence[str]
    places: dict[str, int]
    units: dict[str, str]
    repeated: Sequence[str] = ()
    beside: Mapping[str, int] = {}
    series: Sequence[int] = ()
    loose: Collection[str] = ()  # The columns that were found by a loose header.
    mapped: bool = False  # By the firm, and not by the words that we know.
    with_titles: Sequence[str] = ()  # The cells joined to the title above, as fingerprints have it.

    @property
    def owner_places(self) -> dict[str, int]:
        """Of the client's name and account number."""
        places = self.places if self.layout is CONTRACTS else self.beside
        return {name: places[name] for name in OWNER if name in places}

    @property
    def used(self) -> set[int]:
        return {*self.places.values(), *self.beside.values(), *self.series}

    def missing(self, supplied: Collection[str] = ()) -> list[Column]:
        given = {*self.places, *supplied, *(["contract_id"] if self.owner_places else [])}
        return [c for c in self.layout.columns if c.required and c.name not in given]

    @property
    def is_complete(self) -> bool:
        return not self.missing(SUPPLIABLE.get(self.layout.name, ()))

    @property
    def is_usable(self) -> bool:
        """Complete, or so once a title says whose rows they are."""
        return not self.missing(["contract_id", *SUPPLIABLE.get(self.layout.name, ())])

    def title_of(self, name: str) -> str:
        """The column's header as the user wrote it, or would have."""
        place = self.places.get(name)
        return (
            self.layout.header_for(name, self.cells) if place is None else self.cells[place].strip()
        )

    def reads(self, row: Sequence[str]) -> bool:
        """Whether the row would pass for one of the table's, by its required cells."""
        needed = [c for c in self.layout.columns if c.required and c.name in self.places]
        cells = [cell_at(row, self.places[column.name]) for column in needed]
        figures = sum(is_figure(cell_at(row, place)) for place in {*self.places.values()})
        enough = figures > ("contract_id" not in self.places)  # A lone date may be a title.
        return (
            all(cells) and enough and any(map(is_figure, cells)) and all(map(reads, needed, cells))
        )


class Found(NamedTuple):
    """A header and its place.

    The header is the rows from `start` up to `stop` among the sheet's filled ones. `title_cells`
    are those of its upper row that speak of the whole table.
    """

    header: Header
    start: int
    stop: int
    fit: Fit
    title_cells: Sequence[str] = ()


def find_header(top: Sequence[Line]) -> Found | None:
    """The first that can be one. A title may hold known words too, and is passed over."""
    rows = [cells for _, cells in top]
    doubtful: list[Found] = []
    for start, cells in enumerate(rows):
        found = _header_at(rows, start)
        if not found:
            continue
        usable = found.header.is_usable
        if _labels_and_values(rows[found.stop - 1]) or (has_figures(cells) and not usable):
            doubtful.append(found)
            continue
        later = range(start + 1, min(len(rows), found.stop + (1 if usable else _NEARBY)))
        for each in filter(None, (_header_at(rows, place) for place in later)):
            if each.fit[0] > found.fit[0] or (each.header.is_usable and not usable):
                return each
        return found
    return max(doubtful, key=lambda found: (found.header.is_usable, found.fit[0]), default=None)


def header_of(layout: Layout, cells: Sequence[str]) -> Header:
    places, loose, repeated = _places_of((*layout.columns, VOID), cells)
    if layout is CONTRACTS and not places.keys() & {"start_date", "maturity_date"}:
        for place, cell in enumerate(cells):
            if word_and_unit(cell)[0] in _TERM_IN_ONE_CELL:
                places |= {"start_date": place, "maturity_date": place}
    others = ["" if place in places.values() else cell for place, cell in enumerate(cells)]
    beside, series = without_stray_columns(_places_of(columns_beside(layout), others)[0]), []
    if layout is CONTRACTS or (layout is VALUATIONS and "date" not in places):
        series = dated_values(others, bare=layout is VALUATIONS and "value" not in places)
    if layout is VALUATIONS and series:
        series += [places["value"]] if "value" in places else []
        places["value"] = series[0]
    units = {name: word_and_unit(cells[place])[1] for name, place in places.items()}
    return Header(layout, cells, places, units, repeated, beside, series, loose)


def header_in(layout: Layout, rows: Sequence[list[str]]) -> Header:
    """Of a header that is known to be these one or two rows."""
    return _on_two_rows(layout, rows, 0).header if len(rows) > 1 else header_of(layout, rows[0])


def column_of(layout: Layout, cell: str) -> Column | None:
    return _column_among(_words_of((*layout.columns, VOID)), cell)


def is_known(cell: str) -> bool:
    """Whether it is the header of any table's column."""
    return word_and_unit(cell)[0] in _every_word()


def words_of(layout: Layout) -> dict[str, Column]:
    return _words_of((*layout.columns, VOID))


@cache
def ignored_by(layout: Layout) -> set[str]:
    return {folded(word) for word in layout.ignores.split()}


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell.strip()))


def has_figures(cells: Sequence[str]) -> bool:
    return any(map(is_figure, cells))


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def reads(column: Column, text: str) -> bool:
    try:
        column.parse(text)
    except BadValue:
        return False
    return True


def _places_of(
    columns: tuple[Column, ...], cells: Sequence[str]
) -> tuple[dict[str, int], set[str], list[str]]:
    """Each column's place, those that only a loose header names, and repeated headers."""
    strict: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    known = _words_of(columns)
    for place, cell in enumerate(cells):
        if column := _column_among(known, cell):
            is_loose = word_and_unit(cell)[0] in column.loose.split()
            (loose if is_loose else strict).setdefault(column.name, []).append(place)
    found = loose | strict
    repeated = [cells[place] for places in found.values() for place in places[1:]]
    return {name: places[-1] for name, places in found.items()}, loose.keys() - strict, repeated


def _column_among(known: dict[str, Column], cell: str) -> Column | None:
    word = word_and_unit(cell)[0]
    if word in known or not word.endswith(")"):
        return known.get(word)
    first, _, second = word[:-1].partition("(")  # In two languages, as in 금액(amount).
    return known.get(first) if known.get(first) is known.get(second) else None


@cache
def _words_of(columns: tuple[Column, ...]) -> dict[str, Column]:
    return {folded(word): c for c in columns for word in (c.name, *c.other_headers)}


@cache
def _every_word() -> set[str]:
    return {word for layout in _layouts() for word in words_of(layout)} | {*_TERM_IN_ONE_CELL}


def _labels_and_values(cells: Sequence[str]) -> bool:
    """As in a title block's `계약번호, C1, 고객명, 홍가람`, where no two labels are neighbours."""
    known = [is_known(cell) for cell in cells if cell.strip()]
    return sum(known) >= FEWEST_KNOWN and not known[-1] and not any(map(all, pairwise(known)))


def _header_at(rows: Sequence[list[str]], start: int) -> Found | None:
    """Of equal fits, two rows win over one, and a plain table over its variants."""
    upper, below = rows[start], rows[start + 1 :]
    candidates: list[Found] = []
    if below and sum(map(bool, upper)) > 1 and _are_words(upper, below[0]):
        if lower := _two_rows_as_one(upper, *below[:2]):
            tall = (_on_two_rows(each, [upper, lower, *below[2:]], 0) for each in _layouts())
            candidates += (found._replace(start=start, stop=start + 3) for found in tall)
        candidates += (_on_two_rows(layout, rows, start) for layout in _layouts())
    single = (header_of(layout, upper) for layout in _layouts())
    candidates += (Found(h, start, start + 1, _fit(h, below)) for h in single)
    best = max(candidates, key=lambda found: found.fit)
    return best if best.fit[0] >= FEWEST_KNOWN else None


def _two_rows_as_one(
    upper: Sequence[str], middle: Sequence[str], lower: Sequence[str] = ()
) -> list[str] | None:
    """A header's second and third rows, where one holds only years or the other only units."""
    rows = list(zip_longest(*(map(str.strip, row) for row in (upper, middle, lower)), fillvalue=""))
    years = [b for a, b, _ in rows if b not in ("", a)]
    units = [word_and_unit(c) for _, b, c in rows if c not in ("", b)]
    if units and all(unit and not word for word, unit in units):
        return [b if c in ("", b) else f"{b or a} {c}" for a, b, c in rows]
    if not (units and years and all(re.fullmatch(r"\d+년?도?", each) for each in years)):
        return None
    cells, year = [], ""
    for _, middle_cell, cell in rows:
        year = middle_cell if middle_cell in years else year
        cells.append(f"{year} {cell}" if when_in(cell)[0] else cell)
    return cells


def _are_words(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Months across the page may be written as dates, under a year."""
    dates = [cell for cell in lower if is_figure(cell)]
    return all(year_in(cell) for cell in upper if is_figure(cell)) and (
        not dates
        or (len(dates) > 1 and all(when and not rest for when, rest in map(when_in, dates)))
    )


def _on_two_rows(layout: Layout, rows: Sequence[list[str]], start: int) -> Found:
    """The upper row may be a title of several cells, and not the names of groups."""
    upper, lower, below = rows[start], rows[start + 1], rows[start + 2 :]
    joined = header_of(layout, _stacked(layout, upper, lower))
    if len(joined.used) < FEWEST_KNOWN and not any(map(is_known, lower)):
        return Found(joined, start, start + 2, (0, 0, 0))
    is_title = len(header_of(layout, lower).used) >= len(joined.used)
    titles = [cell for cell in upper if is_title or _is_units_note(cell)]
    kept = (not _is_units_note(c) and (not is_title or _tells_of_columns(c)) for c in upper)
    groups = [cell if keep else cell and " " for cell, keep in zip(upper, kept, strict=True)]
    header = header_of(layout, _stacked(layout, groups, lower))
    for name, place in header.places.items():
        is_its_own = word_and_unit(cell_at(lower, place) or cell_at(upper, place))[1]
        if not is_its_own and not takes(name, header.units[name]):
            header.units[name] = ""
    header = header._replace(with_titles=joined.cells)
    return Found(header, start, start + 2, _fit(header, below), titles)


def _is_units_note(cell: str) -> bool:
    return bool(re.match(r"\W*(금액)?단위.", folded(cell)))


def _tells_of_columns(cell: str) -> bool:
    """Whether the columns under it would lose a unit, a date or their meaning without it."""
    word, unit = word_and_unit(cell)
    when, rest = when_in(cell)
    dated = (when and not rest and not re.search("기준|현재", cell)) or re.fullmatch(
        r"\d+년?", word
    )
    return bool(unit or dated or _column_among(_words_of((VALUE,)), rest))


def _layouts() -> Iterator[Layout]:
    for layout in LAYOUTS.values():
        yield layout
        yield from (variant for variant in VARIANTS if variant.name == layout.name)


def _stacked(layout: Layout, upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two rows of headers as one. A group's name runs on over the empty cells to its right."""
    cells, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above.strip() if above else group
        above, below = above.strip(), below.strip()
        joined, own = f"{group} {below}", column_of(layout, below)
        if not below or below == above:
            cells.append(above)
        elif own and not column_of(layout, joined) and not dated_values([joined], bare=False):
            unit = "" if word_and_unit(below)[1] else word_and_unit(group)[1]
            cells.append(f"{below} ({unit})" if unit else below)
        elif word_and_unit(below)[1] and not word_and_unit(below)[0]:
            cells.append(f"{above} ({word_and_unit(below)[1]})")
        elif not column_of(layout, joined) and column_of(layout, f"{below} {group}"):
            cells.append(f"{below} {group}")  # 기본 under 수수료(%) is 기본수수료.
        else:
            cells.append(joined)
    return cells


def _fit(header: Header, below: Sequence[Sequence[str]]) -> Fit:
    """Known headers, then missing ones, then cells below that would not read."""
    layout = header.layout
    found = [column for column in layout.columns if column.name in header.places]
    is_of_leavers = (
        layout is TERMINATIONS and "해지" in header.title_of("date") and "date" in header.places
    )
    missing = header.missing([*SUPPLIABLE.get(layout.name, ()), *["reason"] * is_of_leavers])
    if missing and layout is TRADES:  # A sheet of flows may say its currency too.
        found = [column for column in found if column.name != "currency"]
    # A name tells whose row it is, which counts only for a table that the sheet could be.
    says_more = not missing and any(column.name != "contract_id" for column in found)
    known = len(found) + (len(header.owner_places) if says_more and layout is not CONTRACTS else 0)
    variant = VARIANTS.get(layout)
    if known < FEWEST_KNOWN or (variant and not _is_variant(header, variant)) or _gives_way(header):
        return 0, 0, 0
    cells = ((c, cell_at(row, header.places[c.name])) for row in below for c in found)
    misread = sum(not reads(column, text) for column, text in cells if text)
    # A download of prices has a code and a name too, and must not pass for the instruments.
    words = {word_and_unit(cell)[0] for cell in header.cells}
    expected = 0 if missing or layout.is_by_contract else len(ignored_by(layout) & words)
    if layout is CONTRACTS:
        expected = len(header.beside) * ("start_date" in header.places) + _A_REGISTER * (
            not missing
        )
    return known + expected, -len(missing), -misread


def _gives_way(header: Header) -> bool:
    """A sheet with contact details is of those first, and any sheet may have client numbers."""
    if header.layout not in ONE_ROW_EACH:
        return False
    unread = (cell for place, cell in enumerate(header.cells) if place not in header.used)
    has_others = any(word_and_unit(cell)[0] not in {"", *FREE_TEXT} for cell in unread)
    return (header.layout is CLIENT_LINKS and has_others) or any(
        column.name in header.beside for column in CLIENTS.columns
    )


def _is_variant(header: Header, variant: Variant) -> bool:
    plain = {column.name for column in (*LAYOUTS[header.layout.name].columns, VOID)}
    return bool(header.places.keys() - plain) and (variant.withdraws or "void" not in header.places)
