"""Real `ilim` processes that can be stopped at a chosen step of their work, and killed there.

A step is asking for the write lock (LOCK), a statement that changes a database, a COMMIT, or the
moment after it (committed).
"""

import gc
import io
import multiprocessing
import os
import random
import re
import sqlite3
import sys
from contextlib import redirect_stderr, redirect_stdout

import psycopg
import pytest
from sqlalchemy import Engine, event
from sqlalchemy.pool import Pool

from billing.cli.main import run
from tests.support.office import Outcome

_PATIENCE_SECONDS, _KILLS = 120, 3
_CHANGES = re.compile(r"\s*(INSERT|UPDATE|DELETE|CREATE|ALTER|DROP|VACUUM)\b", re.IGNORECASE)

# Forking from a server that has ilim loaded saves a second for each process.
_CONTEXT = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *(
            __name__,
            "billing.services.operations.backups",
            "billing.services.jobs.job_kinds",
            "statements.pdf",
        ),
        *("alembic.command", "psycopg", "sqlalchemy.dialects.postgresql", "holidays.countries"),
    ]
)

needs_size_limit = pytest.mark.skipif(sys.platform == "win32", reason="no limit on file size")


class Ilim:
    """`stop_at` is a step's number or the start of its statement. `steps` are those reached."""

    def __init__(self, *arguments, stop_at=None, largest_file=None):
        self.steps = []
        self._pipe, its_end = _CONTEXT.Pipe()
        self._stop_at = stop_at
        settings = {name: value for name, value in os.environ.items() if name.startswith("ILIM_")}
        self._process = _CONTEXT.Process(
            target=_main,
            args=(its_end, list(map(str, arguments)), settings, stop_at, largest_file),
            daemon=True,
        )
        self._process.start()
        its_end.close()

    def __enter__(self):
        """Returns once the process stands at its step."""
        if self._stop_at is not None:
            reached = self._hear()
            assert reached == "stopped", f"It ended before step {self._stop_at!r}: {reached}"
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def go_on(self):
        if self._stop_at is not None:
            self._stop_at = None
            self._pipe.send("go on")

    def finish(self):
        self.go_on()
        outcome = self._hear()
        self._process.join(_PATIENCE_SECONDS)
        return outcome

    def _hear(self):
        assert self._pipe.poll(_PATIENCE_SECONDS), "The process hangs."
        message, self.steps = self._pipe.recv()
        return message


def run_alone(*arguments, **options):
    with Ilim(*arguments, **options) as process:
        return process.finish()


def kill_at(step, *arguments):
    """Returns the steps that it reached. The last of them it did not take."""
    with Ilim(*arguments, stop_at=step) as process:
        return process.steps


def kill_midway(seed, *arguments):
    """Kills just before the first commit, then at random steps between the first write and that."""
    steps = kill_at("COMMIT", *arguments)
    yield steps[-1]
    first_write = next(place for place, step in enumerate(steps) if step != "LOCK")
    inside = range(first_write + 1, len(steps) - 1)
    assert inside, steps
    for place in random.Random(seed).sample(inside, min(len(inside), _KILLS)):
        yield kill_at(place, *arguments)[-1]


def _main(pipe, arguments, settings, stop_at, largest_file):
    for name in [name for name in os.environ if name.startswith("ILIM_")]:
        del os.environ[name]
    os.environ.update(settings)
    gc.freeze()  # Sweeping what was forked would copy all of it.
    if largest_file is not None:
        import resource  # Windows has none, and skips the tests that ask for it.

        # Python would keep a compiled module cut off at the limit, and fail on it in later tests.
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    steps = []

    def step(name):
        nonlocal stop_at
        steps.append(name)
        if stop_at == len(steps) - 1 or (
            isinstance(stop_at, str | tuple) and name.startswith(stop_at)
        ):
            stop_at = None
            pipe.send(("stopped", steps))
            pipe.recv()

    _on_each_step(step, steps)
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = run(arguments)
    pipe.send((Outcome(status, out.getvalue(), err.getvalue()), steps))


def _on_each_step(step, steps):
    @event.listens_for(Engine, "before_cursor_execute")
    def _before_statement(connection, cursor, statement, *_):
        if statement.startswith(("BEGIN IMMEDIATE", "SELECT pg_advisory_xact_lock")):
            step("LOCK")
        elif _CHANGES.match(statement):
            step(" ".join(statement[:80].split()))

    @event.listens_for(Pool, "checkout")
    def _spill_early(driver, *_):
        """As a large book does, so that a kill leaves unfinished work on the disk."""
        if isinstance(driver, sqlite3.Connection):
            driver.execute("PRAGMA cache_size = 10")

    def copy(cursor, statement, plainly=psycopg.Cursor.copy):
        step(statement[:80])
        return plainly(cursor, statement)

    psycopg.Cursor.copy = copy  # SQLAlchemy does not see it.
    event.listen(Engine, "commit", lambda _: step("COMMIT"))
    event.listen(Pool, "checkin", lambda *_: steps[-1:] == ["COMMIT"] and step("committed"))
