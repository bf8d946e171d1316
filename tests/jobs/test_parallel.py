"""Commands that fork helpers for a large book, as real processes."""

import sys
from pathlib import Path

import pytest

from billing.services.base.book_reader import BATCH_SIZE
from billing.services.base.parallel import FEWEST_BATCHES
from billing.services.base.processes import cores
from billing.services.imports.read_ahead import WORTH_A_PROCESS
from tests.jobs.watching import assert_billed_once, until
from tests.support.office import (
    TRADES,
    contracts,
    load,
    outcome_of,
    start_ilim,
    stored,
    table,
    write_book,
)

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or cores() == 1, reason="it forks only on Linux, with two cores"
)

IDS = [f"C{number:04}" for number in range(FEWEST_BATCHES * BATCH_SIZE)]
ISSUE = ("bill", "--through", "2025-01-31", "--issue", "--json")


def helpers_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def test_helpers_leave_with_a_killed_run_and_the_next_bills_everyone_once(
    any_office, database_url, monkeypatch
):
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    load(any_office, contracts=contracts(*IDS))
    with any_office.change():  # The run waits for this lock, with its helpers ready.
        killed = start_ilim(*ISSUE)
        until(lambda: helpers_of(killed))
        killed.kill()
        assert outcome_of(killed).out == ""  # Its output ends only once they have all gone.

    again = outcome_of(start_ilim(*ISSUE))

    assert [bill["contract_id"] for bill in again.json] == IDS
    assert_billed_once(any_office, IDS)


def test_an_imports_reader_leaves_with_it_and_a_rerun_stores_every_trade(office, tmp_path):
    row = f"A,2025-01-02,buy,000001,1,100,,{'메모' * 200}"
    count = WORTH_A_PROCESS // len(row.encode()) + 1
    book = write_book(tmp_path, a=contracts(), trades=table(f"{TRADES},메모", *[row] * count))
    with office.change():
        killed = start_ilim("import", book)
        until(lambda: helpers_of(killed))
        killed.kill()
        assert outcome_of(killed).out == ""

    again = outcome_of(start_ilim("import", book, "--json"))

    assert [tally["added"] for tally in again.json] == [1, count]
    assert len(stored(office, "trades")) == count
