"""The data format: the number of the schema that this ilim writes, or that a home is in."""

import sqlite3
from contextlib import closing
from pathlib import Path

from billing.core.text import Text
from billing.store import revisions
from billing.version import version


def latest() -> str:
    return revisions.latest()


def describe_release() -> Text:
    return Text("ilim {version} (data format {format})", version=version(), format=latest())


def awaiting_upgrade(home: Path) -> str | None:
    """The earlier format that a home's SQLite file is in, if so. Opening the office ends that."""
    file = home / "ilim.db"
    if not file.is_file():
        return None
    try:
        with closing(sqlite3.connect(file)) as connection:
            row = connection.execute("SELECT version_num FROM alembic_version").fetchone()
    except sqlite3.Error:
        return None  # Opening the office says what is wrong with it.
    return row[0] if row and row[0] in revisions.known()[:-1] else None
