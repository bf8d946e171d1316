"""What a command's helper processes have in common. It is quick to import."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import current_process, parent_process


def cores() -> int:
    """Those that this process may use, which a container or `taskset` can limit."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def spare_cores() -> int:
    return 0 if current_process().daemon else cores() - 1  # Python lets a daemon start nothing.


def may_fork() -> bool:
    """No thread and no database connection survives a fork."""
    database = sys.modules.get("billing.store.database")
    connected = database is not None and database.Database.ever_opened
    return sys.platform == "linux" and threading.active_count() == 1 and not connected


@contextmanager
def forking() -> Iterator[None]:
    gc.freeze()  # Or each sweep would copy the pages that they share.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # A fork would lose it.
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def become_helper() -> None:
    """The command hears Ctrl+C and decides. Its helpers only end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    tune_gc()


def tune_gc() -> None:
    """Collects garbage seldom: a large book is millions of small records with no cycles."""
    gc.set_threshold(500_000, 50, 50)


def _leave_with_the_parent() -> None:
    """A parent that is killed cannot ask."""
    if parent := parent_process():
        parent.join()
        os._exit(1)
