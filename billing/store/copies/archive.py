"""A backup file: one zip that holds a SQLite database, the home's own files and their digests."""

import glob
import hashlib
import json
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store import revisions

DATABASE = "ilim.db"
KEYS, PROFILES = "keys", "profiles"
_MANIFEST = "backup.json"
_FORMAT = 1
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
def scratch_beside(path: Path) -> Iterator[Path]:
    """A private folder on the same disk, so that a finished file can be renamed into place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    prefix = f"{path.name}.part-"
    for left_by_a_crash in path.parent.glob(f"{glob.escape(prefix)}*"):
        shutil.rmtree(left_by_a_crash, ignore_errors=True)
    with TemporaryDirectory(prefix=prefix, dir=path.parent) as folder:
        yield Path(folder)


def pack(out: Path, database: Path, revision: str, home: Path, *, with_key: bool = True) -> None:
    """`database` is a closed copy in a scratch folder. `out` appears whole or not at all."""
    files = {DATABASE: database}
    for folder in (KEYS, PROFILES) if with_key else (PROFILES,):
        found = sorted(path for path in (home / folder).rglob("*") if path.is_file())
        files |= {path.relative_to(home).as_posix(): path for path in found}
    manifest = {
        "format": _FORMAT,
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
    put_in_place(unfinished, out)


def unpack(backup: Path, folder: Path) -> Contents:
    """Refuses a backup that is damaged, or that a newer ilim made."""
    try:
        with zipfile.ZipFile(backup) as archive:
            return _unpack(archive, folder)
    except Refused:
        raise
    except _DAMAGE:
        reason = Text("{path} is damaged, or is not an ilim backup. Try another.", path=str(backup))
        raise Refused(reason) from None


def put_in_place(finished: Path, place: Path) -> None:
    """For its owner only, and on the disk before it takes its name."""
    finished.chmod(0o600)
    with finished.open("r+b") as file:
        os.fsync(file.fileno())
    place.parent.mkdir(parents=True, exist_ok=True)
    finished.replace(place)


def _unpack(archive: zipfile.ZipFile, folder: Path) -> Contents:
    if any(member.header_offset < 0 for member in archive.infolist()):
        raise zipfile.BadZipFile  # Seeking there would be reported as the disk's fault.
    with archive.open(_MANIFEST) as file:
        manifest = json.loads(file.read(_LONGEST_MANIFEST))
    if manifest["format"] > _FORMAT or manifest["revision"] not in revisions.known():
        raise Refused(Text("This backup was made by a newer ilim. Upgrade ilim to restore it."))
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
