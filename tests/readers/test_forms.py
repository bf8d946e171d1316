"""Every table, saved and typed in each way that an office has, reads as its clean sample does."""

import csv
import io
import unicodedata
from datetime import date
from functools import cache

import pytest
import xlwt

from billing.readers.layouts.book import LAYOUTS
from billing.valuation.account import Flow
from tests.readers.samples import SAMPLES, places, read, records
from tests.readers.saving import as_html, as_text, as_xls, as_xlsx, grid_of

AMOUNTS = {"initial_amount", "amount", "value", "realised_profit", "billed"}
DATES = {"date", "start_date", "maturity_date", "ex_date", "pay_date", "status_date", "billed_on"}
RATES = {"hurdle_rate", "base_rate", "annual_rate"}
KOREAN_WORDS = """advance 선취 arrears 후취 early 중도해지 cooling_off 청약철회 buy 매수 sell 매도
    dividend 배당 fee 수수료출금 payment 수납 write_off 대손 split 액면분할 rights 유상증자
    final 확정 estimate 예상 listed 상장 halted 거래정지 yes 예 no 아니요 exchange 거래소 bank 은행
    base_fee 운용수수료 base_refund 운용수수료환급 termination_fee 중도해지수수료 ko 한국어 en 영어
    post 우편 email 이메일 USD 미국달러 JPY 엔화 KRW 원""".split()  # noqa: SIM905
IN_KOREAN = dict(zip(KOREAN_WORDS[::2], KOREAN_WORDS[1::2], strict=True))
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
TEXTS = {"client_name", "reason", "approver", "note", "name", "postal_address", "email"}
TEXTS |= {"client_note", "tax_email"}


@cache
def clean(name):
    return records(SAMPLES[name])


def korean(name):
    header, *rows = grid_of(SAMPLES[name])
    titles = [LAYOUTS[name].column(title).synonyms.split()[0] for title in header]
    return [titles, *([IN_KOREAN.get(cell, cell) for cell in row] for row in rows)]


def retyped(name, columns, retype, unit=""):
    names, (header, *rows) = grid_of(SAMPLES[name])[0], korean(name)
    return [
        [title + unit * (n in columns) for n, title in zip(names, header, strict=True)],
        *(
            [retype(c) if c and n in columns else c for n, c in zip(names, row, strict=True)]
            for row in rows
        ),
    ]


def differing(save):
    """The tables that read otherwise than their samples, or are refused."""
    readings = {name: read(save(name)) for name in SAMPLES}
    found = {
        name: list(map(str, each.problems)) or [row for t in each.tables for row in t.records]
        for name, each in readings.items()
    }
    return {name: rows for name, rows in found.items() if rows != clean(name)}


def test_every_table_has_a_sample_that_is_taken_for_it():
    assert {name: read(text).tables[0].layout for name, text in SAMPLES.items()} == LAYOUTS
    assert clean("flows")[1] == Flow("K01", date(2025, 7, 21), -30_000_000, "")


