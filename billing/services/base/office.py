"""A firm's installation, as one person uses it: its home, database, key and clock."""

import getpass
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from platformdirs import user_data_path
from sqlalchemy import URL

from billing.services.base.book_reader import BookReader
from billing.store.database import Database
from billing.store.history import Entry
from billing.store.vault import Vault

SEOUL = ZoneInfo("Asia/Seoul")


class Settings:
    """From the environment, where a blank counts as unset."""

    def __init__(self) -> None:
        self.home = Path(os.environ.get("ILIM_HOME") or user_data_path("ilim", appauthor=False))
        self.database_url = os.environ.get("ILIM_DATABASE_URL") or None
        self.allowed_hosts = os.environ.get("ILIM_ALLOWED_HOSTS", "")


@dataclass(frozen=True)
class Office:
    """One user's access to a firm's data: its database, key and clock.

    `actor` is who the history names for each change. With `manager` set, only that account
    manager's contracts exist. With `once` set, a change is kept only the first time that key is
    used.
    """

    home: Path
    database: Database
    actor: str
    clock: Callable[[], datetime] = lambda: datetime.now(UTC)
    manager: str | None = None
    once: str | None = None

    @property
    def today(self) -> date:
        return self.clock().astimezone(SEOUL).date()

    @property
    def vault(self) -> Vault:
        return Vault(self.home / "keys" / "accounts.key", self.database)

    @contextmanager
    def read(self, *, whole_firm: bool = False) -> Iterator[BookReader]:
        """The book in a read transaction. It lists this user's contracts, unless `whole_firm`."""
        with self.database.read() as connection:
            yield BookReader(connection, manager=None if whole_firm else self.manager)

    def reader(self, entry: Entry) -> BookReader:
        """This user's view of the book in a change, with what has been written so far."""
        return BookReader(entry.connection, manager=self.manager)

    @contextmanager
    def change(self) -> Iterator[Entry]:
        """A write transaction and its history entry. Nothing is kept unless it is committed."""
        with self.database.write() as connection:
            yield Entry(connection, self.actor, self.clock(), self.once)


def open_office(home: Path, database_url: str | None = None) -> Office:
    home = home.expanduser()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    url = database_url or URL.create("sqlite", database=str(home / "ilim.db"))
    return Office(home, Database(url), _system_user())


def _system_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
