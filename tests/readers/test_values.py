from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.readers import values as v
from billing.readers.layouts import LAYOUTS


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("150,000,000", 150_000_000),
        ("1억 5천만", 150_000_000),
        ("1.5억원", 150_000_000),
        ("₩1,500", 1500),
        ("１２３", 123),
        ("-30,000", -30_000),
        ("△5", -5),
        ("(5)", -5),
        ("2,399.49", Fraction(239_949, 100)),
        ("999999999999999", 10**15 - 1),
    ],
)
def test_a_number_is_read_exactly_as_an_office_writes_it(text, number):
    assert v.parse_number(text) == number


@pytest.mark.parametrize(
    "text", ["1,50", "1.5E+11", "1억 5천", "NaN", "-", "--5", "1 000", "1" + "0" * 15, "9" * 5000]
)
def test_a_doubtful_or_oversized_number_is_refused(text):
    with pytest.raises(v.BadValue):
        v.parse_number(text)


@pytest.mark.parametrize(
    "text", ["2025-01-02", "2025/1/2", "2025. 1. 2.", "20250102", "2025년 1월 2일"]
)
def test_a_date_is_read_year_first(text):
    assert v.parse_date(text) == date(2025, 1, 2)


@pytest.mark.parametrize("text", ["2025-02-29", "01/02/2025", "25-01-02", "45659", "1925-01-02"])
def test_an_impossible_or_ambiguous_date_is_refused(text):
    with pytest.raises(v.BadValue):
        v.parse_date(text)


def test_a_rate_is_exact():
    assert v.parse_rate("0.9%") == Fraction(9, 1000)


def test_a_bare_rate_is_refused_with_the_reason():
    with pytest.raises(v.BadValue, match=r"could be 0\.5% or 50%"):
        v.parse_rate("0.5")


@pytest.mark.parametrize("text", ["101%", "-1%", "%", "five%"])
def test_a_rate_lies_between_nothing_and_everything(text):
    with pytest.raises(v.BadValue):
        v.parse_rate(text)


@pytest.mark.parametrize("text", ["005930", "5930", "A005930", "'005930"])
def test_a_stock_code_survives_spreadsheets_and_brokers(text):
    assert v.parse_code(text) == "005930"


def test_an_account_number_that_a_spreadsheet_cut_short_is_refused():
    with pytest.raises(v.BadValue, match="cut this number short"):
        v.parse_id("1.23457E+12")


PARSERS = list(dict.fromkeys(c.parse for layout in LAYOUTS.values() for c in layout.columns))


@given(st.text("0123456789,.-%:;()억만천원 e년", min_size=1))
def test_any_text_in_any_column_is_read_or_refused_with_a_reason(text):
    reasons = []
    for parse in PARSERS:
        try:
            parse(text.strip() or "0")
        except v.BadValue as bad:
            reasons.append(str(bad.expected))
    assert all(reasons)
