import shutil
from contextlib import closing

import pytest

from billing.core.errors import Refused
from billing.services.base import shared_key
from billing.services.base.office import open_office
from billing.services.invoicing.drafts import open_drafts
from tests.jobs.watching import assert_billed_once
from tests.support.office import contracts, issued, load


def test_with_no_worker_the_queue_command_does_the_work_itself(
    any_office, database_url, ilim, monkeypatch
):
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    load(any_office, contracts=contracts("A", "B"))

    drafted = ilim("queue", "bills", "2025-01")
    assert (drafted.status, "워커가 없어" in drafted.err) == (0, bool(database_url))
    assert (len(open_drafts(any_office)), issued(any_office)) == (2, [])

    assert ilim("queue", "bills", "2025-01", "--issue").status == 0
    assert_billed_once(any_office, ["A", "B"])


def test_a_blocked_contract_is_named_and_fails_the_command(office, ilim):
    load(office, contracts=contracts("NO-VALUE", valuation_source="reported"))
    outcome = ilim("queue", "statements", "2025-01")
    assert (outcome.status, "NO-VALUE" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "status", "hint"),
    [
        ("queue fees 2025-01", 2, "bills, statements"),
        ("queue bills 2025-Q1", 2, "Give a month"),
        ("queue mail 2025-01 --issue", 2, "bills only"),
        ("queue bills 2099-01", 1, "after today"),
        ("worker", 1, "need PostgreSQL"),
    ],
)
def test_a_wrong_command_says_what_is_expected(ilim, arguments, status, hint):
    outcome = ilim(*arguments.split(), "--lang", "en")
    assert (outcome.status, hint in outcome.err) == (status, True)


def test_a_second_machine_is_refused_until_it_has_the_key(
    home, tmp_path, migrated_postgres_url, ilim, monkeypatch
):
    first, second = (open_office(each, migrated_postgres_url) for each in (home, tmp_path / "2"))
    with closing(first.database), closing(second.database):
        load(first, contracts=contracts(account_number="123-45-678901"))
        with pytest.raises(Refused, match="lacks the database's key"):
            shared_key.agree_on_key(second)
        shared_key.agree_on_key(first)

        monkeypatch.setenv("ILIM_HOME", str(second.home))
        monkeypatch.setenv("ILIM_DATABASE_URL", migrated_postgres_url)
        (second.home / "keys").mkdir()
        (second.home / "keys" / "accounts.key").write_text("ab" * 64)
        assert "accounts.key" in ilim("invoices").err

        shutil.copytree(home / "keys", second.home / "keys", dirs_exist_ok=True)
        assert ilim("invoices").status == 0
        assert shared_key.setup_code(second) == shared_key.setup_code(first)
