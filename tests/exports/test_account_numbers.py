"""Whole account numbers leave with a history entry, and in a file for its owner only."""

import os
import stat

import pytest

from billing.language import Language
from billing.services.operations.history_log import history_entries, verify_home
from tests.support.office import contracts, issue, load


@pytest.fixture(autouse=True)
def _billed(office):
    load(office, contracts=contracts(account_number="987-65-432109"))
    issue(office, "2025-01-02")


def disclosed(office):
    entries = reversed(history_entries(office, 20, 100))
    return [(e.actor, Language.ENGLISH.say(what)) for e, what in entries if e.action == "disclose"]


def test_commands_record_each_and_write_it_for_its_owner(office, ilim, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "book.xlsx").touch(0o644)
    ilim("workbook", out / "book.xlsx")
    ilim("export", "debits", "--out", out / "debits.xlsx")
    ilim("export", "refunds", "--out", out / "refunds.csv")
    assert "987-65-432109" in ilim("export", "debits", "--json").out
    ilim("workbook", "--empty", tmp_path / "empty.xlsx")
    ilim("export", "journal", "--out", tmp_path / "journal.csv")

    what = ["The whole book", "Debit requests", "Refund transfers", "Debit requests"]
    assert [each for _, each in disclosed(office)] == what
    assert not verify_home(office).faults
    if os.name == "posix":
        assert [stat.S_IMODE(file.stat().st_mode) for file in out.iterdir()] == [0o600] * 3


def test_downloads_are_recorded_and_masked_pages_are_not(office, person):
    admin = person("admin")
    for path in ("/import/book.xlsx", "/reports/debits", "/reports/refunds/file"):
        assert admin.get(path).status_code == 200
    assert person("compliance").get("/reports/debits/file").status_code == 403
    assert disclosed(office) == [("admin", "The whole book"), ("admin", "Refund transfers")]
