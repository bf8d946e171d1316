import json
import os
import random
import shutil
import sqlite3
import zipfile
from contextlib import closing
from hashlib import sha256

import pytest

from billing.core.errors import Refused
from billing.language import Language
from billing.services.base.office import open_office
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.operations import backups
from billing.services.operations.history_log import verify_home
from billing.store.copies.archive import put_in_place
from tests.operations.contents import rows_in, rows_of
from tests.operations.processes import Ilim, kill_at, run_alone
from tests.support.office import (
    FLOWS,
    contracts,
    issue,
    issued,
    load,
    stored,
    table,
    worked_example,
    write_book,
)
from tests.support.tampering import tamper

ACCOUNT = "123-45-678901"


def files_in(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def bill_the_example(office):
    load(office, **worked_example(account_number=ACCOUNT))
    issue(office, "2025-12-31")


@pytest.fixture(scope="module")
def backup(empty_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("backup")
    office = open_office(shutil.copytree(empty_home, folder / "home"))
    with closing(office.database):
        bill_the_example(office)
        backups.back_up(office, folder / "backup.zip")
    return folder / "backup.zip"


@pytest.fixture
def new_home(empty_home, tmp_path):
    return shutil.copytree(empty_home, tmp_path / "new")


def repacked(backup, out, *, manifest=(), files=()):
    """Another zip, with these changes. A file given as None is left out."""
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(out, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        members["backup.json"] = json.dumps(json.loads(members["backup.json"]) | dict(manifest))
        for name, content in (members | dict(files)).items():
            if content is not None:
                new.writestr(name, content)
    return out


def test_a_restored_home_has_every_row_and_reprints_the_same_bytes(
    firm, ilim, tmp_path, monkeypatch
):
    bill_the_example(firm)
    (firm.home / "profiles").mkdir()
    (firm.home / "profiles" / "메모.txt").write_text("증권사", encoding="utf-8")

    def printed(folder):
        assert ilim("invoices", "--pdf", folder).status == 0
        assert ilim("statements", "--month", "2025-10", "--confirmations", "--out", folder)[0] == 0
        return {name: pdf for name, pdf in files_in(folder).items() if name.endswith(".pdf")}

    before = printed(tmp_path / "before")
    assert ilim("backup", tmp_path / "backup.zip").status == 0
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "new"))
    monkeypatch.delenv("ILIM_DATABASE_URL")

    restored = ilim("restore", tmp_path / "backup.zip")

    assert restored.status == 0
    assert verify_home(firm).head in restored.out
    assert len(before) == 2  # The invoice, and the confirmation of the termination.
    assert printed(tmp_path / "after") == before
    assert rows_in(tmp_path / "new") == rows_of(firm)
    for folder in ("keys", "profiles"):
        assert files_in(tmp_path / "new" / folder) == files_in(firm.home / folder) != {}


def test_a_restored_home_goes_on_from_its_last_invoice(firm, backup):
    backups.restore(firm, backup)

    assert firm.vault.open(stored(firm, "contracts")[0].account_number) == ACCOUNT
    load(firm, contracts=contracts("B"))
    issue(firm, "2025-12-31")
    assert [(i.number, i.total) for i in issued(firm)] == [(1, 5_531_641), (2, 1_000_000)]
    assert verify_home(firm).faults == []


def test_a_backup_neither_waits_for_a_writer_nor_takes_half_of_its_work(
    firm, ilim, new_home, tmp_path
):
    bill_the_example(firm)
    before = rows_of(firm)
    book = write_book(tmp_path / "book", contracts=contracts("B"))

    with Ilim("import", book, stop_at="COMMIT") as writer:
        assert ilim("backup", tmp_path / "backup.zip").status == 0
        assert writer.finish().status == 0

    new = open_office(new_home)
    with closing(new.database):
        backups.restore(new, tmp_path / "backup.zip")
        assert rows_of(new) == before != rows_of(firm)


def test_a_change_made_while_postgresql_is_being_copied_is_wholly_left_out(
    home, migrated_postgres_url, new_home, tmp_path
):
    office, new = open_office(home, migrated_postgres_url), open_office(new_home)
    with closing(office.database), closing(new.database):
        load(office, contracts=contracts())
        before = rows_of(office)

        def enter_a_flow(done, total):
            load(office, flows=table(FLOWS, f"A,2025-04-01,{done}"))

        backups.back_up(office, tmp_path / "backup.zip", progress=enter_a_flow)
        backups.restore(new, tmp_path / "backup.zip")
        assert rows_of(new) == before != rows_of(office)


def test_a_restore_never_overwrites_data(firm, ilim, backup):
    load(firm, contracts=contracts("B"))
    before = rows_of(firm)

    refused = ilim("restore", backup)

    assert (refused.status, "already has data" in refused.err) == (1, True)
    assert rows_of(firm) == before
    assert not (firm.home / "keys").exists()


def test_a_restore_never_overwrites_another_key(office, backup):
    sealed = office.vault.seal("another firm's")
    with pytest.raises(Refused, match=r"accounts\.key differs"):
        backups.restore(office, backup)
    assert office.vault.open(sealed) == "another firm's"
    assert not any(rows_of(office).values())


def test_a_backup_that_is_cut_short_or_has_a_wrong_byte_restores_nothing_wrong(
    office, backup, tmp_path
):
    whole, dice = backup.read_bytes(), random.Random(8)
    with zipfile.ZipFile(backup) as archive:
        contents = [
            range(start := each.header_offset + 30 + len(each.filename), start + each.compress_size)
            for each in archive.infolist()
        ]
    spoilt = [b"", b"contract_id,date", whole[100:], whole[:-1], whole[: len(whole) // 2]]
    for place in (dice.choice(each[:-1]) for each in contents * 5):
        spoilt.append(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])

    for content in spoilt:
        (tmp_path / "spoilt.zip").write_bytes(content)
        with pytest.raises(Refused, match="is damaged"):
            backups.restore(office, tmp_path / "spoilt.zip")

    assert not any(rows_of(office).values())
    assert [path.name for path in office.home.iterdir() if path.is_dir()] == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"manifest": {"revision": "9999"}}, "newer ilim"),
        ({"manifest": {"format": 3}}, "newer ilim"),
        ({"manifest": {"sha256": None}}, "is damaged"),
        ({"files": {"backup.json": None}}, "is damaged"),
        ({"files": {"keys/accounts.key": None}}, "is damaged"),
        ({"files": {"keys/accounts.key": "00"}}, "is damaged"),
    ],
)
def test_a_newer_or_incomplete_backup_is_refused(office, backup, tmp_path, change, reason):
    with pytest.raises(Refused, match=reason):
        backups.restore(office, repacked(backup, tmp_path / "other.zip", **change))
    assert not any(rows_of(office).values())


