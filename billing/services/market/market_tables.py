"""The tables that rulebooks price from, as plain lists to look through."""

from typing import Any, NamedTuple

from billing.core.text import Text, Value
from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing.values import folded
from billing.services.base.descriptions import fields_in_words
from billing.services.base.office import Office
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.kinds import KINDS

LISTED: tuple[FactTable[Any], ...] = (
    *(kinds.QUOTES, kinds.FX, kinds.YIELDS, kinds.IMPAIRMENTS),
    *(kinds.AGENCIES, kinds.RULEBOOKS, kinds.RESOLUTIONS),
)
MOST_ROWS = 5000


class Listed(NamedTuple):
    headers: list[Text]
    rows: list[tuple[int, list[Value]]]


def latest_rows(office: Office, table: str, search: str = "") -> Listed:
    """The last entered, by id, where any text in the row holds what is searched for."""
    kind, wanted = KINDS[table], folded(search)
    with office.database.read() as connection:
        recent = [] if wanted else [kind.table.c.id > facts.last_id(connection, kind) - MOST_ROWS]
        standing = facts.standing(kind, facts.versions(connection, kind, None, *recent)).values()
    found = [
        row
        for row in sorted(standing, key=lambda row: row.id, reverse=True)
        if not row.void and (not wanted or any(wanted in folded(str(c)) for c in row.record))
    ]
    rows = [
        (row.id, [value for _, value in fields_in_words(kind, row.record).values()])
        for row in found[:MOST_ROWS]
    ]
    return Listed([column.label for column in LAYOUTS[table].columns], rows)
