"""Feeds a sheet's rows to its tables a chunk at a time, so that a long file is never held whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.fingerprint import RUN
from billing.readers.formats.sheets import Block, Line, Sheet
from billing.readers.headers.column_maps import Adjustments
from billing.readers.headers.finding import VARIANTS
from billing.readers.layouts.book import TRADES
from billing.readers.owners import Clients
from billing.readers.reading import MOST_PROBLEMS, Reading, Rows
from billing.readers.sheets.body import Body
from billing.readers.spool import Spool

Take: TypeAlias = Callable[[int], Block]

CHUNK = RUN // 20  # Few enough rows to stay in the processor's cache, and in memory however wide.

_SPILL = 100_000  # A long file's trades go to disk, so many at a time.
_FEWEST_MONTHS = 3


class Setting(NamedTuple):
    """What every section of a sheet shares. `rest` takes the rows that are out of view."""

    reading: Reading
    sheet: Sheet
    supplied: Mapping[str, str]
    clients: Callable[[], Clients]
    on_rows: Callable[[int], None]
    adjustments: Adjustments = Adjustments()
    is_long: bool = False
    rest: Take | None = None


def read_bodies(
    setting: Setting, bodies: Sequence[Body], lines: Sequence[Line], rest: Take | None
) -> None:
    """Give each the same rows, a chunk at a time."""
    rows, room, taken = bodies[0].rows, setting.reading.room, 0
    spools = setting.is_long and rest is not None and rows.layout is TRADES
    spool = Spool(on_disk=True) if spools else None
    for chunk, is_last in _chunks(lines, rest):
        if len(setting.reading.problems) >= MOST_PROBLEMS:
            break
        for body in bodies:
            body.read(chunk, ends_sheet=is_last)
        setting.on_rows(chunk.numbers[-1])
        if spool and (len(rows.records) >= _SPILL or is_last) and not rows.unnumbered:
            rows.spill(spool)
        size = sum(body.size(spool.largest_part if spool else 0) for body in bodies)
        room.take(size - taken, rows.source)
        taken = size
    if spool and rows.part_store:
        rows.spill(spool)


def finished(body: Body, reading: Reading) -> Rows:
    """Its rows as the book's own table."""
    rows = body.rows
    rows.fingerprint = body.fingerprint.result()
    rows.plain_fingerprint = body.plain_fingerprint.result() if body.plain_fingerprint else ""
    reading.problems += body.objections()
    if _is_monthly(rows):
        reason = Text("Every date is the 1st, so this is a monthly table. Give daily figures.")
        reading.problems.append(Problem(reason, rows.source, None, rows.title_of("date")))
    variant = VARIANTS.get(rows.layout)
    return variant.finish(rows, reading) if variant else rows


def _chunks(lines: Sequence[Line], rest: Take | None) -> Iterator[tuple[Block, bool]]:
    """Each, and whether it is the last."""
    in_view = iter(lines)

    def take(count: int) -> Block:
        first = Block.of(islice(in_view, count))
        more = rest(count - len(first.rows)) if rest else Block([], [])
        return Block(first.numbers + more.numbers, first.rows + more.rows)

    chunk = take(CHUNK)
    while chunk.rows:
        following = take(CHUNK)
        yield chunk, not following.rows
        chunk = following


def _is_monthly(rows: Rows) -> bool:
    """A spreadsheet turns 2025/01 into the 1st of January."""
    if rows.layout.name not in ("fx", "yields") and not (
        rows.layout.name == "prices" and "code" in rows.supplied
    ):
        return False
    days = {record.date for record in rows.records} - {None}
    return len(days) >= _FEWEST_MONTHS and all(day.day == 1 for day in days)
