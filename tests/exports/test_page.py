import io
import zipfile

import pytest

from billing.services.exports.catalogue import Export
from tests.support.office import contracts, issue, load
from tests.support.web import words

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def _two_custodians(office):
    """Each account is billed 100,000,000 × 1% = 1,000,000, to be debited."""
    for each, custodian in (("A", "가증권"), ("B", "나증권")):
        terms = {"custodian": custodian, "account_number": "123-45-678901"}
        load(office, contracts=contracts(each, fees_paid_from="account", **terms))
    issue(office, "2025-06-30")


def test_every_export_is_listed_shown_and_saved(person):
    approver = person("approver")
    empty = (Export.TREATMENT, Export.REFUNDS, Export.TAX_INVOICES, Export.PAYOUTS)
    for export in Export:
        path = f"/reports/{export.value}"
        assert path in approver.get("/reports").text
        shown = words(approver.get(f"{path}?first=2025-01-03&last=2025-12-31"))
        figure = "합계 2 2 2 0 0 2" if export is Export.BUSINESS_REPORT else "000,000"
        assert (figure in shown) is (export not in empty)
        if export is not Export.TAX_INVOICES:  # Its files are those of an export on record.
            assert approver.get(f"{path}/file").content.startswith(b"PK")


def test_a_report_follows_the_book_as_it_changes(office, person):
    reader, path = person("compliance"), "/reports/vat?first=2025-01-01"
    assert "2025-Q2 0 0 2,000,000" in words(reader.get(path))
    load(office, contracts=contracts("C"))
    issue(office, "2025-06-30")
    assert "2025-Q2 0 0 3,000,000" in words(reader.get(path))


def test_account_numbers_are_whole_only_in_an_operators_files(person):
    approver = person("approver")
    assert "***-**-**8901" in approver.get("/reports/debits").text
    assert person("compliance").get("/reports/debits/file").status_code == 403

    archive = zipfile.ZipFile(io.BytesIO(approver.get("/reports/debits/file?format=csv").content))

    assert len(archive.namelist()) == 2
    assert b"123-45-678901" in archive.read("debits_2026-06-30_가증권.csv")


def test_a_backward_period_is_refused_and_kept_as_typed(person):
    page = person("compliance").get("/reports/journal?first=2025-07-01&last=2025-06-01")
    assert page.status_code == 422
    assert 'value="2025-07-01"' in page.text
