"""Keeps what a firm has said its own headers mean, for every later import to use."""

import json
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from sqlalchemy import select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers import column_maps
from billing.readers.column_maps import ColumnMap, ColumnMaps, Key, key_of
from billing.readers.headers import find_header
from billing.readers.sheets import UNREADABLE, BadFile, open_sheets
from billing.readers.tables import top_of
from billing.readers.values import BadValue, parse_text
from billing.services.office import Office
from billing.store.column_maps import COLUMN_MAPS

_EXAMPLES = 3


class SavedMap(NamedTuple):
    """`source` is the sheet that it was first made for."""

    id: int
    source: str
    known: ColumnMap


class Sample(NamedTuple):
    """A sheet's header as it would be read now, and its first rows. The table may be blank."""

    known: ColumnMap
    rows: list[list[str]]

    def examples(self, place: int) -> list[str]:
        cells = ("".join(row[place : place + 1]).strip(UNREADABLE + " ") for row in self.rows)
        return [cell[:40] for cell in islice(filter(None, dict.fromkeys(cells)), _EXAMPLES)]


def saved_maps(office: Office) -> list[SavedMap]:
    latest: dict[Key, SavedMap] = {}
    with office.database.read() as connection:
        for row in connection.execute(select(COLUMN_MAPS).order_by(COLUMN_MAPS.c.id)):
            known = ColumnMap(row.table_name, json.loads(row.titles), json.loads(row.columns))
            latest[key_of(known.titles)] = SavedMap(row.id, row.source, known)
    return [each for each in latest.values() if each.known.table]


def maps_in_use(office: Office) -> ColumnMaps:
    return {key_of(each.known.titles): each.known for each in saved_maps(office)}


def map_ids(office: Office) -> list[int]:
    """While these stay the same, so does the meaning of a file."""
    return [each.id for each in saved_maps(office)]


def sample_of(office: Office, name: str, content: bytes, source: str) -> Sample:
    try:
        top = next(top_of(s) for s in open_sheets(name, content) if s.source == source)
    except BadFile as bad:
        raise Refused(Problem(bad.expected, name)) from None
    if mapped := column_maps.mapped_heading(top, maps_in_use(office)):
        heading, known = mapped
    else:
        heading, found = column_maps.likely_heading(top), find_header(top)
        table = found.header.layout.name if found else ""
        columns = column_maps.suggested(table, heading.titles) if table else []
        known = ColumnMap(table, heading.titles, columns)
    return Sample(known, [cells for _, cells in top[heading.stop :]])


def keep_map(office: Office, source: str, known: ColumnMap) -> None:
    """A problem's column is the place of the title that it is about."""
    faults = [*column_maps.faults(known), *_unfit_titles(known.titles)]
    if faults:
        raise Refused(*(Problem(why, column="" if at is None else str(at)) for at, why in faults))
    _append(office, "map_columns", source, known)


def forget_map(office: Office, map_id: int) -> None:
    for each in saved_maps(office):
        if each.id == map_id:
            _append(office, "forget_columns", each.source, each.known._replace(table=""))


def _unfit_titles(titles: Sequence[str]) -> list[tuple[None, Text]]:
    """The history keeps them for good, so a row of clients' details must not pass for a header."""
    try:
        for title in titles:
            parse_text(title)
    except BadValue as bad:
        return [(None, bad.expected)]
    return []


def _append(office: Office, action: str, source: str, known: ColumnMap) -> None:
    with office.change() as entry:
        entry.add_one(
            COLUMN_MAPS,
            source=source,
            table_name=known.table,
            titles=json.dumps(known.titles, ensure_ascii=False),
            columns=json.dumps(known.columns),
        )
        entry.commit(action, {"sources": [source]})
