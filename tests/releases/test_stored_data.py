"""What a release stored opens whole: from its home, from its backup, and moved to PostgreSQL."""

import shutil

from tests.releases.asking import row_counts
from tests.releases.comparing import differences


def assert_whole(release, ilim):
    recorded = release.recorded
    verified = ilim.ask(f"ilim verify --head {recorded['verdict']['head']} --json")
    verdict = recorded["verdict"] | {"noted_entry": recorded["verdict"]["entries"], "faults": []}
    assert list(differences({"status": 0, "json": [verdict]}, verified)) == []
    assert list(differences(recorded["rows"], row_counts(ilim.office))) == []
    assert release.changed_answers("documents", ilim) == []


def test_the_home_verifies_and_reprints_its_documents_byte_for_byte(release, upgraded):
    assert_whole(release, upgraded)


def test_the_backup_restores_whole(release, open_home, database_url, tmp_path):
    shutil.rmtree(tmp_path / "home")
    ilim = open_home(database_url)
    assert ilim.ask("ilim restore backup.zip") == {"status": 0}
    assert_whole(release, ilim)


def test_the_home_moves_whole_to_postgresql(release, open_home, postgres_url):
    ilim = open_home(postgres_url)
    assert ilim.ask("ilim move") == {"status": 0}
    assert_whole(release, ilim)


def test_importing_billing_and_writing_again_stores_nothing(release, upgraded):
    assert release.changed_answers("repeats", upgraded) == []
    assert release.changed_answers("letters", upgraded) == []
    assert row_counts(upgraded.office)["history"] == release.recorded["rows"]["history"]


def test_work_goes_on_and_the_old_history_still_verifies(release, upgraded):
    assert release.changed_answers("work", upgraded) == []
    verdict = release.recorded["verdict"]
    (now,) = upgraded.ask(f"ilim verify --head {verdict['head']} --json")["json"]
    assert (now["noted_entry"], now["faults"]) == (verdict["entries"], [])
    assert now["invoices"] > verdict["invoices"]
