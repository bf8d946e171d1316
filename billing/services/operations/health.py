"""Whether the database answers, and what a failure to answer means."""

from billing.services.base.office import Office
from billing.store import revisions
from billing.store.outages import is_outage
from billing.store.tables import runners

__all__ = ["is_outage", "live_workers"]


def live_workers(office: Office) -> int:
    """How many there are. A database that another release has upgraded is refused."""
    with office.database.read() as connection:
        revisions.require_known(connection)
        return runners.workers(connection)
