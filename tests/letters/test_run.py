"""The monthly run: revisions, resuming, and the files that it leaves."""

import csv
import hashlib
import zipfile

import pytest

from billing.services.base.letterhead import Picture, set_images
from billing.services.letters import run as running
from billing.services.letters.issuing import letters_of, reprint
from billing.services.operations.history_log import verify_home
from statements.resources import TEMPLATES
from tests.letters.reading import held, lacking, read, run, text_of
from tests.support.office import (
    ENDINGS,
    FLOWS,
    PRICES,
    contracts,
    issue,
    load,
    table,
    write_book,
)


def test_a_changed_fact_gives_a_marked_revision_and_the_original_stays(invested, clock):
    run(invested, "2025-03")
    original = reprint(invested, 1).content
    clock.set("2026-07-01")
    load(invested, prices=table(PRICES, "2025-03-31,000001,121000"))
    assert run(invested, "2025-03").revised == 1
    assert not lacking(
        read(invested, "2025-03"), "1차 정정본", "정정 전 129,980,800원, 정정 후 130,380,800원"
    )
    assert reprint(invested, 1).content == original
    assert verify_home(invested).faults == []


def test_what_happens_after_the_month_revises_nothing(invested, clock):
    run(invested, "2025-02")
    clock.set("2026-07-01")
    load(
        invested,
        flows=table(FLOWS, "A,2025-04-01,5000000"),
        endings=table(ENDINGS, "A,2025-04-15,early"),
        clients=table("contract_id,postal_address,delivery", "A,새 주소,post"),
    )
    issue(invested, "2025-04-30")
    set_images(invested, {Picture.LOGO: (TEMPLATES / "demo" / "logo.png").read_bytes()})
    assert run(invested, "2025-02").unchanged == 1


def test_a_run_that_was_cut_off_goes_on_from_what_it_kept(any_office, monkeypatch):
    load(any_office, contracts=contracts(*"ABCDE"))
    keep, calls = running.keep, []

    def keep_once(office, laid_out):
        if calls:
            raise KeyboardInterrupt
        calls.append(laid_out)
        return keep(office, laid_out)

    with monkeypatch.context() as patch:
        patch.setattr(running, "KEPT_AT_ONCE", 2)
        patch.setattr(running, "keep", keep_once)
        with pytest.raises(KeyboardInterrupt):
            run(any_office, "2025-01")
    tally = run(any_office, "2025-01")
    assert (tally.unchanged, tally.new) == (2, 3)
    assert [len(letters_of(any_office, own)) for own in "ABCDE"] == [1] * 5


def test_a_document_that_fails_to_lay_out_stops_no_other(office, monkeypatch):
    load(office, contracts=contracts(*"ABC"))
    lay_out = running.lay_out

    def fails_on_b(letter, *rest):
        return 1 / 0 if letter.contract.contract_id == "B" else lay_out(letter, *rest)

    monkeypatch.setattr(running, "lay_out", fails_on_b)
    tally = run(office, "2025-01")
    assert tally.new == 2
    assert "could not be made" in held(tally, "B")


def test_the_command_leaves_pdfs_a_manifest_and_a_zip_inside_its_folder(ilim, tmp_path):
    book = write_book(
        tmp_path / "book",
        contracts=contracts("A1", "a1", "../x"),
        reported=contracts("R", valuation_source="reported"),
    )
    out = tmp_path / "out"
    ilim("import", book)
    done = ilim("statements", "--month", "2025-01", "--out", out, "--json")
    assert done.status == 1
    assert [each["contract_id"] for each in done.json if "blocked" in each] == ["R"]
    names = {"A1": "A1_2025-01.pdf", "a1": "a1_2025-01~.pdf", "../x": "%2E.%2Fx_2025-01.pdf"}
    assert {path.name for path in tmp_path.rglob("*.pdf")} == {*names.values()}
    with (out / "manifest.csv").open(encoding="utf-8-sig") as file:
        *issued, missing = csv.DictReader(file)
    assert (missing["contract_id"], missing["status"]) == ("R", "held")
    with zipfile.ZipFile(out / "statements_2025-01.zip") as archive:
        for row in issued:
            content = (out / names[row["contract_id"]]).read_bytes()
            assert hashlib.sha256(content).hexdigest() == row["sha256"]
            assert archive.read(row["file"]) == content
            assert f"계약번호{row['contract_id']}" in text_of(content)


def test_the_plain_name_holds_the_latest_revision(ilim, tmp_path):
    command = ("statements", "--month", "2025-01", "--out", tmp_path)
    ilim("import", write_book(tmp_path / "book", contracts=contracts()))
    ilim(*command)
    original = (tmp_path / "A_2025-01.pdf").read_bytes()
    ilim("import", write_book(tmp_path / "late", flows=table(FLOWS, "A,2025-01-20,1000")))
    assert ilim(*command).status == 0
    assert "1차정정본" in text_of((tmp_path / "A_2025-01.pdf").read_bytes())
    assert (tmp_path / "superseded" / "A_2025-01_r0.pdf").read_bytes() == original


@pytest.mark.parametrize("options", [(), ("--month", "2025-13"), ("--quarter", "2025-03")])
def test_a_missing_or_impossible_period_is_wrong_usage(ilim, tmp_path, options):
    assert ilim("statements", "--out", tmp_path, *options).status == 2
