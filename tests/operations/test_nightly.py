"""The backups that the server makes by itself, and their page."""

from datetime import timedelta

import pytest

from billing.core.errors import Refused
from billing.services.jobs.chores import Chores
from billing.services.operations import backups, nightly
from billing.services.operations.last_backup import backup_warning
from tests.support.office import contracts, load
from tests.support.tampering import tamper
from tests.support.web import form_values, words

PAGE, PASSWORD = "/settings/backups", "a long enough password"


@pytest.fixture
def disk(office, tmp_path):
    load(office, contracts=contracts())
    (folder := tmp_path / "외장 디스크").mkdir()
    nightly.save_plan(office, {"backup_folder": f'"{folder}"', "backup_days_kept": "2"}, None)
    return folder


def names(folder):
    return sorted(path.name.removeprefix("ilim-auto-") for path in folder.iterdir())


def test_one_is_made_each_day_after_its_hour_however_late(office, disk, clock):
    for hours in (0, 1, 12, 2, 1):  # Noon, 13:00, 01:00, 03:00 and 04:00.
        clock.now += timedelta(hours=hours)
        Chores(office).back_up()
    assert names(disk) == ["20260630-120000.zip", "20260701-030000.zip"]


def test_pruning_keeps_the_last_days_and_each_months_last_and_others_files(office, disk):
    for day in ("0430", "0501", "0531", "0627", "0628"):
        (disk / f"ilim-auto-2026{day}-020000.zip").touch()
    (disk / "mine.zip").touch()
    nightly.back_up_now(office)
    assert [name[4:8] for name in names(disk)] == ["0430", "0531", "0628", "0630", ".zip"]


def test_altered_records_displace_no_good_backup(office, disk):
    for day in (25, 26, 27):
        (disk / f"ilim-auto-202606{day}-020000.zip").touch()
    tamper(office, "UPDATE history SET actor = 'someone' WHERE id = 1")
    with pytest.raises(Refused):
        nightly.back_up_now(office)
    assert [name[:8] for name in names(disk)] == ["20260625", "20260626", "20260627", "faulty.z"]


def test_today_warns_of_an_unplugged_disk_and_it_is_tried_again(office, disk, clock, person):
    disk.rmdir()
    with pytest.raises(Refused):
        Chores(office).back_up()
    assert "디스크가 연결되어 있는지" in words(person("admin").get("/"))
    disk.mkdir()
    assert not nightly.is_due(office)
    clock.now += timedelta(hours=1)
    Chores(office).back_up()
    assert (len(names(disk)), backup_warning(office)) == (1, None)


def test_a_backup_is_old_after_three_days(office, disk, clock):
    nightly.back_up_now(office)
    clock.set("2026-07-02")
    assert backup_warning(office) is None
    clock.set("2026-07-03")
    assert str(backup_warning(office)) == "The last backup is 3 days old."


def test_the_page_saves_a_password_unseen_and_backs_up_with_it(office, disk, person, site):
    admin = person("admin")
    typed = form_values(admin.get(PAGE), f'{PAGE}"') | {"password": PASSWORD, "again": PASSWORD}
    assert PASSWORD not in admin.submit(PAGE, **typed).text
    admin.submit(f"{PAGE}/now")
    site.jobs.wait()
    (made,) = disk.iterdir()
    assert (backups.is_locked(made), made.name in admin.get(PAGE).text) == (True, True)
    assert all(PASSWORD.encode() not in each.read_bytes() for each in office.home.glob("ilim.db*"))


@pytest.mark.parametrize(
    "wrong",
    [
        {"backup_folder": "backups"},
        {"backup_hour": "24"},
        {"backup_days_kept": "0"},
        {"password": "short", "again": "short"},
        {"password": PASSWORD, "again": "another long password"},
    ],
)
def test_a_wrong_setting_saves_none(office, disk, person, wrong):
    before = nightly.plan_of(office)
    assert person("admin").submit(PAGE, **{"backup_hour": "5"} | wrong).status_code == 422
    assert (nightly.plan_of(office), nightly.has_password(office)) == (before, False)


def test_a_variable_wins_over_the_page(office, disk, tmp_path, monkeypatch, person):
    monkeypatch.setenv("ILIM_BACKUP_FOLDER", str(tmp_path))
    assert nightly.back_up_now(office).parent == tmp_path
    assert "ILIM_BACKUP_FOLDER" in person("admin").get(PAGE).text
