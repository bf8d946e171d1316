"""Works out the shape of cells copied from a spreadsheet: its header, and what each column is."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.period import Period
from billing.core.text import Text
from billing.readers.headers.finding import column_of
from billing.readers.layouts.book import CONTRACTS, VALUATIONS
from billing.readers.parsing.unit_notes import units_in
from billing.readers.parsing.units import SCALES, in_unit, word_and_unit
from billing.readers.parsing.values import BadValue, folded, parse_date, parse_number
from billing.readers.sheets.asides import is_total
from billing.services.month_values.directory import ACCOUNT, KEYS, NAME, Directory
from billing.services.month_values.edits import PROFIT, VALUE

DATE = "date"
_TOP_LINES = 10
_ACCOUNT = re.compile(r"[\d*]{2,}(?:-[\d*]+)+")
_MONTH = re.compile(r"(?:(?:20)?(\d\d)[년.] ?)?(\d\d?)월")
_MONTH_OF_A_DATE = re.compile(r"(?:(?:20)?(2\d)[-./] ?)?(\d\d?)(?(1)|/\d)")  # 25.11, or 11/30
_VALUE_WORD = re.compile(
    r"(?:평가금?액|(?:잔고|잔액|순자산|총자산)(?:금액|총액|가치|액)?)(?![가-힣])|valu|"
    rf"^금액$|^(?:{_MONTH.pattern}|[당금전]월)말?$"
)
_EARLIER_WORD = re.compile("전월|전기|지난|직전|last|prev")


class CopiedLine(NamedTuple):
    """A pasted row. `number` counts from the top of the paste. `by_column` has amounts in won."""

    number: int
    cells: list[str]
    by_column: dict[str, str]


class Block(NamedTuple):
    """Copied cells, understood. With `has_labels`, no line may be placed by its position."""

    above: list[CopiedLine]
    lines: list[CopiedLine]
    columns: list[str]
    has_labels: bool
    scale: int


def read_block(text: str, month: Period, directory: Directory, into: str) -> Block:
    """`into` is the column that amounts with no header go to."""
    table = _table(text)
    top = _lines_above(table, directory)
    header = max(reversed(table[:top]), key=_known_words, default=[""] * len(table[0]))
    places = _places(header, table[top:], month, directory, into)
    columns = [column for column in (VALUE, PROFIT) if column in places]
    units = {column: _unit(table[:top], header, places[column]) for column in columns}
    lines = []
    for number, cells in enumerate(table[top:], top + 1):
        by_column = {column: cells[place] for column, place in places.items()}
        by_column |= {c: in_unit(by_column[c], units[c]) for c in columns if by_column[c]}
        lines.append(CopiedLine(number, cells, by_column))
    above = [CopiedLine(n, cells, {}) for n, cells in enumerate(table[:top], 1) if any(cells)]
    has_labels = bool(_filled(table[top:]).keys() - {places[column] for column in columns})
    return Block(above, lines, columns, has_labels, SCALES.get(units[columns[0]], 1))


def _places(
    header: list[str], body: list[list[str]], month: Period, directory: Directory, into: str
) -> dict[str, int]:
    """Where each column is: by its header if it has a known one, or else by what it holds."""
    places, filled = _by_header(header, month), _filled(body)
    has_amounts = VALUE in places or PROFIT in places
    if len(filled) == 1 and not _known_words(header):
        return {into: next(iter(filled))}

    def unclaimed() -> dict[int, list[str]]:
        return {at: cells for at, cells in filled.items() if at not in places.values()}

    # 1, 2, 3 down the side numbers the lines, even where contracts are numbered so too.
    labels = {at: cells for at, cells in unclaimed().items() if not _counts_the_lines(cells)}
    places |= _by_content(labels, [key for key in KEYS if key not in places], directory)
    # A header that is there and unknown, such as 입금액, is not taken for the value's.
    bare = {at: cells for at, cells in unclaimed().items() if not word_and_unit(header[at])[0]}
    if not has_amounts:
        places[into] = _only_amounts(bare)
    dated = [at for at, cells in bare.items() if all(map(_is_date, cells))]
    if len(dated) == 1:
        places.setdefault(DATE, dated[0])
    if ACCOUNT not in places:
        strays = (at for at, cells in bare.items() if all(map(_ACCOUNT.fullmatch, cells)))
        if (place := next((at for at in strays if at not in dated), None)) is not None:
            places[ACCOUNT] = place
    return places


def _filled(body: list[list[str]]) -> dict[int, list[str]]:
    """The cells of each column that has any. A total's label makes no column."""
    lines = [line for line in body if not is_total(line)] or body
    columns = (list(filter(None, cells)) for cells in zip(*lines, strict=True))
    return {place: cells for place, cells in enumerate(columns) if cells}


