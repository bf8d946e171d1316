"""The backups that the server makes by itself: their settings, when one is due, and pruning."""

import os
import re
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.exc import DBAPIError

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.office import SEOUL, Office
from billing.services.base.preferences import (
    BACKUP_DAYS_KEPT,
    BACKUP_FOLDER,
    BACKUP_HOUR,
    NIGHTLY_BACKUPS,
    save_preferences,
    secret,
)
from billing.services.base.progress import Progress, no_progress
from billing.services.operations.backups import back_up, key_trouble
from billing.services.operations.last_backup import last_backup, note_failure
from billing.store import history

_PASSWORD, _SHORTEST_PASSWORD = "backup_password", 10
_NAME = re.compile(r"ilim-auto-(\d{8}-\d{6})\.zip")
_STAMP = "%Y%m%d-%H%M%S"
_MONTHS_KEPT = 12
_RETRY = timedelta(hours=1)
_one_at_a_time = threading.Lock()


class Plan(NamedTuple):
    """The settings in force. `from_environment` names the variables that overrule stored ones."""

    is_on: bool
    folder: Path
    hour: int
    days_kept: int
    from_environment: list[str]


class Kept(NamedTuple):
    at: datetime
    path: Path
    size: int


def plan_of(office: Office) -> Plan:
    """A PostgreSQL server has backups of its own, so it gets these only once a folder is named."""
    with office.database.read() as connection:
        folder = os.environ.get("ILIM_BACKUP_FOLDER") or BACKUP_FOLDER.of(connection)
        return Plan(
            NIGHTLY_BACKUPS.of(connection) and bool(folder or office.database.file),
            Path(folder) if folder else office.home / "backups",
            BACKUP_HOUR.of(connection),
            BACKUP_DAYS_KEPT.of(connection),
            [
                name
                for name in ("ILIM_BACKUP_FOLDER", "ILIM_BACKUP_PASSWORD")
                if os.environ.get(name)
            ],
        )


def password_of(office: Office) -> str:
    return os.environ.get("ILIM_BACKUP_PASSWORD") or secret(office, _PASSWORD)


def has_password(office: Office) -> bool:
    with suppress(Refused):  # The key is lost, so there is one that cannot be read.
        return bool(password_of(office))
    return True


def save_plan(office: Office, typed: Mapping[str, str], password: str | None) -> None:
    """A `password` of None keeps the stored one, and a blank one removes it."""
    problems = []
    if password and len(password) < _SHORTEST_PASSWORD:
        problems.append(Problem(Text("At least 10 characters."), column="password"))
    if (folder := typed.get(BACKUP_FOLDER.name, "").strip(' "')) and not _can_write(Path(folder)):
        reason = Text("Give the whole path of a folder that exists and can be written to.")
        problems.append(Problem(reason, column=BACKUP_FOLDER.name))
    if problems:
        raise Refused(*problems)
    save_preferences(office, typed, {} if password is None else {_PASSWORD: password})


def shares_a_disk(office: Office, plan: Plan) -> bool:
    """Then one fault could take the data and its backups together."""
    with suppress(OSError):
        return plan.folder.stat().st_dev == office.home.stat().st_dev
    return plan.folder.is_relative_to(office.home)


def kept_in(folder: Path) -> list[Kept]:
    """Latest first. Any other file in the folder is somebody else's."""
    found = []
    for path in folder.glob("ilim-auto-*.zip"):
        with suppress(OSError, ValueError):
            if match := _NAME.fullmatch(path.name):
                at = datetime.strptime(match[1], _STAMP).replace(tzinfo=SEOUL)
                found.append(Kept(at, path, path.stat().st_size))
    return sorted(found, reverse=True)


def is_due(office: Office) -> bool:
    """After its hour, however late: an office's computer is often off at night."""
    plan, now, last = plan_of(office), office.clock().astimezone(SEOUL), last_backup(office)
    with office.database.read() as connection:
        if not (plan.is_on and history.head(connection)):
            return False
    hour = now.replace(hour=plan.hour, minute=0, second=0, microsecond=0)
    since = hour if hour <= now else hour - timedelta(days=1)
    if last.failed_at and timedelta(0) <= now - last.failed_at < _RETRY:
        return False
    return not any(since <= each.at <= now for each in kept_in(plan.folder))


def back_up_now(office: Office, progress: Progress = no_progress) -> Path:
    """Old backups are pruned only after an intact one. A failure is noted, and then refused."""
    with _one_at_a_time:
        try:
            plan = plan_of(office)
            out = _write(office, plan.folder, progress)
        except Refused as refused:
            note_failure(office, [each.expected for each in refused.problems])
            raise
        for old in _to_prune(kept_in(plan.folder), plan.days_kept):
            with suppress(OSError):  # It may be open elsewhere. Tomorrow will do.
                old.path.unlink()
    return out


def _write(office: Office, folder: Path, progress: Progress) -> Path:
    if not (folder.is_relative_to(office.home) or folder.is_dir()):
        raise Refused(
            Text("The folder {path} cannot be reached. Is its disk connected?", path=str(folder))
        )
    out = folder / f"ilim-auto-{office.clock().astimezone(SEOUL):{_STAMP}}.zip"
    try:
        for cut_off in folder.glob("ilim-auto-*.zip.part"):
            cut_off.unlink()
        verdict = back_up(office, out, password=password_of(office), progress=progress)
        if faults := [*verdict.faults, *(each.expected for each in key_trouble(office))]:
            out.replace(folder / "ilim-auto-faulty.zip")  # So that it displaces no good one.
            raise Refused(*faults)
    except (OSError, DBAPIError) as error:
        why = str(getattr(error, "orig", error)).partition("\n")[0]
        raise Refused(Text("{path} cannot be written: {why}", path=str(out), why=why)) from error
    return out


def _to_prune(latest_first: Sequence[Kept], days_kept: int) -> list[Kept]:
    """All but the last of each of so many days, and of each of twelve months, that have one."""
    oldest_first = latest_first[::-1]
    of_days = {each.at.date(): each for each in oldest_first}
    of_months = {f"{each.at:%Y%m}": each for each in oldest_first}
    kept = {*list(of_days.values())[-days_kept:], *list(of_months.values())[-_MONTHS_KEPT:]}
    return [each for each in latest_first if each not in kept]


def _can_write(folder: Path) -> bool:
    with suppress(OSError, ValueError):
        if folder.is_absolute():
            probe = folder / f"ilim-{os.getpid()}.part"
            probe.write_bytes(b"")
            probe.unlink()
            return True
    return False
