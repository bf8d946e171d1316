"""The Bank of Korea's tables, across the page and down it."""

import pytest

from tests.market.books import bring, closes, rates, refusal, yields
from tests.readers.saving import as_text, as_xlsx, grid_of
from tests.support.office import table

MIXED = grid_of(
    table(
        "통계표,계정항목,단위,변환,1999/12/30,2025/03/04,2025/03/05",
        '환율,원/미국달러(매매기준율),원,원자료,"1,145.4","1,451.2","1,449.8"',
        "시장금리,CD(91일),연%,원자료,7.00,3.11,",
        '시장금리,"회사채(3년, AA-)",연%,원자료,,,3.2',
        '주식시장,KOSPI지수,1980.01.04=100,원자료,,"2,528.92",',
        "주식시장,거래량(주식시장),만주,원자료,1,2,3",
        "시장금리,국고채(3년),%,전기대비증감률,1,2,3",
    )
)
DOWN = [list(column) for column in zip(*MIXED, strict=True)]


def test_daily_yields_are_read_without_the_days_before_the_calendar(office):
    """The case ecos-daily-yields."""
    notices = bring(
        office,
        table(
            "\ufeff통계표,계정항목,단위,변환,1999/12/30,2025/03/04,2025/03/05,2025/03/06",
            '"1.3.2.1. 시장금리(일별)","CD(91일)","연%","원자료","7.00","3.11","3.12","3.13"',
            '"1.3.2.1. 시장금리(일별)","국고채(1년)","연%","원자료","","","2.710","2.720"',
        ),
    )
    assert yields(office) == [
        *("CD(91일) 2025-03-04 3.11%", "CD(91일) 2025-03-05 3.12%", "CD(91일) 2025-03-06 3.13%"),
        *("국고채(1년) 2025-03-05 2.71%", "국고채(1년) 2025-03-06 2.72%"),
    ]
    assert ["1999/12/30" in notice for notice in notices] == [True]


@pytest.mark.parametrize(
    "content",
    [as_text(MIXED), as_text(DOWN, "cp949"), as_xlsx(MIXED, margin=1), as_xlsx(DOWN, margin=1)],
    ids=["across", "down", "across in xlsx", "down in xlsx"],
)
def test_each_series_goes_to_its_own_table_or_is_named(office, content):
    notices = " ".join(bring(office, content))
    assert rates(office) == ["USD 2025-03-04 1451.2/1", "USD 2025-03-05 1449.8/1"]
    assert yields(office) == ["CD(91일) 2025-03-04 3.11%", "회사채(3년, AA-) 2025-03-05 3.2%"]
    assert closes(office) == ["KOSPI 2025-03-04 2528.92"]
    assert [word for word in ("거래량", "국고채(3년)", "1999/12/30") if word not in notices] == []


@pytest.mark.parametrize("months", ["2025/01,2025/02", "2025-01-01,2025-02-01"])
def test_a_months_yield_is_an_average_and_is_not_stored(office, months):
    monthly = table(f"통계표,계정항목,단위,변환,{months}", "금리,CD(91일),연%,원자료,3.1,3.0")
    assert "no daily or month-end figure" in refusal(office, monthly)


def test_a_column_of_remarks_is_named_and_not_read(office):
    noted = table("계정항목,단위,변환,2025/03/04,비고", "CD(91일),연%,원자료,3.11,확인")
    assert bring(office, noted) == ["export.csv: '비고': This column is not used."]
    assert yields(office) == ["CD(91일) 2025-03-04 3.11%"]


def test_a_lone_series_is_what_its_code_says(office):
    bring(office, table("변환,원자료", "1999/12/30,7.0", "2025/03/04,3.11"), code="CD91")
    bring(office, table("변환,원자료", "2025/03/04,2528.92"), code="KOSPI")
    bring(office, table("변환,원자료", "2025/03/04,1451.2"), code="USDKRW")
    assert [*yields(office), *closes(office), *rates(office)] == [
        "CD(91일) 2025-03-04 3.11%",
        "KOSPI 2025-03-04 2528.92",
        "USD 2025-03-04 1451.2/1",
    ]