FORMATS = {
    "utf-8 with a mark": lambda grid: as_text(grid, "utf-8-sig"),
    "cp949": lambda grid: as_text(grid, "cp949"),
    "unicode text": lambda grid: as_text(grid, "utf-16", delimiter="\t"),
    "utf-16 with no mark": lambda grid: as_text(grid, "utf-16-le"),
    "semicolons": lambda grid: as_text(grid, delimiter=";"),
    "a declared separator": lambda grid: b"sep=|\r\n" + as_text(grid, delimiter="|"),
    "all quoted": lambda grid: as_text(grid, quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "decomposed hangul": lambda grid: unicodedata.normalize("NFD", as_text(grid).decode()),
    "fenced": lambda grid: b"```\n" + as_text(grid) + b"```\n",
    "xlsx": as_xlsx,
    "xlsx from B2": lambda grid: as_xlsx(grid, margin=1),
    "xlsx with a cover": lambda grid: as_xlsx([["표지"], ["작성 안내"]], grid),
    "xlsx with a hidden copy": lambda grid: as_xlsx(grid, grid, hidden=[1]),
    "xls": as_xls,
    "html": as_html,
}


@pytest.mark.parametrize("save", FORMATS.values(), ids=FORMATS)
def test_each_format_gives_the_same_rows(save):
    assert differing(lambda name: save(korean(name))) == {}


SHAPES = {
    "titles": lambda h, rows: [["2025년 관리 대장"], [], ["출력일", "2025-12-31"], h, *rows],
    "blank rows": lambda h, rows: [[], h, [""] * len(h), rows[0], [], *rows[1:], [" "]],
    "a header on each page": lambda h, rows: [["대장"], h, rows[0], ["대장"], h, *rows[1:]],
    "groups above the header": lambda h, rows: [["기본", *[""] * (len(h) - 2), "기타"], h, *rows],
    "totals": lambda h, rows: [h, rows[0], ["소 계", "", "-"], *rows[1:], ["합계", "1,000"]],
    "a footnote": lambda h, rows: [h, *rows, ["※ 금액은 부가세 별도"], ["-----"]],
    "spaced headers": lambda h, rows: [[f" {' '.join(title)}\n" for title in h], *rows],
    "row numbers": lambda h, rows: [["No.", *h], *([str(n), *r] for n, r in enumerate(rows, 1))],
    "reversed columns": lambda h, rows: [row[::-1] for row in (h, *rows)],
    "padded cells": lambda h, rows: [h, *([f" {cell}\xa0" for cell in row] for row in rows)],
}


@pytest.mark.parametrize("save", [as_text, as_html])
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_each_shape_of_sheet_gives_the_same_rows(shape, save):
    assert differing(lambda name: save(shape(korean(name)[0], korean(name)[1:]), "utf-8")) == {}


def test_english_headers_are_known_in_any_case_or_spacing():
    def shouted(name):
        header, *rows = grid_of(SAMPLES[name])
        return as_text([[title.upper().replace("_", " ") for title in header], *rows])

    assert differing(shouted) == {}


def dated(form):
    return DATES, lambda cell: form.format(date.fromisoformat(cell))


def signed(plus, minus):
    return AMOUNTS, lambda cell: (minus if cell[0] == "-" else plus).format(abs(int(cell)))


TYPINGS = {
    "2025.1.2": dated("{0.year}.{0.month}.{0.day}"),
    "25.1.2": dated("{0:%y}.{0.month}.{0.day}"),
    "20250102": dated("{0:%Y%m%d}"),
    "2025년 1월 2일": dated("{0.year}년 {0.month}월 {0.day}일"),
    "with a time": dated("{0} 00:00:00"),
    "a date's serial": (DATES, lambda c: str((date.fromisoformat(c) - date(1899, 12, 30)).days)),
    "1,000원": signed("{:,}원", "△{:,}원"),
    "₩1,000": signed("₩{:,}", "-₩{:,}"),
    "(1,000)": signed("{:,} ", "({:,})"),
    "(원)": (AMOUNTS, str, "(원)"),
    "(천원)": (AMOUNTS, lambda cell: f"{int(cell) / 1000:,.3f}", " (천원)"),
    "(백만원)": (AMOUNTS, lambda cell: f"{int(cell) / 10**6:.6f}", "(단위: 백만원)"),
    "(%)": (RATES, lambda cell: cell.removesuffix("%"), "(%)"),
    "A005930": ({"code"}, lambda cell: f"A{cell}" if cell[0].isdigit() else cell),
    "'005930": ({"code", "contract_id"}, "'{}".format),
    '="005930"': ({"code", "contract_id"}, '="{}"'.format),
    "full width": (
        {c.name for layout in LAYOUTS.values() for c in layout.columns} - TEXTS,
        lambda cell: cell.translate(WIDE),
    ),
}


@pytest.mark.parametrize("typing", TYPINGS.values(), ids=TYPINGS)
def test_each_way_of_typing_gives_the_same_rows(typing):
    assert differing(lambda name: as_text(retyped(name, *typing))) == {}


@pytest.mark.parametrize(
    ("typing", "cause"),
    [
        (dated("{0:%m/%d/%y}"), "could be in any order"),
        (dated("{0:%Y-%m}"), "This is a month"),
        ((AMOUNTS, lambda cell: f"{int(cell):.2E}"), "cut this number short"),
        ((AMOUNTS, lambda cell: "#REF!"), "holds an error"),
        ((RATES, lambda cell: "0.5"), "could be 0.5% or 50%"),
    ],
)
def test_what_is_truly_ambiguous_is_refused_with_its_cause_in_every_table(typing, cause):
    having = [name for name, text in SAMPLES.items() if typing[0] & set(grid_of(text)[0])]
    assert having
    for name in having:
        told = [str(problem.expected) for problem in read(as_text(retyped(name, *typing))).problems]
        assert told, name
        assert all(cause in each for each in told), name


def test_a_doubtful_cell_in_a_column_that_is_not_used_does_no_harm():
    sheet = "계약번호,일자,금액,메모,확인일\nA,2025-04-01,5,#N/A,03/04/25\n"
    assert records(sheet) == [Flow("A", date(2025, 4, 1), 5, "")]


@pytest.mark.parametrize(
    "sheet",
    [
        "계약번호,일자,구분,금액\nA,2025-04-01,증액,5000\nA,2025-04-02,감액,3000",
        "계약번호,일자,구분,금액\nA,2025-04-01,증액,5000\nA,2025-04-02,감액,-3000",
        "계약번호,일자,증액,감액\nA,2025-04-01,5000,-\nA,2025-04-02,,3000",
        "(단위: 천원)\n계약번호,일자,금액\nA,2025-04-01,5\nA,2025-04-02,△3",
        "계약번호,일자,금액\n,,(천원)\nA,2025-04-01,5\nA,2025-04-02,-3",
        "계약번호,일자,금액(천원),\n,,증액,감액\nA,2025-04-01,5,\nA,2025-04-02,,3",
        "계약번호,일자,금액\nA,2025-04-01,5000\nA,2025-04-02,-3000\n,,2000",
    ],
)
def test_increases_and_decreases_are_read_however_they_are_laid_out(sheet):
    assert [flow.amount for flow in records(sheet)] == [5000, -3000]


@pytest.mark.parametrize(
    ("sheet", "place"),
    [
        ("계약번호,일자,금액\nA,2025-04-01,5\nA,2025-04-02,3\n,,9", (4, "계약번호", "")),
        ("계약번호,일자,금액,통화\nA,2025-04-01,5,USD", (2, "통화", "USD")),
        ("계약번호,일자,금액,처리상태\nA,2025-04-01,5,취소", (2, "처리상태", "취소")),
        ("계약번호,일자,구분,금액\nA,2025-04-01,증액,-5", (2, "금액", "-5")),
        ("계약번호,일자,금액\nA,2025-04-01,500.000", (2, "금액", "500.000")),
        ("A,2025-04-01,5\n계약번호,일자,금액\nA,2025-04-02,3", (1, "", "")),
        ("종목코드,종목명,통화\n000001,가상전자,KRX", (2, "통화", "KRX")),
        ("계약번호,일자,금액,비고\nA,2025-04-01,5,일부 출금", (2, "비고", "일부 출금")),
        ("계약번호,고객명,계약일,만기일,징수\nA,갑,2025-01-02,2026-01-02,후취", (1, "징수", "")),
        (
            "계약번호,고객명,계약일,만기일,해지일\nA,갑,2025-01-02,2026-01-02,25.6.2",
            (1, "해지사유", ""),
        ),
        ("계약번호,일자,평가금액,예수금\nA,2025-04-01,5,1", (1, "예수금", "")),
        ("종목코드,종목명,보유수량\n000001,가상전자,5", (1, "보유수량", "")),
        ("(단위: 천원)\n계약번호,일자,구분,수량,단가,금액\n", (2, "단가", "")),
    ],
)
def test_a_row_that_would_be_misread_in_silence_is_refused(sheet, place):
    assert place in places(sheet)


def test_a_remark_that_agrees_with_the_sign_is_only_a_remark():
    assert records("계약번호,일자,금액,비고\nA,2025-04-01,-5,출금")[0].amount == -5


def test_a_client_whose_name_is_like_a_totals_label_is_a_client():
    header = "계약번호,고객명,계약일,만기일"
    assert len(records(f"{header}\nK1,김소계,2025-01-02,2026-01-02\n")) == 1
    assert places(f"{header}\nK1,김소계,2025-01-02,내년\n") == [(2, "만기일", "내년")]


def test_a_total_is_reported_as_left_out():
    (notice,) = read("계약번호,일자,금액\nA,2025-04-01,5\n합계,,5").notices
    assert (notice.row, notice.found) == (3, "합계 5")


def test_a_workbook_may_hold_every_table():
    reading = read(as_xlsx(*map(korean, SAMPLES)))
    assert [rows.records for rows in reading.tables] == list(map(clean, SAMPLES))


def test_a_merged_cell_counts_in_each_of_its_rows():
    header = "<tr><th>계약번호<th>일자<th>금액"
    sheet = f"<table>{header}<tr><td rowspan=2>A<td>20250401<td>5<tr><td>20250402<td>3</table>"
    assert [(flow.contract_id, flow.amount) for flow in records(sheet)] == [("A", 5), ("A", 3)]


def test_so_does_one_at_the_end_of_an_old_workbooks_row():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate([("일자", "금액"), ("20250401", 5), ("20250402", 3)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(0, 2, "계약번호")
    sheet.write_merge(1, 2, 2, 2, "A")
    book.save(content)
    assert [flow.contract_id for flow in records(content.getvalue())] == ["A", "A"]