@pytest.mark.parametrize("name", ["../stray.txt", "keys/../../stray.txt", "stray.txt"])
def test_a_backup_puts_no_file_outside_the_keys_and_profiles(office, backup, tmp_path, name):
    with zipfile.ZipFile(backup) as archive:
        digests = json.loads(archive.read("backup.json"))["sha256"]
    manifest = {"sha256": digests | {name: sha256(b"x").hexdigest()}}
    other = repacked(backup, tmp_path / "other.zip", manifest=manifest, files={name: b"x"})
    with pytest.raises(Refused, match="is damaged"):
        backups.restore(office, other)
    assert list(tmp_path.rglob("stray.txt")) == []


def test_altered_records_are_backed_up_with_an_alarm_and_never_restored(
    office, ilim, new_home, tmp_path, monkeypatch
):
    bill_the_example(office)
    tamper(office, "UPDATE flows SET amount = 1")

    made = ilim("backup", tmp_path / "backup.zip")
    monkeypatch.setenv("ILIM_HOME", str(new_home))
    restored = ilim("restore", tmp_path / "backup.zip")

    assert (made.status, "Rows of flows" in made.out) == (1, True)
    assert (restored.status, "Rows of flows" in restored.err) == (1, True)
    assert not any(rows_in(new_home).values())


def test_a_backup_without_the_key_restores_and_asks_for_it(
    office, ilim, new_home, tmp_path, monkeypatch
):
    bill_the_example(office)
    assert ilim("backup", tmp_path / "backup.zip", "--without-key").status == 0
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert archive.namelist() == ["backup.json", "ilim.db"]
        assert ACCOUNT.encode() not in archive.read("ilim.db")

    monkeypatch.setenv("ILIM_HOME", str(new_home))
    keyless = ilim("restore", tmp_path / "backup.zip")

    assert (keyless.status, "accounts.key" in keyless.err) == (1, True)
    assert rows_in(new_home) == rows_of(office)
    shutil.copytree(office.home / "keys", new_home / "keys")
    assert ilim("backup", tmp_path).status == 0


def test_a_backup_is_private_and_replaces_no_file_and_is_never_of_nothing(office, ilim, tmp_path):
    folder = write_book(tmp_path / "backups")
    assert "Check ILIM_HOME" in ilim("backup", folder).err
    load(office, contracts=contracts())

    assert ilim("backup", folder).status == 0

    (made,) = folder.iterdir()
    content = made.read_bytes()
    assert made.match("ilim-20??????-??????.zip")
    assert os.name == "nt" or made.stat().st_mode & 0o777 == 0o600
    assert ilim("backup", made).status == 1
    assert made.read_bytes() == content


