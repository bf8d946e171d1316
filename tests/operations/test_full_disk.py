"""A limit on the size of the process's files stands in for a full disk."""

from contextlib import closing

import pytest

from billing.services.base.office import open_office
from tests.operations.contents import assert_billed_once, rows_of
from tests.operations.processes import needs_size_limit, run_alone
from tests.support.office import contracts, load, write_book
from tests.support.tampering import execute

IDS = [f"C{n:03}" for n in range(200)]
BILL = ("bill", "--through", "2025-01-31", "--issue", "--json")


def assert_says_the_disk_is_full(outcome):
    assert (outcome.status, outcome.out) == (1, "")
    (line,) = outcome.err.splitlines()
    assert "the disk is full" in line


@needs_size_limit
@pytest.mark.parametrize("room", [1_000, 50_000])  # Too little to open it, and to finish.
def test_an_import_and_a_bill_run_with_no_room_save_nothing_and_run_again(
    office, ilim, tmp_path, room
):
    book = write_book(tmp_path / "book", contracts=contracts(*IDS))
    for command in (("import", book), BILL):
        before = rows_of(office)
        office.database.close()

        assert_says_the_disk_is_full(run_alone(*command, largest_file=room))

        assert rows_of(office) == before
        assert ilim(*command).status == 0
    assert_billed_once(office, dict.fromkeys(IDS, 1_000_000))  # 100,000,000 × 1%


@needs_size_limit
def test_a_backup_or_statements_with_no_room_leave_no_zip_or_manifest(firm, ilim, tmp_path):
    load(firm, contracts=contracts())
    statements = ("statements", "--month", "2025-01", "--out")
    assert ilim(*statements, tmp_path / "first").status == 0
    before = rows_of(firm)

    assert_says_the_disk_is_full(run_alone(*statements, tmp_path / "out", largest_file=10_000))
    assert_says_the_disk_is_full(run_alone("backup", tmp_path / "b.zip", largest_file=50_000))

    assert [path for path in tmp_path.glob("out/*") if path.suffix in (".csv", ".zip")] == []
    assert list(tmp_path.glob("b.zip*")) == []
    assert rows_of(firm) == before


def test_postgresql_out_of_space_is_told_plainly_and_uses_up_no_number(
    home, ilim, migrated_postgres_url, monkeypatch
):
    """The server's disk is not the test's to fill, so a trigger raises the error that it would."""
    monkeypatch.setenv("ILIM_DATABASE_URL", migrated_postgres_url)
    office = open_office(home, migrated_postgres_url)
    with closing(office.database):
        load(office, contracts=contracts(*IDS))
        execute(
            office,
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END $$",
            "CREATE TRIGGER no_room AFTER INSERT ON invoice_lines EXECUTE FUNCTION no_room()",
        )
        assert_says_the_disk_is_full(ilim(*BILL))

        execute(office, "DROP FUNCTION no_room CASCADE")
        assert ilim(*BILL).status == 0
        assert_billed_once(office, dict.fromkeys(IDS, 1_000_000))
