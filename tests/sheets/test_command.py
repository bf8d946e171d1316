"""`ilim import` on folders, with its options, and on the reference cases."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.office import POLICY, VALUES, contracts, table, write_book
from tests.support.workbooks import workbook


def test_a_folders_text_tables_are_read_and_all_else_is_named(ilim, tmp_path):
    book = write_book(
        tmp_path / "book",
        계약=contracts(valuation_source="reported"),
        평가=table(VALUES, "A,2026-01-02,90000000"),
    )
    (book / "증감.txt").write_text("계약번호\t일자\t금액\nA\t2025-07-01\t-30,000,000\n", "utf-16")
    (book / "메모.txt").write_text("7월에 3천만 원, 출금함.\n담당자, 확인 요망\n", "cp949")
    (book / "README.md").write_text("|계약번호|일자|금액|\n|A|2025-01-03|5|\n", "utf-8")
    (book / "지난달").mkdir()
    outcome = ilim("import", book)
    assert outcome.status == 0
    assert [name for name in ("메모.txt", "README.md", "지난달") if name not in outcome.err] == []
    # The daily sum is 100m × 180 + 70m × 185, and (20,000,000 − 4,239,726.03) × 20% is the fee.
    assert ilim("settle", "--json").json[0]["performance_fee"] == 3_152_054


def test_a_dry_run_shows_before_and_after_for_each_row_that_it_would_replace(ilim, tmp_path):
    ilim(
        "import",
        write_book(
            tmp_path / "a", c=contracts(account_number="1-1"), v=table(VALUES, "A,2025-06-30,5000")
        ),
    )
    later = write_book(
        tmp_path / "b",
        c=contracts(account_number="2-2", base_rate="0.8%"),
        v=table(VALUES, "A,2025-06-30,6000"),
    )
    shown = " ".join(ilim("import", later, "--dry-run").out.split())
    assert "A, 가상고객 운용수수료율 1% 0.8%" in shown
    assert "A, 2025-06-30 평가금액 5,000 6,000" in shown
    assert ("계좌번호" in shown, "2-2" in shown) == (True, False)
    assert ilim("import", later, "--dry-run", "--json").json[1]["changes"] == [
        {
            "row": 2,
            "subject": "A, 2025-06-30",
            "column": "value",
            "before": "5,000",
            "after": "6,000",
        }
    ]


def test_set_gives_a_column_one_value_and_is_never_ignored(ilim, tmp_path):
    book = write_book(tmp_path / "a", c=contracts())
    assert ilim("import", book, "--set", "base_timming=arrears").status == 1
    assert ilim("import", book, "--set", "base_timing").status == 2
    assert ilim("import", book, "--set", "base_timing=후취").status == 0
    assert ilim("bill", "--through", "2025-12-31", "--json").json == []


def test_a_file_that_contradicts_itself_says_how_to_accept_it(ilim, tmp_path):
    book = write_book(
        tmp_path / "a", c=contracts(), f="계약번호,일자,금액\nA,2025-04-01,5\n합계,,9\n"
    )
    refused = ilim("import", book)
    assert (refused.status, "--accept" in refused.err) == (1, True)
    assert ilim("import", book, "--accept").status == 0


# Each case's files, and then C1's and C2's cash on 2025-06-30, as its expected.txt works them out.
@pytest.mark.parametrize(
    ("case", "status", "values"),
    [
        ("clerk-sheet-per-client", 0, [65_000_000, 20_000_000]),
        ("decrease-sheet", 0, [65_000_000, 30_000_000]),
        ("flow-in-out-words", 0, [52_000_000, 30_000_000]),
        ("note-cancelled", 1, [50_000_000, 30_000_000]),
        ("opening-deposit", 0, [45_000_000, 30_000_000]),
        ("unit-note", 0, [65_000_000, 30_000_000]),
        ("clerk-short-dates", 0, [300_000_000, 150_500_000, 1_000_000_000]),
        ("matching-loses-percent", 0, [300_000_000]),
    ],
)
def test_the_reference_sheets_give_their_right_amounts(ilim, shared, case, status, values):
    folder = shared / "cases" / "sheets" / case
    if (folder / "book").exists():
        ilim("import", folder / "book")
    assert ilim("import", folder).status == status
    assert [
        each["valuation"] for each in ilim("value", "--on", "2025-06-30", "--json").json
    ] == values


def test_so_do_the_reference_months_across_and_text_file(ilim, shared):
    cases = shared / "cases" / "sheets"
    across = cases / "clerk-months-across"
    assert ilim("import", across / "book", across, "--json").json[1]["added"] == 8
    assert "50,500,000" in ilim("facts", "C1").out
    assert "expected.txt" in ilim("import", cases / "text-file-in-folder").err
    assert ilim("settle", "T-1", "--json").json[0]["performance_fee"] == 3_152_054


CLERKS_WORKBOOK = {
    "고객관리": """
        가상투자자문 고객 관리대장
        기준일: 2026-01-31|||||||(단위: 백만원)
        No|고객명|계좌번호|계약일|만기일|계약금액|평가방법|12월말 평가금액|1월말 평가금액
        1|홍가람|555-01|25.1.20|26.1.20|100|거래내역
        2|서누리|555-02|25.7.1|26.7.1|50|통보금액|52|43.5
        합계|||||150||52|43.5
    """,
    "매매": """
        고객명|매매일자|구분|종목코드|수량|단가
        홍가람|26.1.5|매수|005930|700|130000
    """,
    "출금": """
        고객명|일자|금액(천원)
        서누리|26.1.12|10000
    """,
}


def test_the_readmes_month_end_bills_a_clerks_workbook_on_the_exchanges_download(
    ilim, shared, tmp_path, monkeypatch
):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    commands = re.search(r"## A month end.*?```sh\n(.*?)```", readme, re.DOTALL)[1].splitlines()
    monkeypatch.chdir(tmp_path)
    terms = '[terms]\nhurdle_rate = "5%"\nperformance_rate = "20%"\nbase_rate = "1%"\n'
    Path("policy.toml").write_text(f"effective = 2025-01-01\n{POLICY}{terms}", "cp949")
    Path("고객관리대장.xlsx").write_bytes(workbook(**CLERKS_WORKBOOK))
    shutil.copy(shared / "data" / "krx" / "data_3404_20260120.csv", ".")

    for command in commands:
        outcome = ilim(*shlex.split(command, comments=True)[1:])
        assert outcome.status == 0, (command, outcome)
    # 삼성전자 closed at 145,200: (700 × 15,200 − 5,000,000) × 20%.
    # 10,000,000 × 1% × 170 ÷ 365 = 46,575.3 is refunded, rounded up.
    assert [each["total"] for each in ilim("invoices", "--json").json] == [1_128_000, -46_576]
    assert len(list(Path("out").glob("*.pdf"))) == 4
