"""Post, mail files, and the command."""

import io
import zipfile

import pytest
from pypdf import PdfReader

from billing.core.errors import Refused
from billing.services.delivery import bundles, views
from billing.services.delivery.printing import print_file
from billing.services.delivery.runs import send
from tests.support.mail import (
    MARCH,
    Received,
    by_mail,
    by_post,
    clients_with_letters,
    record_of,
    set_clients,
    states,
    write_to,
)
from tests.support.office import contracts, load


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def keys(office):
    return [bundle.key for bundle in views.desk(office, MARCH).bundles]


def printed(office, key):
    return pages_of(print_file(office, bundles.take(office, MARCH, key)))


def test_each_letter_starts_on_a_front_side_and_a_long_run_is_split(office, monkeypatch):
    monkeypatch.setattr(bundles, "MOST_IN_A_FILE", 3)
    clients_with_letters(office, *map(by_post, "ABCD"), by_post("N", ""), by_mail("M"))
    write_to(office, "B", "two pages", lines=45)
    assert bundles.bundle_for_post(office, MARCH) == 4
    assert bundles.bundle_for_post(office, MARCH) == 0

    first, second = (printed(office, key) for key in keys(office))
    assert [f"secret-{own}" in page for own, page in zip("ABC", first[::2], strict=True)] == [1] * 3
    assert [bool(page) for page in first[1::2]] == [False, True, False]
    assert (len(second), "secret-D" in second[0]) == (2, True)
    assert (states(office)["N"], states(office)["M"]) == ("no_address", "to_mail")


def test_what_is_recorded_as_posted_is_what_was_printed(any_office):
    first = clients_with_letters(any_office, by_post("A"))["A"]
    bundles.bundle_for_post(any_office, MARCH)
    (key,) = keys(any_office)
    revision = write_to(any_office, "A", "corrected")
    assert bundles.record_as_gone(any_office, MARCH, key) == 1

    (record,) = record_of(any_office, first)
    assert (record.state, record.address) == ("posted", "서울 중구 예시로 1")
    assert (record_of(any_office, revision), states(any_office)) == ([], {"A": "to_print"})
    with pytest.raises(Refused):
        bundles.record_as_gone(any_office, MARCH, key)


def test_a_download_drops_what_is_out_of_date_and_a_move_adds_an_address_sheet(office):
    clients_with_letters(office, *map(by_post, "ABCD"))
    bundles.bundle_for_post(office, MARCH)
    (key,) = keys(office)
    write_to(office, "B", "corrected")
    set_clients(office, by_post("C", "부산 해운대구 새길 2"), by_mail("D"))
    assert len(printed(office, key)) == 2
    assert states(office) == {"A": "printed", "B": "to_print", "C": "to_print", "D": "to_mail"}

    bundles.bundle_for_post(office, MARCH)
    revised, _, sheet, _, letter, _ = printed(office, keys(office)[1])
    assert "corrected" in revised
    assert ("새길" in sheet, "예시로" in sheet, "secret-C" in letter) == (True, False, True)


def test_with_no_server_mail_is_written_as_files_and_kept_up_to_date(office):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"), by_mail("C"))
    send(office, MARCH)
    (key,) = keys(office)
    set_clients(office, by_mail("B", password="the newer"))
    next(office.home.glob("mail/2025-03/C_*.eml")).unlink()

    archive = b"".join(bundles.zip_of(office, bundles.take(office, MARCH, key)))
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        (only,) = (Received([], files.read(name)) for name in files.namelist())
    assert (only.mail["To"], only.mail["X-Unsent"]) == ("a@example.com", "1")
    assert "secret-A" in only.read("open-A")
    bundles.record_as_gone(office, MARCH, key)
    assert [each.state for each in record_of(office, letters["A"])] == ["written", "sent_by_hand"]
    assert list(office.home.rglob("*.eml")) == []

    send(office, MARCH)
    again, _ = sorted(office.home.rglob("*.eml"))
    assert "secret-B" in Received([], again.read_bytes()).read("the newer")


def test_a_contract_id_cannot_steer_a_mail_file_out_of_its_folder(office):
    load(office, contracts=contracts("../../x"))
    set_clients(office, by_mail("../../x", "x@example.com"))
    write_to(office, "../../x")
    send(office, MARCH)
    (file,) = office.home.parent.rglob("*.eml")
    assert file.parent == office.home / "mail" / MARCH


def test_the_command_previews_sends_prints_and_records(office, ilim, mailbox, tmp_path):
    clients_with_letters(office, by_mail("A"), by_mail("B", password=""), by_post("P"))
    dry = ilim("send", MARCH, "--dry-run")
    assert ("a@example.com" in dry.out, mailbox.asked) == (True, [])

    sent = ilim("send", MARCH, "--json")
    assert (sent.status, "고객B" in sent.err) == (1, True)
    assert sent.json[-1] == {
        **{"contract_id": "A", "client_name": "고객A", "kind": "statement", "period": MARCH},
        **{"revision": 0, "state": "sent", "address": "a@example.com", "reply": "250 Queued"},
        "number": None,
    }
    assert ilim("send", MARCH, "--print", tmp_path / "out").status == 0
    write_to(office, "P", "corrected")
    ilim("send", MARCH, "--print", tmp_path / "out")
    (file,) = (tmp_path / "out").iterdir()
    assert "corrected" in pages_of(file.read_bytes())[0]
    assert ilim("send", MARCH, "--posted").status == 0
    assert states(office) == {"A": "sent", "B": "no_password", "P": "posted"}


def test_the_command_refuses_a_wrong_period_or_flags(ilim):
    wrong = ilim("send", "2025-13")
    assert (wrong.status, "2025-Q1" in wrong.err) == (1, True)
    assert ilim("send", "--posted").status == 2
    assert ilim("send", MARCH, "--posted", "--dry-run").status == 2
