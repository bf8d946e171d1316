"""How the latest backups went. It is a file in the home, so that noting one takes no lock."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from billing.core.text import Text
from billing.language import Language
from billing.services.base import frozen
from billing.services.base.office import Office
from billing.store import history
from statements.filenames import write_whole

_FILE = "last-backup.json"
_TOO_OLD = timedelta(days=3)  # Longer than a weekend with the computer off.


class LastBackup(NamedTuple):
    """The latest intact backup, and why any attempt since then `failed`."""

    at: datetime | None = None
    file: str = ""
    failed_at: datetime | None = None
    failed: Sequence[Text] = ()


def last_backup(office: Office) -> LastBackup:
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored, _ = frozen.loads((office.home / _FILE).read_bytes(), Language.ENGLISH)
        at, file, failed_at, failed = stored
        return LastBackup(_moment(at), file, _moment(failed_at), failed)
    return LastBackup()


def note_success(office: Office, file: Path) -> None:
    _note(office, LastBackup(office.clock(), str(file.absolute())))


def note_failure(office: Office, reasons: Sequence[Text]) -> None:
    _note(office, last_backup(office)._replace(failed_at=office.clock(), failed=reasons))


def backup_warning(office: Office) -> Text | None:
    last = last_backup(office)
    if last.failed:
        return Text("The last backup failed: {reason}", reason=last.failed[0])
    with office.database.read() as connection:
        first = history.latest_entries(connection, 1, before=2)
    since = last.at or (first[0].at if first else office.clock())
    if (age := office.clock() - since) < _TOO_OLD:
        return None
    if last.at:
        return Text("The last backup is {days} days old.", days=age.days)
    return Text("No backup has been made on this computer.")


def _note(office: Office, last: LastBackup) -> None:
    at, failed_at = (each and each.isoformat() for each in (last.at, last.failed_at))
    with suppress(OSError):  # It would then look old, which errs on the safe side.
        write_whole(office.home / _FILE, frozen.dumps([at, last.file, failed_at, last.failed]))


def _moment(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None
