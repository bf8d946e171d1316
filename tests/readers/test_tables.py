import io
from datetime import date
from fractions import Fraction

import openpyxl
import pytest

from billing.readers.layouts.book import LAYOUTS
from billing.readers.sheets.chunks import CHUNK
from billing.valuation.market import Price
from tests.readers.samples import places, read, records
from tests.support.office import FLOWS, TRADES, contracts, table


def workbook(*rows, **formats):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats.items():
        book.active[cell].number_format = number_format
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("korean", [False, True])
def test_every_table_is_known_by_its_headers_in_any_order(layout, korean):
    headers = [c.synonyms.split()[0] if korean else c.name for c in reversed(layout.columns)]
    reading = read(",".join(headers))
    assert (reading.problems, reading.tables[0].layout) == ([], layout)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp949", "utf-16"])
def test_korean_text_is_read_in_each_encoding_that_excel_saves(encoding):
    # 똠 is in CP949 but not in EUC-KR.
    (flow,) = records('계약번호,일자,금액(원)\r\n똠1,2025.04.01,"-1,000"\r\n'.encode(encoding))
    assert flow[:3] == ("똠1", date(2025, 4, 1), -1000)


def test_rows_are_numbered_as_in_the_file_past_titles_and_blank_lines():
    assert places(f"4월 증감\n\n{FLOWS}\n\nA,2025-04-31,1\n") == [(5, "date", "2025-04-31")]


def test_every_bad_cell_of_a_row_is_named_under_the_users_own_header():
    assert places("계약번호,일자,금액\n,내일,1.5\n") == [
        (2, "계약번호", ""),
        (2, "일자", "내일"),
        (2, "금액", "1.5"),
    ]


def test_an_unquoted_thousands_separator_is_not_read_as_a_small_amount():
    assert places(table(FLOWS, "A,2025-04-01,50,000")) == [(2, "", "000")]


def test_nor_is_it_where_the_header_ends_in_a_comma():
    assert places(table(FLOWS + ",", "A,2025-04-01,50,000")) == [(2, "", "000")]


def test_a_rate_may_be_bare_under_a_header_that_says_percent():
    (row,) = records(contracts(**{"termination_rate (%)": "0.5"}))
    assert row.agreed["termination_rate"] == Fraction(5, 1000)


def test_a_misspelt_term_is_refused_with_the_right_spelling():
    (problem,) = read(contracts(base_timming="arrears")).problems
    assert problem.column == "base_timming"
    assert "base_timing" in str(problem.expected)


def test_a_misspelt_choice_lists_the_choices():
    (problem,) = read(contracts(base_timing="arears")).problems
    assert problem.found == "arears"
    assert "arrears" in str(problem.expected)


def test_a_column_that_says_in_or_out_is_never_ignored():
    assert records("계약번호,일자,금액,입출금구분\nA,2025-04-01,5,출금\n")[0].amount == -5
    assert places("계약번호,일자,금액,자금유형\nA,2025-04-01,5,OUT\n") == [(1, "자금유형", "")]


@pytest.mark.parametrize("cell", ['"1\n2"', "1_0", "+-1", "1" * 16, '"1,2"', "1]", "true", "-1"])
def test_one_bad_cell_is_found_in_a_long_column_of_plain_numbers(cell):
    rows = [f"A,2025-01-02,buy,000001,{each},100," for each in [*[1] * 700, cell, 1]]
    assert places(table(TRADES, *rows)) == [(702, "quantity", cell.strip('"'))]


# As existing homes hold them. With any other, an old file imported again would undo corrections.
@pytest.mark.parametrize(
    ("count", "stored"),
    [(3, "5c9ac31a2e4e3d46"), (10_000, "9d8f4958d86111fa"), (10_600, "f66dd4b4e3658781")],
)
def test_a_sheets_fingerprint_never_changes(count, stored):
    rows = (f"A,2025-01-02,{amount}" for amount in range(1, count + 1))
    assert read(table(FLOWS, *rows)).tables[0].fingerprint.startswith(stored)


def test_a_bare_sum_is_set_aside_only_as_the_last_row_of_the_sheet():
    rows = [*["A,2025-01-02,1000"] * (CHUNK - 1), f",,{1000 * (CHUNK - 1)}"]
    assert places(table(FLOWS, *rows)) == []
    assert {row for row, *_ in places(table(FLOWS, *rows, rows[0]))} == {CHUNK + 1}


def test_a_purchase_with_no_price_is_not_free():
    assert places(table(TRADES, "A,2025-01-02,buy,000001,10,,")) == [(2, "price", "")]


def test_an_all_stocks_download_asks_for_its_date():
    download = "종목코드,종목명,종가\n000001,가상전자,1500\n"
    assert "--date" in str(read(download).problems[0].expected)
    assert records(download, date="2026-01-20") == [Price(date(2026, 1, 20), "000001", 1500)]


def test_codes_with_names_and_no_close_are_instruments():
    reading = read("종목코드,종목명,시장구분\n000001,가상전자,KOSPI\n")
    assert reading.tables[0].layout is LAYOUTS["instruments"]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\xfe\x00",
        b"\x89PNG\r\n\x1a\n\0\0",
        b"PK\x03\x04 cut short",
        b"\xd0\xcf\x11\xe0",
        b"a,b\n1,2\n",
        b'contract_id,date,amount\n"A,2025-01-02,1\n',
    ],
)
def test_a_file_that_is_no_table_gives_one_problem(content):
    assert [problem.source for problem in read(content).problems] == ["f"]


AMENDMENT = ["contract_id", "date", "base_rate"]


def test_percent_and_date_cells_are_read_as_they_are_shown():
    (row,) = records(workbook(AMENDMENT, ["A", date(2025, 4, 1), 0.009], C2="0.0%"))
    assert (row.date, row.base_rate) == (date(2025, 4, 1), Fraction(9, 1000))


@pytest.mark.parametrize("number_format", ["General", '0.0"%"'])
def test_a_number_cell_that_is_not_a_percentage_is_a_bare_rate(number_format):
    content = workbook(AMENDMENT, ["A", date(2025, 4, 1), 0.5], C2=number_format)
    assert places(content) == [(2, "base_rate", "0.5")]


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "=B1*2"])
def test_an_error_or_a_formula_with_no_result_is_never_a_blank(cell):
    header = ["contract_id", "date", "value", "realised_profit"]
    assert places(workbook(header, ["A", date(2025, 4, 1), 5, cell])) == [
        (2, "realised_profit", cell)
    ]


def test_a_long_account_number_in_a_number_cell_is_not_rounded_into_another():
    header = ["contract_id", "client_name", "start_date", "maturity_date", "account_number"]
    row = ["A", "가상고객", date(2025, 1, 2), date(2026, 1, 2), 1234567890123456]
    assert [place[:2] for place in places(workbook(header, row))] == [(2, "account_number")]
