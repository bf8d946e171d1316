"""What is too large, locked or damaged is refused with the reason, before it can fill memory."""

import pytest

from billing.readers.formats import limits, sheets
from billing.readers.reading import MOST_PROBLEMS
from tests.readers.samples import SAMPLES, read
from tests.readers.saving import as_html, as_xls, as_xlsx, grid_of, rewritten

FLOWS = grid_of(SAMPLES["flows"])


def reason(content):
    (problem,) = read(content).problems
    return str(problem.expected)


def with_sheet_data(addition):
    return rewritten(as_xlsx(FLOWS), {b"</sheetData>": addition + b"</sheetData>"})


def test_a_file_past_the_size_is_refused(monkeypatch):
    monkeypatch.setattr(sheets, "LARGEST_FILE", 10)
    assert "512 MB" in reason(SAMPLES["flows"])


def test_a_workbook_that_unpacks_past_the_size_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 100_000)
    assert "2 GB unpacked" in reason(with_sheet_data(b" " * 100_000))


def test_a_workbook_with_too_much_text_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_TEXTS", 100)
    assert "too much text" in reason(as_xlsx(FLOWS))


@pytest.mark.parametrize("content", [SAMPLES["flows"], as_html(FLOWS)], ids=["csv", "html"])
def test_too_many_rows_are_refused_before_any_is_read(monkeypatch, content):
    monkeypatch.setattr(limits, "MOST_ROWS", 3)
    assert "limit of 3 rows" in reason(content)
    assert read(content).tables == []


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("a," * 600 + "\n1,2", "500 columns"),
        ("a," * 20_000 + "\n1,2", "16,384 columns"),
        ("a," * 2**19, "16,384 columns"),
        ("<table><tr><td colspan=99999>a", "16,384 columns"),
        (with_sheet_data(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "stray cell"),
        (with_sheet_data(b'<row r="99999999"><c r="A99999999"><v>1</v></c></row>'), "rows"),
        ("<table><tr><td colspan=16000 rowspan=999>" + "<tr><td>" * 999, "cannot be read"),
        (b"SCDSA002" + bytes(100), "document security"),
        (as_xlsx(FLOWS)[:-100], "cannot be read"),
        (as_xls(FLOWS)[:1000], "cannot be read"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_taken_says_why(content, told):
    assert told in reason(content)


def test_reading_stops_once_there_are_problems_enough():
    problems = read("contract_id,date,amount\n" + "A,x,1\n" * 30_000).problems
    assert MOST_PROBLEMS <= len(problems) <= 10_000
