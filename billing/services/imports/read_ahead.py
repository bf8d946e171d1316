"""Reads an import's long file of trades on another core.

Meanwhile the command starts up, and stores the other files. The helper then hands the trades over
a part at a time, and looks each over while the one before it is stored. It never sees the database.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.formats.sheets import LARGEST_FILE
from billing.readers.owners import Owner
from billing.readers.parts import Part
from billing.readers.paths import files_at
from billing.readers.spool import PartStore, Spool
from billing.readers.tables import Reading, Rows, read_file
from billing.services.base import processes

WORTH_A_PROCESS = 4 * 2**20  # Bytes, or about 80,000 trades.


class _Found(NamedTuple):
    """What the helper read. `reading` has the problems and notices, and no table."""

    reading: Reading
    fingerprint: str
    contracts: dict[str, int]
    rows: int
    owners: dict[Owner, int]


class ReadAhead:
    """A `PartStore` whose parts are in the helper. It is empty until `wait` has returned."""

    def __init__(self, path: Path) -> None:
        self.path, self.contracts, self.count = path, dict[str, int](), 0
        self._pipe, its_end = Pipe()
        fork = processes.may_fork()
        context: Any = get_context("fork" if fork else "spawn")
        self._helper = context.Process(target=_serve, args=(path, its_end), daemon=True)
        with its_end, processes.forking() if fork else nullcontext():
            self._helper.start()

    def wait(self, rows: Rows, reading: Reading) -> None:
        """Until the file is read. What was found goes where reading it here would have put it."""
        found, rows.fingerprint, self.contracts, self.count, rows.owners = self._receive(None)
        reading.problems += found.problems
        reading.notices += found.notices
        reading.spoilt |= found.spoilt

    def read(self, parts: Sequence[int]) -> Iterator[Part]:
        self._ask_for(parts[:1])
        for place, part in enumerate(parts, 1):
            self._ask_for(parts[place : place + 1])
            yield self._receive(part)

    def stop(self) -> None:
        self._helper.kill()
        self._helper.join()
        self._pipe.close()

    def _ask_for(self, parts: Sequence[int]) -> None:
        with suppress(OSError):  # If the helper has gone, receiving says so.
            for part in parts:
                self._pipe.send(part)

    def _receive(self, wanted: int | None) -> Any:
        """A reader that stopped early may have left an answer behind, which is passed over."""
        while True:
            try:
                asked, answer = self._pipe.recv()
            except (EOFError, OSError):
                reason = Text(
                    "Reading stopped unexpectedly, perhaps for lack of memory. Try again."
                )
                raise Refused(Problem(reason, self.path.name)) from None
            if isinstance(answer, Exception):
                raise answer
            if asked == wanted:
                return answer


@contextmanager
def reading_ahead(paths: Sequence[Path]) -> Iterator[ReadAhead | None]:
    """Starts on the largest CSV, in case it holds trades. The sooner this is entered the better."""
    ahead = None
    with suppress(OSError):  # The import itself names a file that cannot be opened.
        files = [file for path in paths for file in files_at(path)[0]]
        sizes = {f.stat().st_size: f for f in files if f.suffix.lower() in (".csv", ".tsv")}
        if WORTH_A_PROCESS <= max(sizes, default=-1) <= LARGEST_FILE and processes.spare_cores():
            ahead = ReadAhead(sizes[max(sizes)])
    try:
        yield ahead
    finally:
        if ahead:
            ahead.stop()


def _serve(path: Path, pipe: Connection) -> None:
    processes.become_helper()
    try:
        found, part_store = _read(path)
        pipe.send((None, found))
        while True:
            (part,) = part_store.read([asked := pipe.recv()])
            pipe.send((asked, part.looked_over()))
    except Exception as error:
        with suppress(OSError):
            pipe.send((None, error))


def _read(path: Path) -> tuple[_Found, PartStore]:
    reading = Reading()
    with path.open("rb") as file:
        read_file(reading, path.name, file)
    rows = reading.tables.pop() if reading.tables else None
    if rows and not rows.part_store:
        rows.spill(Spool(on_disk=False))
    part_store = rows.part_store if rows and rows.part_store else Spool(on_disk=False)
    fingerprint, owners = (rows.fingerprint, rows.owners) if rows else ("", {})
    return _Found(reading, fingerprint, part_store.contracts, part_store.count, owners), part_store
