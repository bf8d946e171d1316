"""Reads the access log."""

from datetime import date, datetime, time
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select

from billing.services.accounts.activity import Access
from billing.services.base.office import SEOUL, Office
from billing.store.tables.users import ACCESS_LOG

_A_DAY = 24 * 60 * 60


class LogSearch(NamedTuple):
    username: str = ""
    day: date | None = None
    only_failed: bool = False


def count_accesses(office: Office, search: LogSearch) -> int:
    query = select(func.count()).select_from(ACCESS_LOG).where(*_conditions(search))
    with office.database.read() as connection:
        return connection.scalar(query) or 0


def accesses(office: Office, search: LogSearch, places: range) -> list[Access]:
    """`places` count from the newest."""
    query = select(*ACCESS_LOG.c[Access._fields]).where(*_conditions(search))
    query = query.order_by(ACCESS_LOG.c.id.desc()).offset(places.start).limit(len(places))
    with office.database.read() as connection:
        return [Access(*row) for row in connection.execute(query)]


def _conditions(search: LogSearch) -> list[ColumnElement[bool]]:
    conditions = [ACCESS_LOG.c.status >= 400] if search.only_failed else []
    if search.username:
        conditions.append(ACCESS_LOG.c.username == search.username)
    if search.day:
        midnight = int(datetime.combine(search.day, time(), SEOUL).timestamp())
        conditions.append(ACCESS_LOG.c.at.between(midnight, midnight + _A_DAY - 1))
    return conditions