def test_a_killed_backup_leaves_no_zip_and_a_killed_restore_runs_again(firm, backup, tmp_path):
    kill_at(("INSERT INTO invoices", "COPY invoices"), "restore", backup)
    assert not any(rows_of(firm).values())
    assert run_alone("restore", backup).status == 0
    assert [invoice.total for invoice in issued(firm)] == [5_531_641]

    assert list(firm.home.glob("restore*")) == []

    kill_at(0, "backup", tmp_path / "again.zip")
    assert not (tmp_path / "again.zip").exists()
    backups.back_up(firm, tmp_path / "again.zip")
    assert list(tmp_path.glob("again*")) == [tmp_path / "again.zip"]


def test_a_move_survives_kills_and_closes_the_old_database_even_to_a_running_server(
    office, ilim, migrated_postgres_url, monkeypatch
):
    bill_the_example(office)
    (pdf,) = invoice_pdfs(office, [1], Language.KOREAN)
    before = rows_of(office)
    assert "Set ILIM_DATABASE_URL" in ilim("move").err
    monkeypatch.setenv("ILIM_DATABASE_URL", migrated_postgres_url)
    new = open_office(office.home, migrated_postgres_url)

    with closing(new.database):
        kill_at("COPY history", "move")
        assert not any(rows_of(new).values())
        kill_at("UPDATE alembic_version", "move")  # Between the two commits.
        moved = ilim("move")

        assert (moved.status, verify_home(office).head in moved.out) == (0, True)
        assert rows_of(new) == before
        assert list(invoice_pdfs(new, [1], Language.KOREAN)) == [pdf]
    with pytest.raises(Refused, match="moved to PostgreSQL"):
        load(office, contracts=contracts("B"))
    with pytest.raises(Refused, match="moved to PostgreSQL"):
        open_office(office.home)


def test_a_move_onto_other_data_is_refused_and_the_home_stays_in_use(office, migrated_postgres_url):
    other = open_office(office.home, migrated_postgres_url)
    with closing(other.database):
        load(office, contracts=contracts("A"))
        load(other, contracts=contracts("B"))
        with pytest.raises(Refused, match="already has data"):
            backups.move_to_postgres(other)
        assert [each.contract_id for each in stored(other, "contracts")] == ["B"]
    assert [bill.number for bill in issue(office, "2025-01-02")] == [1]


def test_a_backup_with_a_password_shows_nothing_and_opens_only_with_it(
    office, ilim, tmp_path, new_home, monkeypatch
):
    bill_the_example(office)
    before, out = rows_of(office), tmp_path / "locked.zip"
    monkeypatch.setenv("ILIM_BACKUP_PASSWORD", "열 글자가 넘는 비밀번호")
    assert ilim("backup", out).status == 0
    with zipfile.ZipFile(out) as archive:
        assert archive.namelist() == ["backup.zip.aes", "backup.json"]
        locked = archive.read("backup.zip.aes")
    assert b"ilim.db" not in locked

    monkeypatch.setenv("ILIM_HOME", str(new_home))
    altered = repacked(out, tmp_path / "altered.zip", files={"backup.zip.aes": b"x" + locked[1:-1]})
    assert "is damaged" in ilim("restore", altered).err
    for wrong, told in (("", "has a password"), ("another password", "not the backup's password")):
        with monkeypatch.context() as other:
            other.setenv("ILIM_BACKUP_PASSWORD", wrong)
            assert told in ilim("restore", out).err
    assert ilim("restore", out).status == 0
    assert rows_in(new_home) == before


def test_no_database_is_opened_where_a_backup_goes(office, tmp_path, monkeypatch):
    """That may be a network share, on which SQLite's WAL does not work."""
    bill_the_example(office)
    opened, connect = [], sqlite3.dbapi2.connect

    def noting(path, *arguments, **options):
        opened.append(str(path))
        return connect(path, *arguments, **options)

    monkeypatch.setattr(sqlite3.dbapi2, "connect", noting)
    backups.back_up(office, tmp_path / "share" / "backup.zip")
    assert opened
    assert all(str(office.home) in each for each in opened)
    assert list(files_in(tmp_path / "share")) == ["backup.zip"]


def test_a_restored_file_is_a_new_one_that_takes_its_folders_permissions(tmp_path):
    (unpacked := tmp_path / "unpacked").write_bytes(b"key")
    put_in_place(unpacked, tmp_path / "keys" / "accounts.key")
    assert (tmp_path / "keys" / "accounts.key").read_bytes() == b"key"
    assert not unpacked.samefile(tmp_path / "keys" / "accounts.key")
