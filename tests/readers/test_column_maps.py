import pytest

from billing.readers.headers.column_maps import LEFT_OUT, ColumnMap, faults, key_of, likely_heading
from billing.readers.tables import Reading, read_file
from tests.readers.saving import grid_of


def titles(text):
    return likely_heading(list(enumerate(grid_of(text), 1))).titles


def read_as(text, table, columns, **supplied):
    """`columns` are in the order of the sheet's headers, with a dash for one that is not used."""
    known = ColumnMap(table, titles(text), [name.strip("-") for name in columns.split()])
    assert list(faults(known)) == []
    reading = Reading()
    read_file(reading, "f", text.encode(), supplied, maps={key_of(known.titles): known})
    return reading


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("대장\n작성,2025-04-01\n가,나,다\nA,1,x\nB,,y", ["가", "나", "다"]),
        ("가,돈,\n,앞,뒤\nA,1,2", ["가", "돈 앞", "돈 뒤"]),
        ("가,나,다\nA,갑,을\nB,병,정", ["가", "나", "다"]),
    ],
)
def test_an_unknown_header_is_found_by_its_shape(text, expected):
    assert titles(text) == expected


def test_a_header_on_two_rows_can_hold_increases_and_decreases():
    sheet = "관리,날,돈,\n,,들어옴,나감\nA,20250401,5,\nA,20250402,,3"
    (rows,) = read_as(sheet, "flows", "contract_id date increase decrease").tables
    assert [flow.amount for flow in rows.records] == [5, -3]


def test_a_title_that_comes_twice_is_matched_by_its_turn():
    sheet = "관리,날,돈,돈\nA,20250401,5,7"
    assert read_as(sheet, "valuations", "contract_id date - value").tables[0].records[0].value == 7


def test_a_matching_overrules_what_a_known_header_is_taken_for():
    sheet = "계약번호,일자,금액\nA,20250401,5"
    as_values = read_as(sheet, "valuations", "contract_id date value").tables[0]
    as_flows = read_as(sheet, "flows", "contract_id date amount").tables[0]
    assert (as_values.layout.name, as_flows.layout.name) == ("valuations", "flows")
    assert as_values.fingerprint != as_flows.fingerprint


def test_a_column_left_out_is_reported():
    reading = read_as("관리,날,돈,구분\nA,20250401,5,기타", "flows", "contract_id date amount -")
    assert [notice.column for notice in reading.notices] == ["구분"]


def test_a_matching_does_not_let_adjusted_prices_in():
    sheet = "날,값,시가총액,상장주식수\n20180427,53000,2650000000,1000"
    assert "adjusted" in str(read_as(sheet, "prices", "date close - -", code="1").problems[0])
    ((place, why),) = faults(ColumnMap("prices", ["날", "수정종가"], ["date", "close"]))
    assert (place, "adjusted" in str(why)) == ("1", True)


def test_a_sheet_can_be_left_out_and_says_so():
    reading = read_as("계약번호,일자,계산\nA,20250401,5", LEFT_OUT, "- - -")
    assert (reading.tables, reading.problems, len(reading.notices)) == ([], [], 1)
