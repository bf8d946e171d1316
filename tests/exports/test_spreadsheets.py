import csv
import io
from datetime import date, datetime, time

import openpyxl
import pytest

from statements.filenames import safe_name
from statements.spreadsheets import Sheet, as_csv, as_xlsx

RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "005930", "1234567890123456"]


def test_a_workbook_keeps_text_as_text_and_figures_as_figures():
    texts = [*RISKY, "{=1+1}", "https://example.invalid"]
    day = date(2025, 1, 2)
    content = as_xlsx(
        [Sheet("표", ["이름", "금액", "일자"], [[t, 1 - 10**15, day] for t in texts])]
    )
    rows = list(openpyxl.load_workbook(io.BytesIO(content))["표"].iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type) for row in rows] == [(text, "s") for text in texts]
    assert [cell.value for cell in rows[0][1:]] == [1 - 10**15, datetime.combine(day, time())]


def test_a_csv_has_the_mark_that_excel_needs_and_runs_no_formula():
    content = as_csv(Sheet("표", ["이름", "금액"], [[text, -5] for text in RISKY]))
    assert content.startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert rows == [["이름", "금액"], *([f"'{text}", "-5"] for text in RISKY)]


def test_any_titles_make_distinct_sheets():
    titles = ["a/b", "A:B", "", "가" * 40, "가" * 41]
    content = as_xlsx([Sheet(title, ["h"], []) for title in titles])
    assert len(openpyxl.load_workbook(io.BytesIO(content)).sheetnames) == 5


@pytest.mark.parametrize(
    ("text", "name"),
    [("계약-1", "계약-1"), ("../a", "%2E.%2Fa"), ("a\\b:c", "a%5Cb%3Ac"), ("CON", "%43ON")],
)
def test_a_file_name_stays_in_its_folder_and_opens_on_windows(text, name):
    assert safe_name(text) == name
