"""Tells a sheet that was imported before. Stored imports rely on this, so it never changes.

It is SHA-256 over what the header means, and then each run of 10,000 rows, column by column.
"""

import hashlib
from collections.abc import Sequence

RUN = 10_000


def joined(first: str, second: str) -> str:
    """For a table that is read in two parts."""
    return hashlib.sha256(f"{first} {second}".encode()).hexdigest()


class Fingerprint:
    def __init__(self, about: object) -> None:
        self._digest = hashlib.sha256(ascii(about).encode())
        self._run: list[list[str]] = []
        self._rows = 0

    def add(self, columns: Sequence[Sequence[str]], rows: int) -> None:
        """`rows` counts those that were set aside too. All but the last count must divide RUN."""
        if columns:
            self._run.append(list(map("\x1f".join, columns)))
        self._rows += rows
        if not self._rows % RUN:
            self._close_run()

    def result(self) -> str:
        self._close_run()
        return self._digest.hexdigest()

    def _close_run(self) -> None:
        for pieces in zip(*self._run, strict=True):
            self._digest.update("\x1f".join(pieces).encode(errors="replace") + b"\x1e")
        self._run = []
