"""A backup file: one zip that holds a SQLite database, the home's own files and their digests.

One with a password is a zip around that zip, which is encrypted.
"""

import hashlib
import json
import os
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store import revisions
from billing.store.copies import locking

DATABASE = "ilim.db"
KEYS, PROFILES = "keys", "profiles"
_MANIFEST = "backup.json"
_LOCKED = "backup.zip.aes"
_PLAIN_FORMAT, _LOCKED_FORMAT = 1, 2
_LONGEST_BACKUP_SECONDS = 12 * 60 * 60
_LONGEST_MANIFEST = 2**20
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError),
    *(AttributeError, KeyError, TypeError, ValueError),  # A manifest of the wrong shape.
)


class Contents(NamedTuple):
    """What a backup holds. `files` are those beside the database, as paths within a home."""

    made_at: datetime
    files: list[str]


@contextmanager
def scratch_in(home: Path, name: str) -> Iterator[Path]:
    """A private folder in the home. SQLite is safe there, as it is not on a network share."""
    prefix, long_ago = f"{name}.part-", time.time() - _LONGEST_BACKUP_SECONDS
    for left_by_a_crash in home.glob("*.part-*"):
        with suppress(OSError):
            if (
                left_by_a_crash.name.startswith(prefix)
                or left_by_a_crash.stat().st_mtime < long_ago
            ):
                shutil.rmtree(left_by_a_crash)
    with TemporaryDirectory(prefix=prefix, dir=home, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def pack(
    out: Path,
    database: Path,
    revision: str,
    home: Path,
    *,
    with_key: bool = True,
    password: str = "",
) -> None:
    """`database` is a closed copy in a scratch folder. `out` appears whole or not at all."""
    files = {DATABASE: database}
    for folder in (KEYS, PROFILES) if with_key else (PROFILES,):
        found = sorted(path for path in (home / folder).rglob("*") if path.is_file())
        files |= {path.relative_to(home).as_posix(): path for path in found}
    manifest = {
        "format": _PLAIN_FORMAT,
        "revision": revision,
        "made_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": {name: _digest(path) for name, path in files.items()},
    }
    unfinished = database.with_name("backup.zip")
    with zipfile.ZipFile(
        unfinished, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
        for name, path in files.items():
            archive.write(path, name)
    put_in_place(_locked(unfinished, revision, password) if password else unfinished, out)


def is_locked(backup: Path) -> bool:
    with suppress(OSError, *_DAMAGE), zipfile.ZipFile(backup) as archive:
        return _LOCKED in archive.namelist()
    return False


def unpack(backup: Path, folder: Path, password: str = "") -> Contents:
    """Refuses a backup that is damaged, or that a newer ilim made."""
    try:
        with zipfile.ZipFile(backup) as archive:
            if (manifest := _manifest_of(archive))["format"] == _PLAIN_FORMAT:
                return _unpack(archive, manifest, folder)
            with archive.open(_LOCKED) as locked, (folder / "backup.zip").open("wb") as plain:
                locking.decrypt(locked, plain, password, manifest["lock"])
        with zipfile.ZipFile(folder / "backup.zip") as archive:
            return _unpack(archive, _manifest_of(archive), folder)
    except Refused:
        raise
    except _DAMAGE:
        reason = Text("{path} is damaged, or is not an ilim backup. Try another.", path=str(backup))
        raise Refused(reason) from None


def put_in_place(finished: Path, place: Path) -> None:
    """For its owner only, and read back from the disk before it takes its name.

    It is copied, since on Windows a file that is moved keeps its old folder's permissions.
    """
    place.parent.mkdir(parents=True, exist_ok=True)
    unfinished = place.with_name(f"{place.name}.part")
    try:
        unfinished.unlink(missing_ok=True)
        unfinished.touch(0o600, exist_ok=False)
        with finished.open("rb") as source, unfinished.open("wb") as file:
            shutil.copyfileobj(source, file)
            file.flush()
            os.fsync(file.fileno())
        if _digest(unfinished) != _digest(finished):
            raise Refused(
                Text("{path} did not read back as written. Try another disk.", path=str(place))
            )
        unfinished.replace(place)
    finally:
        unfinished.unlink(missing_ok=True)


def _locked(plain: Path, revision: str, password: str) -> Path:
    locked = plain.with_name("locked.zip")
    with zipfile.ZipFile(locked, "w") as archive:
        with plain.open("rb") as source, archive.open(_LOCKED, "w", force_zip64=True) as target:
            lock = locking.encrypt(source, target, password)
        manifest = {"format": _LOCKED_FORMAT, "revision": revision, "lock": lock}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
    return locked


def _manifest_of(archive: zipfile.ZipFile) -> Any:
    if any(member.header_offset < 0 for member in archive.infolist()):
        raise zipfile.BadZipFile  # Seeking there would be reported as the disk's fault.
    with archive.open(_MANIFEST) as file:
        manifest = json.loads(file.read(_LONGEST_MANIFEST))
    if manifest["format"] > _LOCKED_FORMAT or manifest["revision"] not in revisions.known():
        raise Refused(Text("This backup was made by a newer ilim. Upgrade ilim to restore it."))
    return manifest


def _unpack(archive: zipfile.ZipFile, manifest: Any, folder: Path) -> Contents:
    digests = manifest["sha256"]
    others = [name for name in digests if name != DATABASE]
    if not all(map(_belongs_in_a_home, others)):
        raise zipfile.BadZipFile
    for name in (DATABASE, *others):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(name) as packed, (folder / name).open("wb") as file:
            shutil.copyfileobj(packed, file)
        if _digest(folder / name) != digests[name]:
            raise zipfile.BadZipFile
    return Contents(datetime.fromisoformat(manifest["made_at"]), others)


def _belongs_in_a_home(name: str) -> bool:
    top, *rest = PureWindowsPath(name).parts  # It splits at either slash.
    return top in (KEYS, PROFILES) and bool(rest) and ".." not in rest


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
