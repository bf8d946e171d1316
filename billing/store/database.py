"""Opens the database, brings its schema up to date, and hands out transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError

from billing.core.errors import Refused
from billing.core.text import Text

_MIGRATIONS = Path(__file__).parent / "migrations"
_WRITE_LOCK = 0x696C696D  # "ilim"
_PATIENCE_SECONDS = 120


class Database:
    """Writers take turns, so that history and invoice numbers each form one unbroken line."""

    def __init__(self, url: str | URL) -> None:
        try:
            url = make_url(url)
        except (ArgumentError, ValueError):
            reason = Text("Give ILIM_DATABASE_URL as postgresql://user:password@host:port/name")
            raise Refused(reason) from None
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        self._sqlite = url.get_backend_name() == "sqlite"
        if self._sqlite:
            self.engine = create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS})
            event.listen(self.engine, "connect", _set_up_sqlite)
        else:
            self.engine = create_engine(url, pool_pre_ping=True)
        self._migrate()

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
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE"
                if self._sqlite
                else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
            )
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self) -> None:
        known = sorted(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))
        with self.read() as connection:
            current = _revision(connection)
        if current == known[-1]:
            return
        if current and current not in known:
            raise Refused(
                Text("This database was written by a newer ilim. Upgrade ilim to open it.")
            )

        from alembic import command, config  # Slow to import, and seldom needed.

        settings = config.Config()
        settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        with self.write() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
            connection.commit()


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def _set_up_sqlite(driver: Any, _: Any) -> None:
    driver.isolation_level = None  # Transactions are begun above, not by the driver.
    for pragma in ("journal_mode = WAL", "foreign_keys = ON", "cache_size = -32000"):
        driver.execute(f"PRAGMA {pragma}")