def _known_words(line: Sequence[str]) -> int:
    return sum(_column_named(cell) is not None for cell in line)


def _table(text: str) -> list[list[str]]:
    """Blank lines stay, since they keep a client's place in a column."""
    try:
        table = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        table = [line.split("\t") for line in text.splitlines()]
    if not any(cell.strip() for line in table for cell in line):
        raise Refused(Text("There is nothing to paste. Copy the cells in Excel first."))
    width = max(map(len, table))
    return [[" ".join(c.split()) for c in line] + [""] * (width - len(line)) for line in table]


def _lines_above(table: list[list[str]], directory: Directory) -> int:
    """How many lines the header and any title take: the last with a known word ends them."""
    count = 0
    for number, line in enumerate(table[:_TOP_LINES], 1):
        labelled = len(line) > 1 and any(directory.named(k, c) for k in KEYS for c in line if c)
        if labelled or any(map(_is_amount, line)):
            break
        if _known_words(line) or any(map(units_in, line)):
            count = number
    return count


def _column_named(cell: str) -> str | None:
    column = column_of(VALUATIONS, cell) or column_of(CONTRACTS, cell)
    if column:
        return column.name
    word = word_and_unit(cell)[0]
    if "실현손익" in word:
        return PROFIT
    return VALUE if _VALUE_WORD.search(word) else {"이름": NAME, "name": NAME}.get(word)


def _by_header(header: Sequence[str], month: Period) -> dict[str, int]:
    named = [_column_named(cell) for cell in header]
    places = {column: named.index(column) for column in (*KEYS, DATE) if column in named}
    for column in (VALUE, PROFIT):
        if not (every := [place for place, name in enumerate(named) if name == column]):
            continue
        current = [place for place in every if not _is_of_another_month(header[place], month)]
        if not current:
            reason = Text("The column {header} is not of this month.", header=header[every[-1]])
            raise Refused(reason)
        if len(current) > 1:
            raise _which_column()
        places[column] = current[0]
    return places


def _is_of_another_month(header: str, month: Period) -> bool:
    if not (named := _MONTH.search(header) or _MONTH_OF_A_DATE.search(header)):
        return bool(_EARLIER_WORD.search(folded(header)))
    return int(named[2]) != month.start.month or named[1] not in (None, f"{month.start:%y}")


def _by_content(
    cells_at: dict[int, list[str]], keys: Sequence[str], directory: Directory
) -> dict[str, int]:
    """The column for each kind of label. In one of amounts, a few may equal ids by chance."""
    places: dict[str, int] = {}
    for key in keys:
        hits = {
            place: count
            for place, cells in cells_at.items()
            if place not in places.values()
            and (count := sum(bool(directory.named(key, cell)) for cell in cells))
            and (2 * count > len(cells) or not _mostly(_is_amount, cells))
        }
        if hits:
            places[key] = max(hits, key=hits.__getitem__)
    return places


def _only_amounts(cells_at: dict[int, list[str]]) -> int:
    found = [at for at, cells in cells_at.items() if _mostly(_is_amount, cells)]
    if len(found) > 1:
        found = [at for at in found if not _counts_the_lines(cells_at[at])]
    if len(found) != 1:
        raise _which_column()
    return found[0]


def _which_column() -> Refused:
    return Refused(
        Text(
            "It is not clear which column holds the values. "
            "Copy the header too, with just one column headed as the valuation."
        )
    )


def _unit(above: list[list[str]], header: list[str], place: int) -> str:
    """A unit written over the column itself wins over one elsewhere in the title."""
    own = next(filter(None, (word_and_unit(line[place])[1] for line in reversed(above))), "")
    titles = [cell for line in above if line is not header for cell in line]
    titles += (cell for cell in header if not word_and_unit(cell)[0])
    titled = {stated.unit for title in titles for stated in units_in(title)} & {*SCALES, "원"}
    if not own and len(titled) > 1:
        raise Refused(Text("The title gives more than one unit. Put the unit in the header."))
    return own or next(iter(titled), "")


def _counts_the_lines(cells: Sequence[str]) -> bool:
    first = int(cells[0]) if re.fullmatch("[0-9]{1,5}", cells[0]) else 0
    return len(cells) > 1 and all(cell == str(n) for n, cell in enumerate(cells, first))


def _mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    sample = cells[:200]
    return 2 * sum(map(test, sample)) >= len(sample)


def _is_amount(cell: str) -> bool:
    """It takes a digit, since a name such as 이만 reads as a number too."""
    return any(map(str.isdigit, cell)) and _reads(parse_number, cell)


def _is_date(cell: str) -> bool:
    return _reads(parse_date, cell) and not _is_amount(cell)


def _reads(parse: Callable[[str], object], cell: str) -> bool:
    try:
        parse(cell)
    except BadValue:
        return False
    return True
