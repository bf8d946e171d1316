"""Which bundle's server has a home, so that a second start joins it and an upgrade waits for it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from billing.windows.bootstrap import try_lock

_LOCK, _RECORD = "server.lock", "server.json"


class RunningServer(NamedTuple):
    """`build` tells bundles apart. On a first run, `address` holds the one-time code."""

    build: str
    data_format: str
    address: str


@contextmanager
def claim(home: Path) -> Iterator[bool]:
    """Whether this process now has the home to itself."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with try_lock(home / _LOCK) as got_it:
        if got_it:
            # What a closed window left. Windows deletes no file that another start is reading.
            (home / _RECORD).write_bytes(b"")
        yield got_it


def is_unused(home: Path) -> bool:
    """Whether it holds nothing but what a claim leaves."""
    return all(entry.name in (_LOCK, _RECORD) for entry in home.iterdir())


def announce(home: Path, server: RunningServer) -> None:
    (home / _RECORD).write_text(json.dumps(server._asdict()), encoding="utf-8")


def announced(home: Path) -> RunningServer | None:
    """None until the holder of the claim is serving. Keys that a later ilim adds are ignored."""
    try:
        record = json.loads((home / _RECORD).read_bytes())
    except (OSError, ValueError):
        return None
    return RunningServer(*(record[name] for name in RunningServer._fields))


def running_server(home: Path) -> RunningServer | None:
    if not announced(home):
        return None
    with claim(home) as got_it:
        return None if got_it else announced(home)
