"""A process is killed in the middle of its writes, and the command is run again."""

import csv
import random
from hashlib import sha256

from billing.services.base.book_reader import BATCH_SIZE
from billing.services.operations.history_log import verify_home
from billing.store.tables import letters
from tests.operations.contents import assert_billed_once, rows_of
from tests.operations.processes import kill_at, kill_midway
from tests.support.office import FLOWS, PRICES, contracts, load, stored, table, write_book


def test_a_killed_import_stores_nothing_and_a_rerun_stores_each_row_once(firm, ilim, tmp_path):
    ids = [f"C{n:03}" for n in range(120)]
    book = write_book(
        tmp_path / "book",
        contracts=contracts(*ids, account_number="123-45-678901"),
        flows=table(FLOWS, *(f"{each},2025-04-01,1000" for each in ids * 2)),
        prices=table(PRICES, *(f"2025-01-02,{n:06},100" for n in range(1, 1001))),
    )

    for step in kill_midway(1, "import", book):
        assert not any(rows_of(firm).values()), step
    kill_at("committed", "import", book)  # The user saw no receipt, and so runs it again.
    again = ilim("import", book, "--json")

    assert (again.status, sum(each["added"] for each in again.json)) == (0, 0)
    assert [len(stored(firm, name)) for name in ("contracts", "flows", "prices")] == [
        120,
        240,
        1000,
    ]
    assert firm.vault.open(stored(firm, "contracts")[0].account_number) == "123-45-678901"
    assert verify_home(firm).faults == []


def test_a_killed_bill_run_uses_up_no_number_and_a_rerun_bills_nobody_twice(firm, ilim):
    ids = [f"C{n:04}" for n in range(BATCH_SIZE + 10)]
    load(firm, contracts=contracts(*ids))
    run = ("bill", "--through", "2025-01-31", "--issue", "--json")
    assert len(ilim(*run, ids[5]).json) == 1
    before = rows_of(firm)

    for step in kill_midway(2, *run):
        assert rows_of(firm) == before, step
    kill_at("committed", *run)

    assert ilim(*run) == (0, "[]\n", "")
    assert_billed_once(firm, dict.fromkeys(ids, 1_000_000))  # 100,000,000 × 1%, in advance.


def test_killed_statements_keep_what_was_committed_and_a_rerun_adds_the_rest(firm, ilim, tmp_path):
    ids, out = list("ABCDE"), tmp_path / "out"
    load(firm, contracts=contracts(*ids))
    run = ("statements", "--month", "2025-01", "--out", out)

    def kept():
        with firm.database.read() as connection:
            return letters.issued(connection)

    steps = kill_at("committed", *run, "A", "B")  # Stored, but no file is written yet.
    first = kept()
    assert ([each.contract_id for each in first], list(out.iterdir())) == (["A", "B"], [])
    # Three letters take more steps than those two did, so each of these is before the commit.
    for place in random.Random(3).sample(range(2, len(steps)), 2):
        assert kill_at(place, *run)[-1].startswith(("INSERT", "COPY"))
        assert kept() == first

    assert ilim(*run).status == 0
    assert kept()[:2] == first
    assert [(each.contract_id, each.revision) for each in kept()] == [(each, 0) for each in ids]
    with (out / "manifest.csv").open(encoding="utf-8-sig") as file:
        files = [(out / row["file"]).read_bytes() for row in csv.DictReader(file)]
    assert [sha256(pdf).hexdigest() for pdf in files] == [each.sha256 for each in kept()]
    verdict = verify_home(firm)
    assert (verdict.documents, verdict.faults) == (5, [])
