"""The reference book of 60 contracts, in each form in which an office might keep it."""

import csv
import json
import re
from datetime import date

import openpyxl
import pytest

from billing.readers.layouts.book import LAYOUTS
from billing.valuation.market import Price
from tests.support.office import stored

KOREAN_VALUES = {
    "buy": "매수",
    "sell": "매도",
    "advance": "선취",
    "arrears": "후취",
    "early": "중도해지",
    "retail": "일반투자자",
    "both_ends": "양편넣기",
    "final": "확정",
}


def tables(shared):
    for path in sorted((shared / "book").glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield path.stem, list(csv.reader(file))


def as_it_is(shared, folder):
    return shared / "book"


def in_korean_cp949(shared, folder):
    for name, (header, *rows) in tables(shared):
        with (folder / f"{name}.csv").open("w", encoding="cp949", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(LAYOUTS[name].column(c).synonyms.split()[0] for c in header)
            writer.writerows([KOREAN_VALUES.get(cell, cell) for cell in row] for row in rows)
    return folder


def as_one_workbook(shared, folder):
    """With cells typed as Excel would type them, stock codes losing their zeros."""
    book = openpyxl.Workbook()
    for name, rows in tables(shared):
        sheet = book.create_sheet(name)
        for y, row in enumerate(rows, 1):
            for x, text in enumerate(row, 1):
                if text.endswith("%"):
                    sheet.cell(y, x, float(text[:-1]) / 100).number_format = "0.00%"
                elif re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                    sheet.cell(y, x, date.fromisoformat(text))
                elif text:
                    sheet.cell(y, x, float(text) if re.fullmatch(r"-?[\d.]+", text) else text)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("form", [as_it_is, in_korean_cp949, as_one_workbook])
def test_all_60_contracts_are_settled_and_billed_to_the_won(ilim, shared, tmp_path, form):
    expected = json.loads(next(shared.glob("**/book-expected.json")).read_text(encoding="utf-8"))
    expected_bills = {item["contract_id"]: item.pop("billed") for item in expected}
    assert len(expected) == 60
    assert ilim("import", form(shared, tmp_path)).status == 0
    assert ilim("settle", "--json").json == expected

    run = ilim("bill", "--through", "2024-12-31", "--issue", "--json")
    billed = {each: dict.fromkeys(kinds, 0) for each, kinds in expected_bills.items()}
    for invoice in run.json:
        for line in invoice["lines"]:
            billed[invoice["contract_id"]][line["kind"]] += line["amount"]
            billed[invoice["contract_id"]]["vat"] += line["vat"]
    assert (run.status, billed) == (0, expected_bills)
    assert ilim("verify").status == 0


def test_the_exchanges_all_stocks_download_loads_2894_closes(ilim, office, shared):
    download = shared / "data" / "krx" / "data_3404_20260120.csv"
    assert ilim("import", download, "--date", "2026-01-20").status == 0
    closes = stored(office, "prices")
    assert (len(closes), closes[0]) == (2894, Price(date(2026, 1, 20), "060310", 1519))


def test_the_exchanges_workbook_loads_with_no_warning(ilim, shared, recwarn):
    download = shared / "data" / "krx" / "20210915.xlsx"
    (tally,) = ilim("import", download, "--date", "2021-09-15", "--json").json
    assert (tally["table"], recwarn.list) == ("prices", [])
