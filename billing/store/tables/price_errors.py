"""Notes each price that a change corrects, in the change's own transaction."""

from collections.abc import Sequence
from typing import Any

from billing.core.money import decimal
from billing.store.fact_table import FactTable
from billing.store.facts import Change
from billing.store.history import Entry
from billing.store.kinds import FX, PRICES, QUOTES
from billing.store.tables.committee import PRICE_ERRORS

# For each table, the columns that say what is priced, and at what.
PRICED: dict[FactTable[Any], tuple[str, str]] = {
    PRICES: ("code", "close"),
    QUOTES: ("code", "price"),
    FX: ("currency", "rate"),
}


def note_corrections(entry: Entry, kind: FactTable[Any], changes: Sequence[Change[Any]]) -> None:
    if kind not in PRICED or not changes:
        return
    subject, figure = PRICED[kind]
    olds: list[Any] = [change.before for change in changes]
    entry.add(
        PRICE_ERRORS,
        {
            "table_name": [kind.name] * len(changes),
            "subject": [getattr(old, subject) for old in olds],
            "date": [old.date.isoformat() for old in olds],
            "was": [decimal(getattr(old, figure)) for old in olds],
            "now": [decimal(getattr(new, figure)) if new else "" for _, new in changes],
        },
    )
