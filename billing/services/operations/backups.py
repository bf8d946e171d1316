"""Backs a home up, restores it, and moves it to PostgreSQL. Each copy is verified before it counts.

A backup holds a SQLite database whichever kind it came from, so it restores to either.
"""

from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.operations.last_backup import note_success
from billing.store import revisions, structure
from billing.store.copies import archive
from billing.store.copies.archive import is_locked as is_locked
from billing.store.copies.copying import copy_rows, has_rows, row_counts
from billing.store.database import Database, sqlite_url
from billing.store.tables import outbox
from billing.store.verify import Verdict, verify


class Restored(NamedTuple):
    made_at: datetime
    verdict: Verdict


def back_up(
    office: Office,
    out: Path,
    *,
    with_key: bool = True,
    password: str = "",
    progress: Progress = no_progress,
) -> Verdict:
    """Takes no lock. Altered records are kept as they are, and named in the verdict."""
    if out.suffix.lower() != ".zip" or out.exists():
        raise Refused(Problem(Text("Give a new file name that ends in .zip."), found=str(out)))
    with office.database.read() as connection:
        damaged = structure.damage(connection)
        _refuse_empty(connection, office.home)
    with archive.scratch_in(office.home, out.name) as scratch:
        snapshot = scratch / archive.DATABASE
        if office.database.file:
            office.database.copy_file(snapshot)
        with closing(Database(sqlite_url(snapshot))) as copy:
            if not office.database.file:
                with office.database.read() as source, copy.write() as target:
                    copy_rows(source, target, progress)
                    target.commit()
            _mend_indexes(copy)
            with copy.read() as connection:
                verdict = verify(connection)
        latest = revisions.latest()
        archive.pack(out, snapshot, latest, office.home, with_key=with_key, password=password)
    verdict = verdict._replace(faults=[*damaged, *verdict.faults])
    if not verdict.faults:
        note_success(office, out)
    return verdict


def restore(
    office: Office,
    backup: Path,
    progress: Progress = no_progress,
    password: str = "",
) -> Restored:
    """Into an empty home, in one transaction. A backup from an earlier ilim is upgraded."""
    with office.database.write() as target:
        _refuse_occupied(target)
        with archive.scratch_in(office.home, "restore") as scratch:
            made_at, files = archive.unpack(backup, scratch, password)
            _refuse_other_files(office.home, scratch, files)
            with closing(
                Database(sqlite_url(scratch / archive.DATABASE), back_up_first=False)
            ) as copy:
                _mend_indexes(copy)
                with copy.read() as source:
                    verdict = _copy_verified(source, target, progress)
            outbox.doubt_waiting(target)
            # Files go first: cut off here, the home is still empty and the restore can run again.
            for name in files:
                archive.put_in_place(scratch / name, office.home / name)
        target.commit()
    return Restored(made_at, verdict)


def move_to_postgres(office: Office, progress: Progress = no_progress) -> Verdict:
    """From the SQLite file in the office's home to the office's own database."""
    if office.database.file:
        raise Refused(Text("Set ILIM_DATABASE_URL to the empty PostgreSQL database to move to."))
    refuse_missing(office.home)
    file = office.home / archive.DATABASE
    with (
        closing(Database(sqlite_url(file))) as old,
        old.write() as source,
        office.database.write() as target,
    ):
        _refuse_empty(source, office.home)
        verdict = _copied_before(source, target)
        if not verdict:
            _refuse_occupied(target)
            verdict = _copy_verified(source, target, progress)
            target.commit()
        revisions.mark_moved(source)
        source.commit()
    return verdict


def refuse_missing(home: Path) -> None:
    if not (home.expanduser() / archive.DATABASE).exists():
        raise Refused(_nothing_in(home))


def refuse_unused(office: Office) -> None:
    with office.database.read() as connection:
        _refuse_empty(connection, office.home)


def key_trouble(office: Office) -> list[Problem]:
    """Nothing if the home's key opens what the database holds."""
    try:
        office.vault.check_key()
    except Refused as refused:
        return refused.problems
    return []


def _mend_indexes(copy: Database) -> None:
    """A copy of a SQLite file keeps the original's damage, and need not."""
    with copy.write() as connection:
        if structure.damage(connection):
            structure.rebuild_indexes(connection)
            connection.commit()


def _copy_verified(source: Connection, target: Connection, progress: Progress) -> Verdict:
    _refuse_altered(verify(source))
    copy_rows(source, target, progress)
    return _refuse_altered(verify(target))


def _copied_before(source: Connection, target: Connection) -> Verdict | None:
    """A move that was cut off between its two commits has only the last step left."""
    if row_counts(source) != row_counts(target):
        return None
    verdict = _refuse_altered(verify(target))
    return verdict if verdict == verify(source) else None


def _refuse_altered(verdict: Verdict) -> Verdict:
    if verdict.faults:
        raise Refused(*verdict.faults, Text("These records are not intact, so none was copied."))
    return verdict


def _refuse_empty(connection: Connection, home: Path) -> None:
    if not has_rows(connection):
        raise Refused(_nothing_in(home))


def _nothing_in(home: Path) -> Text:
    return Text("There is no data in {home}. Check ILIM_HOME.", home=str(home))


def _refuse_occupied(connection: Connection) -> None:
    if has_rows(connection):
        raise Refused(
            Text(
                "This database already has data, which is never overwritten. Set ILIM_HOME to a "
                "new folder or, for PostgreSQL, ILIM_DATABASE_URL to a new database."
            )
        )


def _refuse_other_files(home: Path, unpacked: Path, files: list[str]) -> None:
    for name in files:
        if (home / name).exists() and (home / name).read_bytes() != (unpacked / name).read_bytes():
            reason = Text(
                "{path} differs from the one in the backup. Move it away, or use a new home.",
                path=str(home / name),
            )
            raise Refused(reason)
