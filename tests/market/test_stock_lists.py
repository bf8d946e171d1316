"""KIND's lists add to what the firm knows of a stock, and take nothing away."""

import pytest

from billing.services.imports.files import import_files
from billing.services.imports.previews import preview
from tests.market.books import bring, refusal
from tests.readers.saving import as_html, grid_of
from tests.support.office import PRICES, load, stored, table

COMPANIES = table(
    "회사명,시장구분,종목코드,업종,주요제품,상장일,결산월,대표자명,홈페이지,지역",
    "가람전자,유가,991010,제조업,부품,2010-01-04,12월,김가람,,서울특별시",
)
DELISTED = "번호,회사명,종목코드,폐지일자,폐지사유,비고"
HALTED = table("번호,종목명,종목코드,사유", "1,가람전자,991010,감사의견 거절")
OWN = "code,name,asset_class,full_name\n991010,가람,konex,가람전자보통주"


def statuses(office):
    rows = stored(office, "instruments")
    return [(row.code, row.name, row.status.value, str(row.status_date or "")) for row in rows]


def test_listed_and_delisted_companies_become_instruments(office):
    """The case kind-lists."""
    delisted = table(DELISTED, "1,나래화학,991020,2025-03-20,피흡수합병,")
    assert bring(office, as_html(grid_of(COMPANIES)), "상장법인목록.xls") == []
    assert bring(office, as_html(grid_of(delisted)), "상장폐지현황.xls") == []
    assert statuses(office) == [
        ("991010", "가람전자", "listed", ""),
        ("991020", "나래화학", "delisted", "2025-03-20"),
    ]


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize(
    ("listed", "added"),
    [
        (COMPANIES, []),
        ("종목명,종목코드,지정일,지정사유\n가람전자,991010,2025-03-20,자본잠식", []),
        (table(DELISTED, "1,가람전자,991010,2025-03-20,해산,"), [("delisted", "2025-03-20")]),
        (HALTED, [("halted", "2025-03-21")]),
        (
            "종목코드,종목명,정지일시,해제일\n991010,가람전자,2025/03/05 09:00:00,2025/03/10",
            [("halted", "2025-03-05"), ("listed", "2025-03-10")],
        ),
    ],
    ids=["companies", "watch list", "delistings", "halts", "halts that ended"],
)
def test_a_list_keeps_what_the_firm_entered(office, listed, added, together):
    files = [("list.csv", listed.encode()), ("own.csv", OWN.encode())]
    for some in [files] if together else [files[1:], files[:1]]:
        import_files(office, some, supplied={"date": "2025-03-21"})
    kept = {(r.name, r.asset_class, r.full_name) for r in stored(office, "instruments")}
    assert kept == {("가람", "konex", "가람전자보통주")}
    assert {row[2:] for row in statuses(office)} == {("listed", ""), *added}


def test_halts_with_no_date_ask_for_one(office):
    assert "--date" in refusal(office, HALTED)
    seen = preview(office, [("a.xls", HALTED.encode())], {}, print)
    assert [sheet.seen.lacks for sheet in seen.sheets] == [["date"]]


def test_next_months_list_does_not_restart_a_halt(office):
    bring(office, HALTED, date="2025-03-21")
    bring(office, HALTED, date="2025-04-21")
    assert statuses(office) == [("991010", "가람전자", "halted", "2025-03-21")]


def test_a_stock_that_trades_on_is_not_marked_delisted(office):
    load(office, prices=table(PRICES, "2025-03-04,991030,1000"))
    delisted = table(
        DELISTED,
        "1,가람전자,991010,2024-01-02,유가증권시장 상장,",
        "2,나래화학,991020,2024-01-02,코스닥시장 이전상장,",
        "3,다온산업,991030,2005-05-18,자본전액잠식,",
        "4,라온상사,991040,1999-05-18,부도,",
        "5,마루건설,991050,2024-01-02,코스닥시장 상장규정 제54조,",
    )
    moved, early, relisted = bring(office, delisted)
    assert ["991010, 991020" in moved, "1999" in early, "991030" in relisted] == [True] * 3
    assert statuses(office) == [("991050", "마루건설", "delisted", "2024-01-02")]
