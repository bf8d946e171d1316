"""Which version of the schema a database has, and whether this ilim may use it."""

from functools import cache
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from billing.core.errors import Refused
from billing.core.text import Text

_MIGRATIONS = Path(__file__).parent / "migrations"
_MOVED = "moved:"


@cache
def known() -> tuple[str, ...]:
    """Oldest first."""
    return tuple(sorted(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py")))


def latest() -> str:
    return known()[-1]


def current(connection: Connection) -> str | None:
    """None for a database that is still blank."""
    return require_known(connection) if inspect(connection).has_table("alembic_version") else None


def require_known(connection: Connection) -> str | None:
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is None or revision in known():
        return revision
    if revision.startswith(_MOVED):
        raise Refused(
            Text("This home has moved to PostgreSQL. Use it with ILIM_DATABASE_URL set to that.")
        )
    raise Refused(Text("This database was written by a newer ilim. Upgrade ilim to open it."))


def mark_moved(connection: Connection) -> None:
    """Closes the database for good: two live copies would give out the same invoice numbers."""
    connection.execute(text(f"UPDATE alembic_version SET version_num = '{_MOVED}' || version_num"))


def upgrade(connection: Connection, to: str = "head") -> None:
    """Within the caller's transaction, so that all of it happens or none."""
    from alembic import command, config  # Slow to import, and seldom needed.

    settings = config.Config()
    settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    settings.attributes["connection"] = connection
    command.upgrade(settings, to)
