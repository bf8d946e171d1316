"""Each way in which an xlsx stores a cell reads as the cell shows."""

import io

import pytest
import xlsxwriter

from billing.readers.formats.sheets import open_sheets
from tests.readers.saving import as_xlsx, rewritten


def rows_of(content):
    return [line for sheet in open_sheets("f", content) for line in sheet.lines]


@pytest.mark.parametrize(
    ("number_format", "from_1904", "shown"),
    [
        (31, False, "2025-01-02"),  # Built into Korean Excel.
        ('yyyy"년" m"월"', False, "2025-01-02"),
        ("yyyy-mm-dd", True, "2029-01-03"),  # 1,462 days later.
        ('#,##0 "shares";[Red]-0', False, "45659.5"),
        ("[h]:mm", False, "45659 days, 12:00:00"),
    ],
)
def test_a_number_is_read_in_its_format(number_format, from_1904, shown):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"date_1904": from_1904}) as book:
        book.add_worksheet().write(0, 0, 45659.5, book.add_format({"num_format": number_format}))
    assert rows_of(out.getvalue()) == [(1, [shown])]


def test_other_programs_ways_of_writing_cells():
    rows = (
        '<row><c t="inlineStr"><is><r><t>가</t></r><r><t xml:space="preserve"> 나_x000D_</t></r>'
        '<rPh><t>ga</t></rPh></is></c><c/><c t="b"><v>1</v></c></row>'
        '<row><c r="B5" t="d"><v>2025-01-02T09:00:00</v></c>\n  <c r="A5"><v>1E3</v></c></row>'
    )
    content = rewritten(as_xlsx([]), {b"<sheetData/>": f"<sheetData>{rows}</sheetData>".encode()})
    assert rows_of(content) == [(1, ["가 나\r", "", "True"]), (5, ["1000", "2025-01-02", ""])]
