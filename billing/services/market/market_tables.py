"""The tables that rulebooks price from, as plain lists to look through."""

from typing import NamedTuple

from billing.core.text import Text, Value
from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing.values import folded
from billing.services.base.descriptions import fields_in_words
from billing.services.base.office import Office
from billing.store import facts, kinds
from billing.store.kinds import KINDS

_FIRST_LISTED = ("quotes", "fx", "yields", "impairments", "agencies", "rulebooks")
FUND_TABLES = tuple(kind.name for kind in kinds.FUND_KINDS)
MOST_ROWS = 5000


class Listed(NamedTuple):
    headers: list[Text]
    rows: list[tuple[int, list[Value]]]


def tables_beside(table: str, *, confidential: bool) -> dict[str, Text]:
    """The labels of the tables that are listed together with one, by name.

    Funds are confidential. So are resolutions, which are the committee's and may name a client.
    """
    names = list(dict.fromkeys((*_FIRST_LISTED, *(kind.name for kind in kinds.RULEBOOK_KINDS))))
    if not confidential:
        names.remove(kinds.RESOLUTIONS.name)
    elif table in FUND_TABLES:
        names = [*FUND_TABLES]
    return {name: LAYOUTS[name].label for name in names}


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
