import io
import re
import zipfile

import openpyxl
import pytest

from tests.support.libreoffice import Workbook
from tests.support.office import VALUES, contracts, load, one_stock, table, worked_example


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "proof.xlsx"


def test_it_writes_the_worked_example_in_korean_or_english(ilim, office, out):
    load(office, **worked_example())
    assert ilim("proof", "A", "--out", out).status == 0
    book = Workbook(out.read_bytes())
    assert (book["performance_fee"], book["termination_fee"]) == (3_063_287, 1_531_643)
    assert book.titles[0] == "수수료 검산표"
    ilim("proof", "A", "--out", out, "--lang", "en")
    assert Workbook(out.read_bytes()).titles[0] == "Fee proof"


def test_with_a_day_it_is_a_trial_of_ending_then(ilim, office, out):
    load(office, **worked_example() | {"valuations": table(VALUES, "A,2025-03-14,120000000")})
    assert ilim("proof", "A", "--out", out, "--on", "2025-03-16", "--lang", "en").status == 0
    book = Workbook(out.read_bytes())
    # (20,000,000 − 100,000,000 × 5% × 73 ÷ 365) × 20%, and half of that.
    assert (book["performance_fee"], book["termination_fee"]) == (3_800_000, 1_900_000)
    assert "This is a trial" in book.words("Fee proof")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["Z"], "no such contract"),
        (["RUNNING"], "Add --on"),
        (["A", "--on", "2024-01-01"], "not running on 2024-01-01"),
        (["A"], "no reported value for 2026-01-02"),
        (["HUGE"], "over 14 digits"),
        (["A", "--out", "proof.csv"], "ends in .xlsx"),
    ],
)
def test_what_cannot_be_proved_is_named_and_nothing_is_written(ilim, office, out, arguments, said):
    load(office, contracts=contracts("A", "HUGE", valuation_source="reported"))
    load(office, contracts=contracts("RUNNING", maturity_date="2099-01-02"))
    load(office, valuations=table(VALUES, f"HUGE,2026-01-02,{10**14}"))
    status, printed, warned = ilim("--lang", "en", "proof", "--out", out, *arguments)
    assert (status, out.exists()) == (1, False)
    assert said in printed + warned


@pytest.mark.parametrize("name", ["=1+1", "{=SUM(A1)}", "<r>&P 가상</r>"])
def test_a_clients_name_stays_text(ilim, office, out, name):
    load(office, **worked_example(client_name=name))
    ilim("proof", "A", "--out", out)
    cell = openpyxl.load_workbook(out).worksheets[0]["B3"]
    assert (cell.value.strip(), cell.data_type) == (name, "s")


def test_fees_are_formulas_of_functions_that_excel_2016_has(ilim, office, out):
    load(office, **one_stock(base_timing="arrears"))
    ilim("proof", "A", "--out", out)
    with zipfile.ZipFile(io.BytesIO(out.read_bytes())) as book:
        sheets = "".join(book.read(n).decode() for n in book.namelist() if "worksheets/" in n)
    used = set(re.findall(r"([\w.]+)\(", " ".join(re.findall("<f>(.*?)</f>", sheets))))
    old = {"ABS", "COUNTIF", "IF", "INT", "MAX", "MIN", "MOD", "OR", "ROUND", "SUM", "TRUNC"}
    assert used == old
