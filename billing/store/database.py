"""Opens the database, brings its schema up to date, and hands out transactions."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, OperationalError

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store import postgres, revisions

_WRITE_LOCK = 0x696C696D  # "ilim"
_PATIENCE_SECONDS = 120
_POOL = {"pool_size": 20, "max_overflow": 10, "pool_timeout": _PATIENCE_SECONDS}
_PRAGMAS = (
    "page_size = 16384",  # A quarter of the writes for a large change. It takes only on a new file.
    "synchronous = FULL",
    "foreign_keys = ON",
    "cache_size = -32000",
)


def sqlite_url(file: Path) -> URL:
    return URL.create("sqlite", database=str(file))


class Database:
    """Writers take turns, so that history and invoice numbers each form one unbroken line.

    `file` is the SQLite file, and None on PostgreSQL.
    """

    ever_opened = False  # By this process, which may not fork after that.

    def __init__(self, url: str | URL, *, back_up_first: bool = True) -> None:
        Database.ever_opened = True
        if isinstance(url, str) and url.startswith("postgres"):
            url = postgres.with_at_signs_escaped(url)
        try:
            url = make_url(url)
        except (ArgumentError, ValueError):
            reason = Text("Give ILIM_DATABASE_URL as postgresql://user:password@host:port/name")
            raise Refused(reason) from None
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        self._sqlite = url.get_backend_name() == "sqlite"
        self.file = Path(url.database or "") if self._sqlite else None
        if self._sqlite:
            self.engine = create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS}, **_POOL)
            event.listen(self.engine, "connect", _set_up_sqlite)
        else:
            self.engine = create_engine(url, pool_pre_ping=True, **_POOL)
            # Ahead of SQLAlchemy's own first look at the server.
            event.listen(self.engine, "connect", postgres.pin_settings, insert=True)
        self._turn = threading.Lock()
        try:
            self._prepare(back_up_first)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, however long it is kept."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Rolls back unless the caller commits."""
        with self._locked() as connection:
            revisions.require_known(connection)  # It may have been upgraded or moved meanwhile.
            yield connection

    def copy_file(self, to: Path) -> None:
        """A SQLite database as of one moment. Writers need not wait."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(to),))

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _in_turn(self) -> Iterator[None]:
        """This process's writers wait here, where they keep no connection from its readers."""
        got_it = self._turn.acquire(timeout=_PATIENCE_SECONDS)
        try:
            yield  # Either way, the database's own lock decides.
        finally:
            if got_it:
                self._turn.release()

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        with self._in_turn(), self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE"
                if self._sqlite
                else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
            )
            yield connection

    def _prepare(self, back_up_first: bool) -> None:
        """Nothing is written until the database is known to be one that this ilim may use."""
        with self.read() as connection:
            found = revisions.current(connection)
        if self._sqlite:
            self._use_write_ahead_log()
        if found == revisions.latest():
            return
        with self._locked() as connection:
            found = revisions.current(connection)  # Another process may have got here first.
            if found == revisions.latest():
                return
            if found and self.file and back_up_first:
                self._back_up(self.file.parent, found)
            revisions.upgrade(connection)
            connection.commit()

    def _use_write_ahead_log(self) -> None:
        """When two processes switch a new file at once, SQLite fails one instead of waiting."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                with self.engine.connect() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except OperationalError as error:
                busy = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
                if not busy or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def _back_up(self, home: Path, revision: str) -> None:
        from billing.store.copies import (
            archive,
        )  # Seldom needed, and every command loads this module.

        out = home / "backups" / f"before-upgrade-from-{revision}.zip"
        with archive.scratch_in(home, out.name) as scratch:
            self.copy_file(scratch / archive.DATABASE)
            archive.pack(out, scratch / archive.DATABASE, revision, home)


def _set_up_sqlite(driver: Any, _: Any) -> None:
    driver.isolation_level = None  # Transactions are begun above, not by the driver.
    for pragma in _PRAGMAS:
        driver.execute(f"PRAGMA {pragma}")
