"""What the history's pages ask beyond the entries themselves."""

from collections.abc import Iterable

from billing.services.base.office import Office
from billing.services.facts.withdrawals import WITHDRAWABLE
from billing.store import history, sources


def entry_count(office: Office) -> int:
    """Entries are numbered from 1 with no gap."""
    with office.database.read() as connection:
        return history.head(connection)


def standing_imports(office: Office, entry_ids: Iterable[int]) -> set[int]:
    """Those of these entries that are imports, and have not been withdrawn."""
    with office.database.read() as connection:
        return {
            entry.id
            for each in entry_ids
            for entry in history.latest_entries(connection, 1, each + 1)
            if entry.id == each
            and entry.action in ("import", "move_in", "first_policy", "resolve")
            and any(s.table_name in WITHDRAWABLE for s in sources.sources_of(connection, each))
        }
