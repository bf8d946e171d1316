"""Shares a large book's batches among this computer's cores.

Each other process reads the database for itself, and works only if it sees the same book. The
results are the same, and in the same order, as if this process had done it all.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from multiprocessing import get_context
from typing import NamedTuple, TypeAlias, TypeVar

from sqlalchemy import URL, Connection
from sqlalchemy.exc import DBAPIError

from billing.services.base import processes
from billing.services.base.book_reader import BookReader
from billing.store import additions, history
from billing.store.database import Database

Result = TypeVar("Result")
Work: TypeAlias = Callable[[BookReader, list[str]], list[Result]]

FEWEST_BATCHES = 8  # With fewer, starting a process costs more than it saves.
_MOST_HELPERS = 3  # Each holds every contract and the closes in memory.
_AHEAD = 2
_MOST_WAITING = 12

_started: list[ProcessPoolExecutor] = []
_open = ExitStack()


class _Snapshot(NamedTuple):
    """Which database, and how far its history and tables reach."""

    url: URL
    state: tuple[int, ...]


@contextmanager
def helpers_started() -> Iterator[None]:
    """Forks the helper processes now, where that is safe, which saves a second of starting up.

    A command does this before it opens the database.
    """
    if processes.may_fork() and _helper_count():
        with processes.forking(), suppress(OSError):
            pool = ProcessPoolExecutor(
                _helper_count(), get_context("fork"), processes.become_helper
            )
            pool.submit(int)  # The first task starts them all.
            _started.append(pool)
    try:
        yield
    finally:
        while _started:
            _started.pop().shutdown()


def map_batches(
    reader: BookReader, batches: Sequence[list[str]], work: Work[Result]
) -> Iterator[list[Result]]:
    """`work` must be picklable, and only read."""
    helpers = _helper_count()
    if not helpers or len(batches) < FEWEST_BATCHES:
        yield from (work(reader, batch) for batch in batches)
        return
    snapshot = _snapshot(reader)
    pool = (
        _started.pop()
        if _started
        else ProcessPoolExecutor(helpers, get_context("spawn"), processes.become_helper)
    )
    to_do = deque(batches)
    under_way: deque[tuple[list[str], Future[list[Result] | None] | list[Result]]] = deque()
    try:
        while to_do or under_way:
            busy = sum(isinstance(each, Future) and not each.done() for _, each in under_way)
            # Near the end, a queued batch would wait for a helper while this process stood idle.
            wanted = helpers * _AHEAD if len(to_do) > helpers else helpers
            with suppress(BrokenExecutor):
                for _ in range(min(len(to_do), wanted - busy)):
                    under_way.append((to_do[0], pool.submit(_run_batch, snapshot, work, to_do[0])))
                    to_do.popleft()
            first = under_way[0][1] if under_way else None
            waiting = first is None or (isinstance(first, Future) and not first.done())
            if waiting and to_do and len(under_way) < _MOST_WAITING:
                under_way.append((to_do[0], work(reader, to_do.popleft())))
                continue
            batch, outcome = under_way.popleft()
            done = _result(outcome) if isinstance(outcome, Future) else outcome
            yield work(reader, batch) if done is None else done
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _helper_count() -> int:
    return min(_MOST_HELPERS, processes.spare_cores())


def _result(future: Future[list[Result] | None]) -> list[Result] | None:
    """None where the other process died, or saw another book."""
    try:
        return future.result()
    except (BrokenExecutor, DBAPIError):
        return None


def _snapshot(reader: BookReader) -> _Snapshot:
    return _Snapshot(reader.connection.engine.url, _state(reader.connection))


def _state(connection: Connection) -> tuple[int, ...]:
    """The last rows tell apart a transaction that has written and not yet committed."""
    return history.head(connection), *additions.marks(connection).values()


def _run_batch(snapshot: _Snapshot, work: Work[Result], batch: list[str]) -> list[Result] | None:
    return work(reader, batch) if (reader := _reader_at(snapshot)) else None


@cache
def _reader_at(snapshot: _Snapshot) -> BookReader | None:
    """A helper keeps one view of the book for all its batches."""
    connection = _open.enter_context(Database(snapshot.url).read())
    return BookReader(connection, manager=None) if _state(connection) == snapshot.state else None
