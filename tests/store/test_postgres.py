"""Whatever a PostgreSQL server's defaults are, and whatever the password is."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import make_url

from billing.services.base.office import open_office
from billing.services.jobs.worker import _connector
from billing.services.operations.history_log import verify_home
from billing.store.postgres import with_at_signs_escaped
from tests.support.office import contracts, issue, load, stored, worked_example

ODD_DEFAULTS = {
    "DateStyle": "SQL, DMY",
    "TimeZone": "America/Lima",
    "client_encoding": "LATIN1",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "default_transaction_isolation": "repeatable read",
    "default_transaction_read_only": "on",
    "lock_timeout": "1",
    "synchronous_commit": "off",
}


@pytest.fixture
def odd_office(home, migrated_postgres_url):
    """Billed under the usual defaults, which were then changed."""
    office, name = (
        open_office(home, migrated_postgres_url),
        make_url(migrated_postgres_url).database,
    )
    load(office, **worked_example())
    issue(office, "2025-10-31")
    with closing(office.database), office.database.write() as connection:
        for setting, value in ODD_DEFAULTS.items():
            connection.exec_driver_sql(f"ALTER DATABASE {name} SET {setting} = '{value}'")
        connection.commit()
    office = open_office(home, migrated_postgres_url)
    with closing(office.database):
        yield office


def test_other_defaults_alter_no_record_and_fail_no_concurrent_write(odd_office):
    with ThreadPoolExecutor(4) as pool:
        url = odd_office.database.engine.url

        def enter(own):
            office = open_office(odd_office.home, url)  # As another server would.
            with closing(office.database):
                load(office, contracts=contracts(own, client_name="가상\\고객"))

        list(pool.map(enter, "BCDE"))
    assert [each.client_name for each in stored(odd_office, "contracts")][1:] == ["가상\\고객"] * 4
    assert not verify_home(odd_office).faults
    with odd_office.database.read() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"


def test_a_workers_queue_has_the_same_settings(odd_office):
    async def read_only():
        await (connector := _connector(odd_office)).open_async()
        try:
            return await connector.execute_query_one_async("SHOW transaction_read_only")
        finally:
            await connector.close_async()

    assert asyncio.run(read_only()) == {"transaction_read_only": "off"}


@pytest.mark.parametrize("password", ["p@ss", "@a@b@", "p@s:s/w?o=r#d", "plain"])
@pytest.mark.parametrize("query", ["", "?application_name=ilim@office&sslmode=require"])
def test_a_password_may_hold_an_at_sign(password, query):
    url = make_url(with_at_signs_escaped(f"postgresql://ilim:{password}@127.0.0.1:54/book{query}"))
    assert (url.username, url.password) == ("ilim", password)
    assert (url.host, url.port, url.database) == ("127.0.0.1", 54, "book")
    assert url.query.get("application_name") == ("ilim@office" if query else None)


def test_no_part_of_a_password_is_printed(ilim, migrated_postgres_url, monkeypatch):
    url = make_url(migrated_postgres_url)
    monkeypatch.setenv(
        "ILIM_DATABASE_URL", f"postgresql://{url.username}:head@tail@{url.host}:{url.port}/absent"
    )
    told = ilim("invoices").err
    assert url.host in told
    assert "head" not in told
    assert "tail" not in told
