"""The records export, checked as an inspector would: with nothing but the zip."""

import csv
import io
import json
import os
import tracemalloc
from hashlib import sha256
from zipfile import ZipFile

import pytest
from sqlalchemy.exc import DBAPIError

from billing.core.errors import Refused
from billing.language import Language
from billing.services.compliance import inspection
from billing.services.compliance.inspection import Request
from billing.services.contracts.explanations import explanation_file, record_hand_over, terms_code
from billing.services.contracts.signed_copies import HandOver
from billing.services.facts.withdrawals import withdraw_import
from billing.services.operations.history_log import history_report, verify_home
from tests.support.office import FLOWS, contracts, day, issue, load, table
from tests.support.signed import SCAN

pytestmark = pytest.mark.both_databases


def sign(office, contract_id, copy=SCAN):
    code = terms_code(explanation_file(office, contract_id).contract.terms)
    record_hand_over(office, contract_id, HandOver("2025-01-02", "가상 담당", copy), code)


def exported(office, *asked):
    pieces = inspection.begin(office, Request(*asked), Language.KOREAN).pieces
    with ZipFile(io.BytesIO(b"".join(pieces))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_a_contracts_export_holds_its_whole_record_and_checks_out(any_office):
    office, own = any_office, {"account_number": "123-45-678901"}
    load(office, contracts=contracts(**own), other=contracts("Z", client_name="남의고객"))
    load(office, contracts=contracts(client_name="<b>새이름", **own))
    mistake = load(office, flows=table(FLOWS, "A,2025-04-01,-500")).entry
    withdraw_import(office, mistake, "착오")
    issue(office, "2025-01-31")
    sign(office, "A")
    files = exported(office, ["A"])

    assert [r["client_name"] for r in rows(files["tables/contracts.csv"])] == [
        "가상고객",
        "<b>새이름",
    ]
    (flow,) = rows(files["tables/flows.csv"])
    assert (flow["amount"], flow["source"], flow["withdrawn_in"]) == ("-500", "flows.csv", "4")
    assert [r["amount"] for r in rows(files["tables/invoice_lines.csv"])] == ["1000000"]
    assert "data" in json.loads(files["invoices/INV-000001_A.json"])
    (pdf,) = rows(files["tables/documents.csv"])
    assert sha256(files["documents/INV-000001.ko.pdf"]).hexdigest() == pdf["sha256"]
    assert files["explanations/1_A.pdf"] == SCAN
    assert not any("남의고객".encode() in each or b"678901" in each for each in files.values())
    assert "&lt;b&gt;새이름" in files["index.html"].decode()

    manifest = files.pop("manifest.sha256")
    assert manifest.decode().splitlines() == [
        f"{sha256(content).hexdigest()}  {name}" for name, content in files.items()
    ]
    entries = rows(files["history.csv"])
    hashes = [sha256(line).hexdigest() for line in files["history.jsonl"].splitlines()]
    assert hashes == [entry["hash"] for entry in entries]
    assert [entry["action"] for entry in entries][3:7] == [
        "withdraw",
        "issue",
        "explain",
        "records",
    ]
    assert history_report(office, 1).rows[0][-1] == f"A · {sha256(manifest).hexdigest()}"
    assert verify_home(office).faults == []


def test_a_period_takes_the_contracts_that_ran_or_were_changed_in_it(office, clock):
    earlier = {"start_date": "2023-01-02", "maturity_date": "2024-01-02"}
    clock.set("2024-12-31")
    load(office, contracts=contracts(), old=contracts("CHANGED", "QUIET", **earlier))
    clock.set("2025-03-31")
    load(office, flows=table(FLOWS, "CHANGED,2023-04-01,500"))
    files = exported(office, (), day("2025-03-01"), day("2025-03-31"))
    assert [row["contract_id"] for row in rows(files["tables/contracts.csv"])] == ["A", "CHANGED"]


def test_an_export_that_is_broken_off_is_in_the_history_all_the_same(office):
    load(office, contracts=contracts())
    pieces = inspection.begin(office, Request(["A"]), Language.KOREAN).pieces
    next(pieces)
    pieces.close()
    assert str(history_report(office, 1).rows[0][3]) == "Records export begun"


def test_an_export_holds_one_document_at_a_time(office):
    load(office, contracts=contracts())
    for _ in range(24):
        sign(office, "A", SCAN + os.urandom(2**19))
    pieces = inspection.begin(office, Request(["A"]), Language.KOREAN).pieces
    tracemalloc.start()
    size = sum(map(len, pieces))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size > 12 * 2**20 > 2 * peak


@pytest.mark.parametrize(
    "asked",
    [(), (["NOBODY"],), (["A"], day("2025-01-01")), ((), day("2025-02-01"), day("2025-01-01"))],
)
def test_a_wrong_request_is_refused_and_not_recorded(office, asked):
    load(office, contracts=contracts())
    with pytest.raises(Refused):
        exported(office, *asked)
    assert verify_home(office).entries == 1


def test_the_command_writes_a_zip_and_never_overwrites_one(office, ilim, tmp_path):
    load(office, contracts=contracts())
    out = tmp_path / "out" / "records.zip"
    assert ilim("records", "NOBODY", "--out", out).status == 1
    assert list(out.parent.iterdir()) == []
    assert ilim("records", "--from", "2025-01-01", "--out", out).status == 0
    with ZipFile(out) as archive:
        assert "tables/contracts.csv" in archive.namelist()
    assert ilim("records", "A", "--out", out).status == 1


def test_the_database_refuses_to_delete_or_change_a_signed_copy_or_a_reason(any_office):
    load(any_office, contracts=contracts(terms_reason="우대"))
    sign(any_office, "A")
    for statement in (
        "DELETE FROM explanations",
        "UPDATE explanations SET explained_by = 'x'",
        "UPDATE contracts SET terms_reason = ''",
    ):
        with pytest.raises(DBAPIError, match="never change"), any_office.database.write() as db:
            db.exec_driver_sql(statement)
