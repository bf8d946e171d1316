"""No file takes more memory than a server has: it is imported within it, or refused."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlwt

from billing.readers import reading
from billing.readers.sheets import chunks
from billing.services.jobs import job_files
from tests.imports.test_pages import Desk
from tests.readers.saving import as_xlsx, grid_of, rewritten
from tests.support.api import Program
from tests.support.office import FLOWS, PRICES, TRADES, contracts, load, stored, table

CAPPED = """
import json, resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (300 * 2**20,) * 2)
from billing.core.errors import Refused
from billing.readers.reading import Reading
from billing.services.base.office import open_office
from billing.services.imports.files import import_files

office, told = open_office(Path(sys.argv[1])), {}
for file in Path(sys.argv[2]).iterdir():
    try:
        files = [(file.name, file.read_bytes())]
        receipt = import_files(office, files, Reading.of_upload(), dry_run=True)
        told[file.name] = f"added {receipt.tallies[0].added}."
    except Refused as refused:
        told[file.name] = str(refused.problems[0].expected)
print(json.dumps(told))
"""
ONE_FLOW = table(FLOWS, "A,2025-04-01,50000000")
SPACE = '><is><t xml:space="preserve"> </t></is></c>'


def workbook(rows="", after="", **more):
    changes = {"</sheetData>": f"{rows}</sheetData>{after}", **more}
    return rewritten(
        as_xlsx(grid_of(ONE_FLOW)), {old.encode(): new.encode() for old, new in changes.items()}
    )


def far(column, row, cell=f' t="inlineStr"{SPACE}'):
    return f'<row r="{row}"><c r="{column}{row}"{cell}</row>'


def xls_with_a_far_space():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate(grid_of(ONE_FLOW)):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(65_535, 255, " ")
    book.save(out)
    return out.getvalue()


def files_and_outcomes():
    merged = '<mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    long_text = {"</sst>": f"<si><t>{'가' * 30_000}</t></si></sst>"}
    repeats = '<c t="s"><v>4</v></c>'  # After three headers and the contract's id.
    taken = {
        "far space": workbook(far("AU", 1_048_576)),
        "last cell": workbook(far("XFD", 1_048_576)),
        "far spaces": workbook("".join(far("XFD", row) for row in range(3, 5000))),
        "far style": workbook(far("XFD", 1_048_576, ' s="1"/>')),
        "far value": workbook(far("AU", 1_048_576, "><v>1</v></c>")),
        "dimension": workbook(**{'ref="A1:C2"': 'ref="A1:XFD1048576"'}),
        "merge": workbook(after=merged),
        "count of texts": workbook(**{'uniqueCount="': 'uniqueCount="400000000'}),
        "other parts": workbook(after=f"<extLst><ext>{'<other/>' * 600_000}</ext></extLst>"),
        "xls": xls_with_a_far_space(),
        "blank columns": ONE_FLOW.replace("\n", "," * 16_000 + "\n") + ("," * 16_000 + "\n") * 300,
    }
    refused = {
        "value past a table": (workbook(far("XFD", 9, "><v>1</v></c>")), "Row 9 is over"),
        "values past a table": (
            workbook(
                "".join(far("A" if n < 40 else "XFD", n, "><v>1</v></c>") for n in range(3, 400))
            ),
            "stray cell",
        ),
        "endless row": (workbook(f"<row>{'<c/>' * 2_000_000}</row>"), "cannot be read"),
        "one text across": (workbook(f"<row>{repeats * 16_000}</row>", **long_text), "characters"),
        "one text down": (workbook(f"<row>{repeats}</row>" * 10_000, **long_text), "too much text"),
        "entities": (workbook(**{"<sst ": '<!DOCTYPE a [<!ENTITY b "c">]><sst '}), "be read"),
        "bzip2": (rewritten(workbook(), {}, zipfile.ZIP_BZIP2), "cannot be read"),
        "colspans": ("<table>" + "<tr><td colspan=16000>" * 50_000, "cannot be read"),
        "html text": ("<table><tr><td>" + "ab " * 8_000_000, "characters"),
        "csv rows": (ONE_FLOW + ("ab," * 80_000 + "\n") * 60, "16,384 columns"),
        "csv row in quotes": (ONE_FLOW + '"ab\n",' * 4_000_000, "16,384 columns"),
    }
    return {name: (content, "added 1.") for name, content in taken.items()} | refused


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_small_files_that_span_much_are_read_in_300_mb(office, tmp_path):
    load(office, contracts=contracts())
    cases, folder = files_and_outcomes(), tmp_path / "files"
    folder.mkdir()
    for name, (content, _) in cases.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, "-c", CAPPED, office.home, folder]
    child = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    told = json.loads(child.stdout)
    assert {name: told[name] for name, (_, said) in cases.items() if said not in told[name]} == {}


@pytest.mark.both_databases
def test_files_wait_in_pieces_and_come_back_whole(office, person, site, monkeypatch):
    monkeypatch.setattr(job_files, "_PIECE", 20)
    desk = Desk(person("approver"), site)
    desk.drop(contracts=contracts(), flows=ONE_FLOW)
    desk.press("confirm")
    assert [flow.amount for flow in stored(office, "flows")] == [50_000_000]


def test_an_upload_past_the_servers_room_is_refused_and_a_command_takes_it(
    office, app, person, site, monkeypatch
):
    monkeypatch.setattr(reading, "FOR_AN_UPLOAD", 100_000)
    closes = table(PRICES, *(f"2025-01-02,{code},5000" for code in range(100_000, 101_000)))
    assert "더 작게 나누어" in Desk(person("approver"), site).drop(prices=closes)
    reply = Program(app, "approver").post(
        "/imports", files={"files": ("prices.csv", closes)}, headers={"Idempotency-Key": "1"}
    )
    assert (reply.status_code, stored(office, "prices")) == (422, [])
    assert load(office, prices=closes).tallies[0].added == 1000


def test_a_long_upload_of_trades_waits_on_disk_and_needs_little_room(
    office, person, site, monkeypatch
):
    monkeypatch.setattr(reading, "FOR_AN_UPLOAD", 8_000_000)  # For 10,000 or so trades.
    monkeypatch.setattr(chunks, "_SPILL", 1000)
    ids = [f"C{n}" for n in range(400)]
    load(office, contracts=contracts(*ids))
    rows = (f"{own},2025-01-02,buy,000001,1,{price}," for own in ids for price in range(1, 41))
    desk = Desk(person("approver"), site)
    desk.drop(trades=table(TRADES, *rows))
    desk.press("confirm")
    assert len(stored(office, "trades")) == 16_000
