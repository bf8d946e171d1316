"""Shares a large book's batches among this computer's cores.

Each other process reads the database for itself, and works only if it sees the same book. The
results are the same, and in the same order, as if this process had done it all.
"""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing import get_context, parent_process
from typing import TypeAlias, TypeVar

from sqlalchemy import URL, Connection
from sqlalchemy.exc import DBAPIError

from billing.services.register import Register
from billing.store import additions, history
from billing.store.database import Database

Result = TypeVar("Result")
Work: TypeAlias = Callable[[Register, list[str]], list[Result]]

FEWEST_BATCHES = 8  # With fewer, starting a process costs more than it saves.
_MOST_HANDS = 3  # Each holds every contract and the closes in memory.
_AHEAD = 2
_MOST_WAITING = 12

_register: Register | None = None
_open = ExitStack()


def share_out(
    register: Register, batches: Sequence[list[str]], work: Work[Result]
) -> Iterator[list[Result]]:
    """`work` must be picklable, and only read."""
    hands = min(_MOST_HANDS, (os.cpu_count() or 1) - 1)
    if hands < 1 or len(batches) < FEWEST_BATCHES:
        yield from (work(register, batch) for batch in batches)
        return
    start = (register.connection.engine.url, _state(register.connection))
    pool = ProcessPoolExecutor(hands, get_context("spawn"), _join, start)
    to_do = deque(batches)
    under_way: deque[tuple[list[str], Future[list[Result] | None] | list[Result]]] = deque()
    try:
        while to_do or under_way:
            busy = sum(isinstance(each, Future) and not each.done() for _, each in under_way)
            with suppress(BrokenExecutor):
                for _ in range(min(len(to_do), hands * _AHEAD - busy)):
                    under_way.append((to_do[0], pool.submit(_lend_a_hand, work, to_do[0])))
                    to_do.popleft()
            first = under_way[0][1] if under_way else None
            waiting = first is None or (isinstance(first, Future) and not first.done())
            if waiting and to_do and len(under_way) < _MOST_WAITING:
                under_way.append((to_do[0], work(register, to_do.popleft())))
                continue
            batch, outcome = under_way.popleft()
            done = _result(outcome) if isinstance(outcome, Future) else outcome
            yield work(register, batch) if done is None else done
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Future[list[Result] | None]) -> list[Result] | None:
    """None where the other process died, or saw another book."""
    try:
        return future.result()
    except (BrokenExecutor, DBAPIError):
        return None


def _state(connection: Connection) -> list[int]:
    """The last rows tell apart a transaction that has written and not yet committed."""
    return [history.head(connection), *additions.marks(connection).values()]


def _join(url: URL, state: list[int]) -> None:
    global _register
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    gc.set_threshold(200_000, 50, 50)
    with suppress(DBAPIError):
        connection = _open.enter_context(Database(url).read())
        _register = Register(connection) if _state(connection) == state else None


def _leave_with_the_parent() -> None:
    """A parent that is killed cannot ask."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _lend_a_hand(work: Work[Result], batch: list[str]) -> list[Result] | None:
    return work(_register, batch) if _register else None
