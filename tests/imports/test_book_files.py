import io
from contextlib import closing
from dataclasses import replace

import openpyxl
import pytest

from billing.demo import evidence, story
from billing.language import Language
from billing.readers.layouts.book import LAYOUTS
from billing.readers.layouts.funds import FUND_LAYOUTS
from billing.services.base.office import open_office
from billing.services.imports import book_files
from billing.services.imports.files import import_files
from billing.services.invoicing import bills, documents
from tests.support.office import FLOWS, contracts, issue, load, stored, sums, table

pytestmark = pytest.mark.both_databases


@pytest.fixture
def elsewhere(tmp_path, clock):
    other = replace(open_office(tmp_path / "elsewhere"), clock=clock)
    with closing(other.database):
        yield other


@pytest.mark.one_database
@pytest.mark.parametrize("language", Language)
def test_the_demo_book_exported_and_imported_elsewhere_bills_the_same(office, elsewhere, language):
    story.play_the_past(office)
    evidence.mend_slips(office)
    import_files(elsewhere, [("book.xlsx", book_files.full_export(office, language))])

    for name in ("flows", "trades", "prices", "actions", "payments", "waivers", "amendments"):
        assert sorted(map(repr, stored(elsewhere, name))) == sorted(map(repr, stored(office, name)))
    here, there = (bills.issue(each, office.today) for each in (office, elsewhere))
    # A blocked contract keeps the bills that it had, and gets none in the new home.
    (blocked,) = {held.contract.contract_id for held in here.blocked + there.blocked}
    billed = [
        [i for i, _ in documents.list_invoices(each) if i.contract_id != blocked]
        for each in (office, elsewhere)
    ]
    assert sums(billed[0]) == sums(billed[1]) != {}


def test_odd_text_and_equal_rows_survive_and_a_second_import_changes_nothing(office, elsewhere):
    odd = {
        "client_name": "=1+1",
        "manager": "<r><t>&</r>",
        "account_number": "0012345678901234",
        "base_rate": "0.123456%",
    }
    load(office, contracts=contracts("007", **odd), flows=table(FLOWS, *["007,2025-04-01,5"] * 2))
    files = [("book.xlsx", book_files.full_export(office, Language.KOREAN))]

    import_files(elsewhere, files)
    (before,), (after,) = stored(office, "contracts"), stored(elsewhere, "contracts")
    assert after._replace(account_number="") == before._replace(account_number="")
    assert elsewhere.vault.open(after.account_number) == "0012345678901234"
    assert len(stored(elsewhere, "flows")) == 2
    assert {t.added + t.replaced for t in import_files(office, files).tallies} == {0}


def test_a_contracts_rows_are_never_split_between_sheets(office, monkeypatch):
    monkeypatch.setattr(book_files, "MOST_ROWS", 5)
    rows = [f"{each},2025-04-01,5" for each in "AAABBB"]
    load(office, contracts=contracts("A", "B"), flows=table(FLOWS, *rows))
    workbook = openpyxl.load_workbook(io.BytesIO(book_files.full_export(office, Language.ENGLISH)))
    assert [[row[0].value for row in workbook[name]][1:] for name in ("flows", "flows 2")] == [
        list("AAA"),
        list("BBB"),
    ]


@pytest.mark.parametrize("language", Language)
def test_the_empty_workbook_imports_with_one_sheet_filled_in(office, language):
    workbook = openpyxl.load_workbook(io.BytesIO(book_files.empty_workbook(language)))
    assert len(workbook.worksheets) == len(LAYOUTS) - len(FUND_LAYOUTS)
    sheet = workbook.worksheets[0]
    places = {column.name: n for n, column in enumerate(LAYOUTS["contracts"].columns, 1)}
    typed = {"contract_id": "A", "client_name": "가상고객", "initial_amount": 100_000_000}
    typed |= {"start_date": "2025-01-02", "maturity_date": "2026-01-02"}
    for name, value in (
        typed | {"hurdle_rate": "5%", "performance_rate": "20%", "base_rate": "1%"}
    ).items():
        sheet.cell(2, places[name], value)
    workbook.save(filled := io.BytesIO())

    import_files(office, [("book.xlsx", filled.getvalue())])
    assert issue(office, "2025-01-31")[0].total == 1_000_000
