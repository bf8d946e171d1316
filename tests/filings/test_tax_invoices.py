"""The files for Hometax. Columns are checked by their letters, as the layout lists them."""

import io
import zipfile

import pytest
from openpyxl import load_workbook

from billing.services.base.preferences import save_preferences
from billing.services.invoicing.reissuing import reissue
from tests.support.api import Program
from tests.support.office import FLOWS, PAYMENTS, POLICY, contracts, issue, load, set_policy, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases
FIRM = POLICY + 'registration_number = "000-00-00000"\nrepresentative = "가상 대표"\n'
TAX = "contract_id,business_number,business_name,representative"


@pytest.fixture
def advised(office):
    """Invoices 1 and 2 each ask for 1,000,000 and VAT. A is a business, and P a private client."""
    set_policy(office, FIRM)
    load(
        office,
        contracts=contracts("A", "P", service="advisory"),
        tax=table(TAX, "A,123-45-67891,=가상상사,김가상"),
    )
    issue(office, "2025-01-31")
    return office


@pytest.fixture
def export(ilim, tmp_path):
    """The rows of each file that it writes, by the file's name."""
    runs = iter(range(99))

    def run(*options, status=0):
        folder = tmp_path / f"run{next(runs)}"
        outcome = ilim("export", "tax-invoices", "--out", folder / "t.xlsx", *options)
        assert outcome.status == status, outcome
        return {path.stem: load_workbook(path).active for path in folder.iterdir()}

    return run


def cells(sheet, row, letters):
    return [sheet[f"{letter}{row}"].value for letter in letters.split()]


def numbers(sheet, letter="V", first=7):
    return [cell.value[-1] for cell in sheet[letter][first - 1 :]]


def test_a_business_gets_a_row_of_text_and_a_private_client_is_listed_apart(advised, export):
    files = export()
    sheet = files["t"]
    assert (sheet.title, sheet.max_row, sheet["BG6"].value[:2]) == ("엑셀업로드양식", 7, "영수")
    assert cells(sheet, 7, "A B C E F") == [
        "01",
        "20250131",
        "0000000000",
        "예시투자일임",
        "가상 대표",
    ]
    assert cells(sheet, 7, "K M N T U") == [
        "1234567891",
        "=가상상사",
        "김가상",
        "1000000",
        "100000",
    ]
    assert cells(sheet, 7, "W X AB AC AE BG") == [
        "31",
        "운용수수료",
        "1000000",
        "100000",
        None,
        "02",
    ]
    assert {cell.data_type for cell in sheet[7] if cell.value} == {"s"}
    assert numbers(files["t_by_hand"], "A", 2) == ["2"]


def test_nothing_goes_twice_and_a_lost_file_is_made_again(advised, export, ilim):
    assert len(ilim("export", "tax-invoices", "--json").json) == 2  # Looking records nothing.
    assert ilim("export", "tax-invoices", "--out", "t.pdf").status == 1
    assert numbers(export()["t"]) == ["1"]
    second = export()
    assert (list(second), second["t"].max_row) == (["t"], 6)
    (entry,) = (e["entry"] for e in ilim("history", "--json").json if "세금계산서" in e["action"])
    assert numbers(export("--again", entry)["t"]) == ["1"]


def test_credit_notes_and_corrections_are_amended_by_hand(advised, export):
    export()
    load(advised, flows=table(FLOWS, "A,2025-07-01,-30000000"))
    issue(advised, "2025-07-31")
    load(advised, contracts=contracts("A", service="advisory", base_rate="2%"))
    issue(advised, "2025-08-31")
    files = export()
    assert (numbers(files["t"]), numbers(files["t_by_hand"], "A", 2)) == ([], ["3", "4"])


@pytest.mark.parametrize(("exported", "by_hand"), [(False, ["2"]), (True, ["3"])])
def test_a_reissue_needs_an_amendment_only_if_the_invoice_was_exported(
    advised, export, exported, by_hand
):
    if exported:
        export()
    reissue(advised, 1, "상호 정정")
    files = export()
    assert (numbers(files["t"]), numbers(files["t_by_hand"], "A", 2)) == (["4"], by_hand)


def test_missing_details_block_by_name_and_the_bill_waits(advised, export, ilim):
    load(advised, tax=table(TAX, "A,123-45-67891,,"))
    assert numbers(export(status=1)["t"]) == []
    (blocked,) = ilim("export", "tax-invoices", "--json", "--lang", "en").json
    assert blocked == {
        "contract_id": "A",
        "blocked": ["Enter the representative in the client's tax details."],
    }
    load(advised, tax=table(TAX, "A,123-45-67891,,김가상"))
    assert cells(export()["t"], 7, "M") == ["가상고객"]


def test_exempt_fees_are_listed_only_by_the_firms_choice_in_their_own_layout(office, export):
    set_policy(office, FIRM)
    load(office, contracts=contracts(), tax=table(TAX, "A,123-45-67891,,김가상"))
    issue(office, "2025-01-31")
    load(office, payments=table(PAYMENTS, "A,2025-02-03,payment,1000000,,"))
    assert list(export()) == ["t"]
    save_preferences(office, {"exempt_invoices": "yes"})
    sheet = export()["t_exempt"]
    assert cells(sheet, 7, "A T U V AA BB") == [
        "05",
        "1000000",
        "INV-000001",
        "31",
        "1000000",
        "01",
    ]


def test_a_file_holds_a_hundred(office, export):
    set_policy(office, FIRM)
    ids = [f"C{n:03}" for n in range(101)]
    businesses = table(TAX, *(f"{own},123-45-67891,,김가상" for own in ids))
    load(office, contracts=contracts(*ids, service="advisory"), tax=businesses)
    issue(office, "2025-01-31")
    assert {name: sheet.max_row - 6 for name, sheet in export().items()} == {"t": 100, "t_2": 1}


def test_the_page_and_the_api_share_one_record(advised, person, app):
    approver, program = person("approver"), Program(app, "approver")
    dates = {"from": "2025-01-01", "through": "2025-12-31"}
    assert program.read("/reports/tax-invoices", **dates)["items"][0]["vat"] == 100_000
    made = program.write("/tax-exports", **dates).json()
    assert made["invoices"] == ["INV-000001", "INV-000002"]

    page = approver.submit("/reports/tax-invoices/exports?first=2025-01-01")
    assert "2건은 이미 내보냈으므로" in words(page)
    files = approver.get(f"/reports/tax-invoices/exports/{made['number']}").content
    assert len(zipfile.ZipFile(io.BytesIO(files)).namelist()) == 2
    assert program.get("/tax-exports/1").status_code == 404


def test_a_second_export_does_not_empty_the_first_ones_file(advised, ilim, tmp_path):
    ilim("export", "tax-invoices", "--out", tmp_path / "t.xlsx")
    assert ilim("export", "tax-invoices", "--out", tmp_path / "t.xlsx").status == 0
    assert numbers(load_workbook(tmp_path / "t.xlsx").active) == ["1"]
