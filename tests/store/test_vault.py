import shutil

import pytest

from billing.core.errors import Refused
from billing.services.operations.history_log import facts_report
from billing.services.receivables.transfers import debit_requests
from billing.store.schema import all_tables
from billing.store.tables import preferences
from tests.support.office import contracts, issue, load, stored

pytestmark = pytest.mark.both_databases

NUMBER = "987-65-432109"


def test_an_account_number_is_stored_nowhere_in_the_clear(any_office):
    load(any_office, contracts=contracts(account_number=NUMBER))
    issue(any_office, "2025-01-02")
    with any_office.database.read() as connection:
        rows = [connection.execute(t.select()).all() for t in all_tables()]
    assert NUMBER not in str([tuple(row) for each in rows for row in each])
    assert NUMBER not in str(facts_report(any_office, "A").rows)
    assert NUMBER in debit_requests(any_office, any_office.today)[0].rows[0]


def test_a_lost_key_is_asked_for_and_never_replaced_in_silence(office):
    load(office, contracts=contracts("A", account_number=NUMBER))
    key = office.home / "keys" / "accounts.key"
    key.unlink()
    with pytest.raises(Refused, match="Restore the key file"):
        load(office, contracts=contracts("B", account_number="111-22-333333"))
    assert not key.exists()
    assert len(stored(office, "contracts")) == 1


def keep_a_number(office, _):
    load(office, contracts=contracts(account_number=NUMBER))


def keep_a_mail_password(office, _):
    with office.change() as entry:
        preferences.add(entry, {"smtp_password_sealed": office.vault.seal("hush")})
        entry.commit("settings", {"sources": []})


def upload(_, client):
    response = client.submit("/import", files={"files": ("a.csv", contracts("B"))})
    client.app.state.site.jobs.wait()
    return response


@pytest.mark.parametrize("keep", [keep_a_number, keep_a_mail_password, upload])
def test_an_upload_makes_no_new_key_while_anything_sealed_is_stored(office, person, keep):
    keep(office, person("admin"))
    shutil.rmtree(office.home / "keys")
    assert "accounts.key" in upload(office, person("approver")).text
    assert not (office.home / "keys").exists()


def test_nothing_is_sealed_under_another_firms_key(office):
    keep_a_mail_password(office, None)
    (office.home / "keys" / "accounts.key").write_text("ab" * 64)
    with pytest.raises(Refused, match="Restore the key file"):
        office.vault.seal(NUMBER)
