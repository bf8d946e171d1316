"""A resident registration number is kept nowhere, in whatever part of an upload it comes."""

import pytest

from billing.core.errors import Refused
from billing.core.resident_numbers import name_to_keep
from billing.services.brokers.taught import keep_profile
from billing.services.imports.files import import_files
from billing.services.policy.adoption import set_policy_from_file
from billing.store.schema import all_tables
from tests.imports.test_pages import Desk
from tests.readers.saving import as_xlsx, grid_of, rewritten
from tests.support.api import Program
from tests.support.office import FLOWS, contracts, stored, table

NUMBER, MASK = "800101-1234567", "******-*******"


def everything(office):
    with office.database.read() as connection:
        return str([tuple(row) for t in all_tables() for row in connection.execute(t.select())])


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        (f"홍길동_{NUMBER}.csv", f"홍길동_{MASK}.csv"),
        (f"2025-01-{NUMBER}-2.csv", f"2025-01-{MASK}-2.csv"),
        ("8001011234567 800101_1234567", f"{MASK} {MASK}"),
        ("８００１０１－１２３４５６７", MASK),
        ("거래내역_20250102153000.csv", "거래내역_20250102153000.csv"),
    ],
)
def test_a_name_is_masked(name, kept):
    assert name_to_keep(name) == kept


def test_files_and_sheets_named_after_one_are_stored_without_it_and_apart(office):
    flows = [grid_of(table(FLOWS, f"{own},2025-04-01,1000")) for own in "AB"]
    book = rewritten(as_xlsx(*flows), {b"Sheet1": NUMBER.encode(), b"Sheet2": b"900101-2234567"})
    files = [(f"{NUMBER}.csv", contracts("A", "B").encode()), ("flows.xlsx", book)]
    assert [tally.source for tally in import_files(office, files).tallies] == [
        f"{MASK}.csv",
        f"flows.xlsx [{MASK}]",
        f"flows.xlsx [{MASK} (2)]",
    ]
    set_policy_from_file(office, f"{NUMBER}.toml", '[firm]\nname = "가상자문"'.encode())
    assert "234567" not in everything(office)


def test_no_job_reply_or_log_line_keeps_one(office, app, person, site):
    with person("approver") as client:
        desk = Desk(client, site)
        desk.drop((f"{NUMBER}.csv", contracts(**{f"고객 {NUMBER}": "비고"})))
        assert "1234567" not in everything(office)
        desk.press("confirm")
        client.get(f"/contracts/{NUMBER}")
        flows = table(FLOWS, "A,2025-04-01,1000", f"※ 예금주 {NUMBER}")
        reply = Program(app, "approver").post(
            "/imports", files={"files": (f"{NUMBER}.csv", flows)}, headers={"Idempotency-Key": "1"}
        )
    assert MASK in reply.json()["notices"][0]["found"]
    assert len(stored(office, "flows")) == 1
    assert "1234567" not in everything(office)


def test_a_layout_file_that_holds_one_is_refused(office):
    layout = f"""# {NUMBER}
        [bank]
        recognise = [["일자", "입금"]]
        columns = {{date = ["일자"], deposit = ["입금"], payer = ["이름"]}}"""
    with pytest.raises(Refused, match="resident registration"):
        keep_profile(office, "가상은행", layout.encode())
