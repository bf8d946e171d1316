"""Times a statement run beside the PDF engine alone: `python -m benchmarks.statements [CONTRACTS]`.

The engine is given the same documents, already worded, in one process for each core.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.big_book import write_book
from benchmarks.timing import ilim
from billing.services.base import processes
from billing.services.base.book_reader import BookReader
from billing.services.base.office import open_office
from billing.services.letters.editions import concerned
from billing.services.letters.letter import layout_data
from billing.services.letters.run import Tally, orders
from billing.services.letters.topics import Edition
from statements.pdf import render_pdf

MONTH = "2024-11"


def documents(home):
    office, edition = open_office(home), Edition.named("statements", MONTH)
    with office.database.read() as connection:
        due = concerned(BookReader(connection, manager=None), edition)
    return [
        (layout_data(letter, stationery.firm, office.today, None), stationery.now)
        for letter, stationery, _ in orders(office, edition, due, Tally())
    ]


def render(document):
    return len(render_pdf("letter", *document).content)


def engine_seconds(worded):
    cores = processes.cores()
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        list(pool.map(render, worded[: cores * 2]))  # Starting up is not counted.
        started = time.perf_counter()
        list(pool.map(render, worded, chunksize=4))
        return time.perf_counter() - started


def main(contracts: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, out = Path(scratch) / "home", Path(scratch) / "out"
        write_book(Path(scratch), contracts)
        ilim(home, "import", scratch)
        ilim(home, "bill", "--through", f"{MONTH}-30", "--issue", "--json")
        engine = engine_seconds(documents(home))
        run = ("statements", "--month", MONTH, "--out", str(out))
        seconds, megabytes, _ = ilim(home, *run)
        assert len(list(out.glob("*.pdf"))) == contracts
        print(f"engine alone {contracts / engine:6.1f} a second")
        print(f"end to end   {contracts / seconds:6.1f} a second", end=", ")
        print(f"{engine / seconds:.0%}, {megabytes} MB")
        print(f"run again    {contracts / ilim(home, *run).seconds:6.1f} a second")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000)
