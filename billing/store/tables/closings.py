"""The periods whose books are closed. Reopening one adds a row that names it."""

import datetime as dt
from typing import NamedTuple

from sqlalchemy import Connection, select

from billing.core.period import DAY
from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class ClosingRow(Sealed, table=True):
    __tablename__ = "closings"
    through: dt.date
    reopens: int | None = big()
    reason: str


CLOSINGS = table_of(ClosingRow)


class Closing(NamedTuple):
    """The books up to `through`, inclusive, stay as they stood at that history entry."""

    id: int
    entry_id: int
    through: dt.date


def standing(connection: Connection) -> list[Closing]:
    """Earliest first."""
    rows = connection.execute(select(CLOSINGS).order_by(CLOSINGS.c.id)).all()
    reopened = {row.reopens for row in rows}
    return [
        Closing(row.id, row.entry_id, row.through)
        for row in rows
        if not row.reopens and row.id not in reopened
    ]


def first_open_day(connection: Connection) -> dt.date:
    return max((each.through + DAY for each in standing(connection)), default=dt.date.min)


def close(entry: Entry, through: dt.date) -> None:
    entry.add_one(CLOSINGS, through=str(through), reopens=None, reason="")


def reopen(entry: Entry, closing: Closing, reason: str) -> None:
    entry.add_one(CLOSINGS, through=str(closing.through), reopens=closing.id, reason=reason)
