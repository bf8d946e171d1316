import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import IntegrityError

from billing.core.errors import Refused
from billing.language import Language
from billing.services.base.office import open_office
from billing.services.invoicing import bills
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.operations.history_log import verify_home
from billing.store.schema import all_tables
from tests.support.office import (
    contracts,
    issue,
    issued,
    load,
    outcome_of,
    start_ilim,
    stored,
    worked_example,
)
from tests.support.tampering import execute, tamper

pytestmark = pytest.mark.both_databases


@pytest.fixture
def billed(any_office):
    load(any_office, **worked_example())
    issue(any_office, "2025-12-31")
    return any_office


def test_the_migrations_build_exactly_the_models(any_office):
    with any_office.database.read() as connection:
        models = all_tables()[0].metadata
        assert compare_metadata(MigrationContext.configure(connection), models) == []


def test_a_database_from_a_newer_release_is_refused(any_office, database_url):
    execute(any_office, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Refused, match="newer ilim"):
        open_office(any_office.home, database_url)


def test_amounts_beyond_32_bits_come_back_to_the_won(any_office):
    load(any_office, contracts=contracts(initial_amount=999_999_999_999_999, base_rate="0.9%"))
    issue(any_office, "2025-01-02")
    assert stored(any_office, "contracts")[0].initial_amount == 999_999_999_999_999
    # 999,999,999,999,999 × 0.9% = 8,999,999,999,999.991
    assert issued(any_office)[0].total == 8_999_999_999_999


def test_the_database_itself_refuses_to_change_what_is_stored(billed):
    before = issued(billed)
    list(invoice_pdfs(billed, [1], Language.KOREAN))
    tables = ("invoices", "invoice_lines", "documents", "history", "contracts", "flows")
    for statement in (
        *(f"UPDATE {name} SET id = id" for name in tables),
        *(f"DELETE FROM {name}" for name in tables),
        "INSERT INTO invoice_lines (id, entry_id, invoice_id, kind, date, amount, vat) "
        "VALUES (99, 2, 1, 'base_fee', '2025-01-02', 1, 0)",
    ):
        with pytest.raises(IntegrityError, match="never change"):
            execute(billed, statement)
    assert issued(billed) == before
    assert verify_home(billed).faults == []


@pytest.mark.one_database
def test_sqlite_refuses_to_replace_an_invoice(office):
    load(office, contracts=contracts())
    issue(office, "2025-01-02")
    with pytest.raises(IntegrityError, match="never change"):
        execute(office, "INSERT OR REPLACE INTO invoices SELECT * FROM invoices")


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE flows SET amount = amount + 1 WHERE id = 1", "flows"),
        ("DELETE FROM terminations", "terminations"),
        ("UPDATE invoice_lines SET date = '2025-01-03' WHERE id = 1", "invoice_lines"),
        ("UPDATE invoices SET content = 'other'", "invoices"),
        ("UPDATE history SET actor = 'someone else' WHERE id = 1", "entry 1"),
        ("DELETE FROM history WHERE id = 1", "entry 2"),
        ("DELETE FROM history WHERE id = 2", "invoices"),
        (
            "INSERT INTO withdrawn_facts (id, entry_id, table_name, fact_id) "
            "VALUES (1, 1, 'flows', 1)",
            "withdrawn_facts",
        ),
    ],
)
def test_verify_names_what_was_tampered_with(billed, statement, named):
    tamper(billed, statement)
    assert named in " ".join(map(str, verify_home(billed).faults))


def test_an_altered_invoice_is_never_printed(billed):
    tamper(billed, "UPDATE invoices SET content = 'other'")
    with pytest.raises(Refused, match="altered"):
        list(invoice_pdfs(billed, [1], Language.KOREAN))


def test_a_run_that_fails_midway_leaves_no_gap(any_office):
    def power_cut(done, total):
        raise KeyboardInterrupt

    load(any_office, contracts=contracts("A", "B"))
    with pytest.raises(KeyboardInterrupt):
        bills.issue(any_office, any_office.today, progress=power_cut)
    assert [bill.number for bill in issue(any_office, "2025-01-02")] == [1, 2]


def test_processes_that_issue_at_once_bill_each_contract_once_with_no_gap(
    any_office, database_url, monkeypatch
):
    ids = [f"C{n:03}" for n in range(200)]
    load(any_office, contracts=contracts(*ids))
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    runs = [
        start_ilim("bill", *some, "--through", "2025-01-31", "--issue", "--json")
        for some in (ids[:120], ids[80:], [])
    ]
    outcomes = list(map(outcome_of, runs))
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]
    assert sorted(item["contract_id"] for o in outcomes for item in o.json) == ids
    assert [invoice.number for invoice in issued(any_office)] == list(range(1, 201))
    assert verify_home(any_office).faults == []


def test_processes_may_open_an_empty_home_at_once(tmp_path, database_url, monkeypatch):
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    runs = [start_ilim("invoices", "--json") for _ in range(2)]
    assert list(map(outcome_of, runs)) == [(0, "[]\n", "")] * 2
    database = open_office(tmp_path / "home", database_url).database
    with closing(database), database.read() as connection:
        revisions = connection.exec_driver_sql("SELECT * FROM alembic_version").all()
    assert len(revisions) == 1


def test_writers_that_wait_for_a_long_write_leave_the_connections_to_readers(any_office):
    database, waiting = any_office.database, threading.Barrier(41)

    def write():
        waiting.wait()
        execute(any_office, "DELETE FROM sign_ins")

    with ThreadPoolExecutor(40) as pool:
        with database.write():
            writers = [pool.submit(write) for _ in range(40)]
            waiting.wait()
            assert not wait(writers, timeout=0.1).done
            assert database.engine.pool.checkedout() == 1
            assert issued(any_office) == []
        assert [writer.exception() for writer in writers] == [None] * 40
