import re
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing import values as v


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


AMOUNTS = st.integers(0, v.LARGEST)
DAYS = st.dates(date(2000, 1, 1), date(2099, 12, 31))
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


@given(
    AMOUNTS,
    st.sampled_from(["{}", "{:,}", "{:,}원", "₩{:,}", "\\{:,}", "KRW {:,}", "금 {:,}원정"]),
    st.sampled_from([("{}", 1), ("-{}", -1), ("−{}", -1), ("△{}", -1), ("({})", -1)]),
    st.sampled_from([{}, WIDE]),
)
def test_any_amount_reads_back_however_it_is_written(amount, form, sign, width):
    assert v.parse_whole(sign[0].format(form.format(amount)).translate(width)) == sign[1] * amount


@given(st.tuples(st.integers(0, 999), *[st.integers(0, 9999)] * 2).filter(any), st.booleans())
def test_any_amount_reads_back_in_korean_units(groups, spelt_out):
    def below_ten_thousand(number):
        places = zip(f"{number:04}", ("천", "백", "십", ""), strict=True)
        spelt = "".join("영일이삼사오육칠팔구"[int(d)] + unit for d, unit in places if d != "0")
        return spelt if spelt_out else f"{number:,}"

    units = zip(groups, "조억만", strict=True)
    text = " ".join(below_ten_thousand(size) + unit for size, unit in units if size)
    assert v.parse_whole(f"{text}원") == groups[0] * 10**12 + groups[1] * 10**8 + groups[2] * 10**4


@given(st.text("0123456789,", min_size=1, max_size=16))
def test_a_comma_is_read_only_between_thousands(text):
    if re.fullmatch(r"\d{1,15}|[1-9]\d{0,2}(,\d{3})+", text):
        assert v.parse_number(text) == int(text.replace(",", ""))
    elif "," in text:
        with pytest.raises(v.BadValue):
            v.parse_number(text)


@given(st.integers(1, 10**6), st.sampled_from(["{}%", "{} %", "연 {}%", "{}％", "{}퍼센트"]))
def test_any_rate_is_exact_with_its_sign_and_refused_without(millionths, form):
    figure = f"{millionths // 10**4}.{millionths % 10**4:04}"
    assert v.parse_rate(form.format(figure)) == Fraction(millionths, 10**6)
    with pytest.raises(v.BadValue, match="bare"):
        v.parse_rate(figure)


@given(
    DAYS,
    st.sampled_from(
        [
            *("{0}", "{0:%Y%m%d}", "{0:%Y/%m/%d}", "{0.year}.{0.month}.{0.day}"),
            *("{0.year}. {0.month}. {0.day}.", "{0.year}년 {0.month}월 {0.day}일"),
            *("{0} 15:30:00", "{0} [09:00:00]", "{0} 오후 3:30", "{0}T00:00:00+09:00"),
        ]
    ),
)
def test_any_day_reads_back_however_it_is_written(day, form):
    assert v.parse_date(form.format(day)) == day


@given(
    DAYS, st.sampled_from(["%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%y-%m-%d", "%m/%d/%Y", "%d.%m.%Y"])
)
def test_no_day_is_guessed_where_the_year_could_be_any_of_the_numbers(day, form):
    with pytest.raises(v.BadValue, match="any order"):
        v.parse_date(day.strftime(form))


def test_a_moment_in_another_zone_is_the_day_that_it_is_in_seoul():
    assert v.parse_date("2025-01-01T15:00:00Z") == date(2025, 1, 2)


@pytest.mark.parametrize("code", ["00104K", "0126Z0", "0015G0", "0010E0", "KOSPI"])
def test_a_code_with_letters_is_kept(code):
    assert v.parse_code(code.lower()) == code


def test_a_decimal_comma_is_not_taken_for_thousands():
    with pytest.raises(v.BadValue):
        v.parse_number("0,125")
