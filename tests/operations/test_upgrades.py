"""A database of the first schema is upgraded, and one of a later schema is left alone."""

import sqlite3
import zipfile
from contextlib import closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import MetaData, Table, create_engine, inspect

from billing.core.errors import Refused
from billing.store import revisions
from billing.store.database import sqlite_url
from billing.store.history import Entry
from billing.store.tables.invoices import sha256
from tests.operations.contents import rows_in, rows_of
from tests.operations.processes import kill_midway, needs_size_limit, run_alone
from tests.support.office import contracts, load
from tests.support.tampering import execute

PDF = b"%PDF printed by the first release"
BACKUP = "before-upgrade-from-0001.zip"


def first_release(url):
    engine = create_engine(url)
    with engine.connect() as connection:
        revisions.upgrade(connection, "0001")
        documents = Table("documents", MetaData(), autoload_with=connection)
        entry = Entry(connection, "tester", datetime(2026, 1, 2, tzinfo=UTC))
        entry.add_one(documents, name="old.pdf", sha256=sha256(PDF), content=PDF)
        entry.commit("print", {"first": 1, "last": 1})
    engine.dispose()


def schema_of(url):
    engine = create_engine(url)
    with engine.connect() as connection:
        found = revisions.current(connection), inspect(connection).get_table_names()
    engine.dispose()
    return found


@pytest.fixture
def old_home(tmp_path):
    (tmp_path / "home").mkdir()
    first_release(sqlite_url(tmp_path / "home" / "ilim.db"))
    return tmp_path / "home"


def test_a_killed_migration_leaves_the_old_schema_and_a_rerun_finishes(
    tmp_path, database_url, monkeypatch
):
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    (tmp_path / "home").mkdir()
    url = database_url or sqlite_url(tmp_path / "home" / "ilim.db")
    first_release(url)
    before = schema_of(url)

    for step in kill_midway(4, "verify"):
        assert schema_of(url) == before, step
    (verdict,) = run_alone("verify", "--json").json

    assert (verdict["entries"], verdict["documents"], verdict["faults"]) == (1, 1, [])
    assert schema_of(url)[0] == revisions.latest()


def test_a_home_is_backed_up_before_it_is_migrated_and_that_backup_restores(
    old_home, tmp_path, monkeypatch
):
    upgraded = rows_in(old_home)

    (backup,) = (old_home / "backups").iterdir()
    with zipfile.ZipFile(backup) as archive:
        copy = archive.extract("ilim.db", tmp_path / "unpacked")
    assert (backup.name, schema_of(sqlite_url(copy))[0]) == (BACKUP, "0001")
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "new"))
    assert run_alone("restore", backup).status == 0
    assert rows_in(tmp_path / "new") == upgraded
    assert [row.content for row in upgraded["documents"]] == [PDF]
    assert not (tmp_path / "new" / "backups").exists()


@needs_size_limit
def test_with_no_room_for_the_backup_there_is_no_migration(old_home):
    outcome = run_alone("verify", largest_file=40_000)

    assert (outcome.status, "disk is full" in outcome.err) == (1, True)
    assert schema_of(sqlite_url(old_home / "ilim.db"))[0] == "0001"
    assert list(old_home.glob("backups/*")) == []


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_not_one_byte_of_a_newer_home_changes(home, ilim, journal):
    with closing(sqlite3.connect(home / "ilim.db", isolation_level=None)) as newer:
        newer.execute(f"PRAGMA journal_mode = {journal}")
        newer.execute("UPDATE alembic_version SET version_num = '9999'")
    before = {path: path.read_bytes() for path in home.iterdir()}

    outcome = ilim("invoices")

    assert (outcome.status, "newer ilim" in outcome.err) == (1, True)
    assert {path: path.read_bytes() for path in home.iterdir()} == before


def test_a_server_left_running_writes_nothing_once_a_newer_ilim_has_migrated(any_office):
    execute(any_office, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Refused, match="newer ilim"):
        load(any_office, contracts=contracts())
    assert not any(rows_of(any_office).values())


def test_a_database_file_that_is_not_one_is_kept_and_points_to_restore(home, ilim):
    (home / "ilim.db").write_bytes(b"encrypted by ransomware" * 100)
    outcome = ilim("invoices")
    assert (outcome.status, "ilim restore" in outcome.err) == (1, True)
    assert (home / "ilim.db").read_bytes() == b"encrypted by ransomware" * 100
