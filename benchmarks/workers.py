"""Times a month end on PostgreSQL, with one worker and then with one on each core. Linux only.

python -m benchmarks.workers postgresql://user@host/postgres

It makes and drops its own databases on that server. Each worker is held to a core of its own.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from benchmarks.big_book import write_book
from benchmarks.timing import ilim
from billing.services.base.office import open_office
from billing.services.jobs import job_records
from tests.jobs.watching import until
from tests.support.postgres import Server

MONTH = "2024-12"
# For each size of book, the jobs that are timed on it.
WORK = {
    20_000: {"draft": ("bills", MONTH), "issue": ("bills", MONTH, "--issue")},
    800: {"statements": ("statements", MONTH)},
}


@contextmanager
def worker_on(core: int, home: Path):
    command = ("taskset", "-c", str(core), sys.executable, "-m", "billing.cli", "worker")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | {"ILIM_HOME": str(home)}, **quiet) as worker:
        try:
            yield
        finally:
            worker.terminate()


def month_end(server: Server, book: Path, home: Path, cores, work):
    with server.empty_database() as url, ExitStack() as workers:
        os.environ["ILIM_DATABASE_URL"] = url
        yield "import", ilim(home, "import", book)
        for core in cores:
            workers.enter_context(worker_on(core, home))
        office = open_office(home, url)
        with closing(office.database):
            until(lambda: job_records.workers(office) == len(cores))
        for name, job in work.items():
            yield name, ilim(home, "queue", *job)


def main(server: Server, scratch: Path) -> None:
    every = sorted(os.sched_getaffinity(0))
    for contracts, work in WORK.items():
        (book := scratch / str(contracts)).mkdir()
        write_book(book, contracts)
        for cores in (every[:1], every):
            print(f"{contracts:,} contracts, workers: {len(cores)}")
            for name, run in month_end(server, book, scratch / "home", cores, work):
                rate = contracts / run.seconds
                print(f"  {name:12}{run.seconds:6.1f} s {rate:8.1f} a second", flush=True)


if __name__ == "__main__":
    with closing(Server(sys.argv[1])) as server, tempfile.TemporaryDirectory() as scratch:
        main(server, Path(scratch))
