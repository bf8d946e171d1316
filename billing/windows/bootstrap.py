"""The first code that a bundle runs: it checks the bundle, unpacks its wheels once, and hands over.

The builder copies this file beside the wheels. Nothing is installed when it starts, so it has only
the standard library and its own two languages, and an old Python must be able to read it.
"""

from __future__ import annotations

import hashlib
import importlib
import json
import os
import shutil
import sys
import sysconfig
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

MANIFEST = "manifest.json"
PLATFORM = "win-amd64"
_FINISHED = "unpacked"


class CannotStart(Exception):
    """Why the bundle does not start, in Korean and in English."""


@contextmanager
def try_lock(file: Path) -> Iterator[bool]:
    """Whether this process got the lock. The system frees it however the process ends."""
    with file.open("ab") as opened:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(opened.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(opened, fcntl.LOCK_EX | fcntl.LOCK_NB)
            got_it = True
        except OSError:
            got_it = False
        yield got_it


def prepare(program: Path) -> Path:
    """The folder of packages, which is unpacked unless an earlier start finished that."""
    try:
        manifest = json.loads((program / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise _damaged(MANIFEST) from None
    _require_python(manifest["python"])
    library: Path = program / manifest["library"]
    try:
        while not (library / _FINISHED).exists():
            with try_lock(program / "unpacking.lock") as got_it:
                if not got_it:  # An impatient second double-click.
                    time.sleep(0.5)
                elif not (library / _FINISHED).exists():
                    _unpack(program, manifest["sha256"], library)
    except OSError as error:
        raise CannotStart(
            f"프로그램을 준비하지 못했습니다({error}). 디스크의 남은 공간을 확인하고, "
            "C:\\ilim처럼 경로가 짧고 파일을 저장할 수 있는 폴더에 압축을 다시 푸세요.",
            f"The program could not be unpacked ({error}). Check the free space, and extract "
            "the zip again to a short path that you may write to, such as C:\\ilim.",
        ) from None
    return library


def _require_python(wanted: str) -> None:
    found = f"{sys.version_info[0]}.{sys.version_info[1]}"
    platform = sysconfig.get_platform()
    if (found, platform) != (wanted, PLATFORM):
        raise CannotStart(
            f"64비트 Python {wanted} 버전이 필요한데, 이 컴퓨터에 설치된 것은 {found}({platform}) "
            "버전입니다. 맞는 버전을 설치하거나, Python이 들어 있는 설치 파일을 받으세요.",
            f"This bundle needs 64-bit Python {wanted}, and found {found} ({platform}). "
            "Install that version, or get a bundle that includes Python.",
        )


def _unpack(program: Path, hashes: dict[str, str], library: Path) -> None:
    _say(
        "처음 실행할 준비를 하고 있습니다. 몇 분 걸릴 수 있으니 창을 닫지 마세요.",
        "Getting ready for the first start. It may take a few minutes: keep this window open.",
    )
    for name, expected in hashes.items():
        file = program / name
        if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != expected:
            raise _damaged(name)
    if library.exists():
        shutil.rmtree(library)
    library.mkdir()
    for name in hashes:
        if name.endswith(".whl"):
            with zipfile.ZipFile(program / name) as wheel:
                wheel.extractall(library)
    (library / _FINISHED).touch()


def _damaged(name: str) -> CannotStart:
    return CannotStart(
        f"{name} 파일이 없거나 손상되었습니다. 새 폴더에 압축을 다시 푸세요. "
        "그래도 안 되면 설치 파일을 다시 받으세요.",
        f"{name} is missing or damaged. Extract the zip again to a new folder, or get it again.",
    )


def _say(korean: str, english: str) -> None:
    print(english if os.environ.get("ILIM_LANG") == "en" else korean, file=sys.stderr, flush=True)


def main() -> None:
    try:
        library = prepare(Path(__file__).absolute().parent)
    except CannotStart as reason:
        _say(*reason.args)
        sys.exit(1)
    sys.path.insert(0, str(library))
    importlib.invalidate_caches()  # The folder may not have been there when Python started.
    importlib.import_module("billing.windows.launcher").main()


if __name__ == "__main__":
    main()
