"""The firm's settings that change no fee. The latest row with a name is in force."""

from collections.abc import Mapping

from sqlalchemy import Connection, select

from billing.store.history import Entry
from billing.store.models import Sealed, table_of


class PreferenceRow(Sealed, table=True):
    __tablename__ = "preferences"
    name: str
    value: str


PREFERENCES = table_of(PreferenceRow)


def stored(connection: Connection) -> dict[str, str]:
    query = select(PREFERENCES.c.name, PREFERENCES.c.value).order_by(PREFERENCES.c.id)
    return {name: value for name, value in connection.execute(query)}  # noqa: C416


def add(entry: Entry, values: Mapping[str, str]) -> None:
    entry.add(PREFERENCES, {"name": list(values), "value": list(values.values())})
