import io

from openpyxl import load_workbook

from statements import spreadsheets


def test_a_table_that_is_longer_than_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 2)
    table = spreadsheets.Sheet("분개장", ["번호"], [[n] for n in range(5)])
    sheets = load_workbook(io.BytesIO(spreadsheets.as_xlsx([table]))).worksheets
    found = [[cell.value for cell in sheet["A"]] for sheet in sheets]
    assert found == [["번호", 0, 1], ["번호", 2, 3], ["번호", 4]]
