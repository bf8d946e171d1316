"""Keeps what a firm has said its own headers mean, for every later import to use."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import msgspec
from sqlalchemy import select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.formats.sheets import UNREADABLE, Line
from billing.readers.headers import column_maps
from billing.readers.headers.column_maps import (
    Adjustments,
    ColumnMap,
    ColumnMaps,
    Heading,
    Key,
    key_of,
)
from billing.readers.headers.finding import cell_at, find_header
from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing.values import BadValue, parse_text
from billing.readers.sheets.asides import is_total
from billing.readers.sheets.sections import TOP_ROWS
from billing.services.base.office import Office
from billing.services.brokers.taught import taught_profiles
from billing.services.imports.teaching import lines_of
from billing.store.tables.column_maps import COLUMN_MAPS

_EXAMPLES = 3
_MOST_TRANSLATED = 12
_ADJUSTMENTS = msgspec.json.Decoder(Adjustments)


class SavedMap(NamedTuple):
    """A kept matching. `source` is the sheet that it was first made for."""

    id: int
    source: str
    known: ColumnMap


class Sample(NamedTuple):
    """A sheet's header as it would be read now, and its rows. The table may be blank."""

    known: ColumnMap
    heading: Heading
    lines: list[Line]

    def as_table(self, table: str) -> "Sample":
        """Starting from whatever an import would recognise in it, were it that table."""
        columns = (
            column_maps.suggested(table, self.lines[:TOP_ROWS], self.heading)
            if table in LAYOUTS
            else []
        )
        return self._replace(known=ColumnMap(table, self.known.titles, columns))

    def examples(self, place: int) -> list[str]:
        return [cell[:40] for cell in islice(self._values(place), _EXAMPLES)]

    def words(self, place: int) -> list[str]:
        """The values of a column that has few, and so could be one of choices."""
        values = list(islice(self._values(place), _MOST_TRANSLATED + 1))
        kept = self.known.adjustments.translations.get(place, {})
        few = len(values) <= _MOST_TRANSLATED and all(len(value) <= 20 for value in values)
        return list(dict.fromkeys([*(values if few else ()), *kept]))

    def _values(self, place: int) -> Iterator[str]:
        rows = (cells for _, cells in self.lines[self.heading.stop :])
        cells = (
            cell_at(row, place).strip(UNREADABLE)
            for row in rows
            if sum(map(bool, row)) > 1 and not is_total(row[:2])
        )
        return filter(None, dict.fromkeys(cells))


def saved_maps(office: Office) -> list[SavedMap]:
    latest: dict[Key, SavedMap] = {}
    with office.database.read() as connection:
        for row in connection.execute(select(COLUMN_MAPS).order_by(COLUMN_MAPS.c.id)):
            adjustments = _ADJUSTMENTS.decode(row.adjustments) if row.adjustments else Adjustments()
            titles, columns = json.loads(row.titles), json.loads(row.columns)
            known = ColumnMap(row.table_name, titles, columns, adjustments)
            latest[key_of(known.titles)] = SavedMap(row.id, row.source, known)
    return [each for each in latest.values() if each.known.table]


def maps_in_use(office: Office) -> ColumnMaps:
    return {key_of(each.known.titles): each.known for each in saved_maps(office)}


def map_ids(office: Office) -> list[int]:
    """While these stay the same, so does the meaning of a file."""
    return [each.id for each in saved_maps(office)] + [-t.id for t in taught_profiles(office)]


def sample_of(office: Office, name: str, content: bytes, source: str) -> Sample:
    lines = lines_of(name, content, source)
    top = lines[:TOP_ROWS]
    maps = maps_in_use(office)
    if mapped := column_maps.mapped_heading(top, maps) or column_maps.nearly_mapped(top, maps):
        return Sample(mapped[1], mapped[0], lines)
    heading, found = column_maps.likely_heading(top), find_header(top)
    sample = Sample(ColumnMap("", heading.titles, []), heading, lines)
    return sample.as_table(found.header.layout.name) if found else sample


def keep_map(office: Office, source: str, known: ColumnMap) -> None:
    """A problem's column is the name of the form's field that it is about."""
    _, translations, constants = known.adjustments
    words = (text for each in translations.values() for pair in each.items() for text in pair)
    faults = [*column_maps.faults(known), *_unfit([*known.titles, *words, *constants.values()])]
    if faults:
        raise Refused(*(Problem(why, column=at) for at, why in faults))
    _append(office, "map_columns", source, known)


def forget_map(office: Office, map_id: int) -> None:
    for each in saved_maps(office):
        if each.id == map_id:
            _append(office, "forget_columns", each.source, each.known._replace(table=""))


def _unfit(texts: Sequence[str]) -> list[tuple[str, Text]]:
    """The history keeps them for good, so a row of clients' details must not pass for a header."""
    try:
        for text in texts:
            parse_text(text)
    except BadValue as bad:
        return [("", bad.expected)]
    return []


def _append(office: Office, action: str, source: str, known: ColumnMap) -> None:
    with office.change() as entry:
        entry.add_one(
            COLUMN_MAPS,
            source=source,
            table_name=known.table,
            titles=json.dumps(known.titles, ensure_ascii=False),
            columns=json.dumps(known.columns),
            adjustments=msgspec.json.encode(known.adjustments).decode(),
        )
        entry.commit(action, {"sources": [source]})
