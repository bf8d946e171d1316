"""Whether the database answers, what a failure to answer means, and the installation's state."""

import platform
import shutil
from typing import NamedTuple

from sqlalchemy import func, select

from billing.services.base.office import Office
from billing.store import revisions
from billing.store.outages import is_outage
from billing.store.tables import runners
from billing.version import version

__all__ = ["Installation", "installation", "is_outage", "live_workers"]


class Installation(NamedTuple):
    """Sizes are in bytes."""

    version: str
    data_format: str
    system: str
    database: str
    size: int
    free: int

    @property
    def lacks_room(self) -> bool:
        """A backup needs a copy of the database and its zip."""
        return self.free < 2 * self.size + 2**29


def installation(office: Office) -> Installation:
    with office.database.read() as connection:
        dialect, file = connection.dialect, office.database.file
        release = ".".join(map(str, dialect.server_version_info or ()))
        size = (
            file.stat().st_size
            if file
            else connection.scalar(select(func.pg_database_size(func.current_database())))
        )
    return Installation(
        version(),
        revisions.latest(),
        f"{platform.system()} {platform.release()}, Python {platform.python_version()}",
        f"{'SQLite' if file else 'PostgreSQL'} {release}",
        size or 0,
        shutil.disk_usage(office.home).free,
    )


def live_workers(office: Office) -> int:
    """How many there are. A database that another release has upgraded is refused."""
    with office.database.read() as connection:
        revisions.require_known(connection)
        return runners.workers(connection)
