"""A damaged index, which hides rows that the history's seals find intact."""

import sqlite3
from contextlib import closing

import pytest

from billing.services.base.office import open_office
from tests.operations.contents import rows_in
from tests.support.office import FLOWS, contracts, load, table

THROUGH = ("--through", "2025-03-31")


@pytest.fixture
def damaged(home):
    """One bit of the contract's id is flipped in the index of flows."""
    office = open_office(home)
    with closing(office.database):
        load(office, contracts=contracts("C-77"), flows=table(FLOWS, "C-77,2025-03-03,36500000"))
    with closing(sqlite3.connect(home / "ilim.db")) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        (size,) = connection.execute("PRAGMA page_size").fetchone()
        indexes = "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'flows'"
        pages = [page for (page,) in connection.execute(indexes)]
    content = bytearray((home / "ilim.db").read_bytes())
    content[max(content.find(b"C-77", (n - 1) * size, n * size) for n in pages)] ^= 1
    (home / "ilim.db").write_bytes(content)
    return home


def test_nothing_is_issued_until_the_index_is_rebuilt(damaged, ilim):
    for command in (["verify"], ["bill", *THROUGH, "--issue"]):
        outcome = ilim(*command)
        assert (outcome.status, "verify --repair" in outcome.out + outcome.err) == (1, True)
    assert ilim("invoices", "--json").json == []

    assert ilim("verify", "--repair").status == 0
    assert ilim("bill", *THROUGH, "--issue").status == 0
    (invoice,) = ilim("invoices", "--json").json
    assert invoice["total"] == 1_000_000 + 305_000  # 36,500,000 × 1% × 305 / 365


def test_a_backup_says_so_and_still_holds_every_row(damaged, ilim, tmp_path, monkeypatch):
    outcome = ilim("backup", tmp_path / "backup.zip")
    assert (outcome.status, "structure is damaged" in outcome.out + outcome.err) == (1, True)
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "new"))
    assert ilim("restore", tmp_path / "backup.zip").status == 0
    assert len(rows_in(tmp_path / "new")["flows"]) == 1


def test_the_page_of_health_rebuilds_it(damaged, site, person):
    admin = person("admin")
    said = []
    for button in ({}, {"repair": "yes"}):
        admin.submit("/settings/health", **button)
        site.jobs.wait()
        said.append(admin.get("/settings/health").text)
    assert "구조가 손상되었습니다" in said[0]
    assert "모두 이상이 없습니다" in said[1]


@pytest.mark.parametrize("command", [["verify"], ["backup", "backup.zip"]])
def test_an_empty_or_mistyped_home_is_not_called_intact(ilim, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert ilim(*command).status == 1
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "mistyped"))
    outcome = ilim(*command)
    assert (outcome.status, "mistyped" in outcome.err) == (1, True)
    assert not (tmp_path / "mistyped").exists()
