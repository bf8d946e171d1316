import pytest

from billing.core.errors import Refused
from billing.services.operations.history_log import facts_report
from billing.services.receivables.transfers import debit_requests
from billing.store.schema import all_tables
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
