"""The delivery page, and the form for client details."""

import io
import re
import zipfile

import pytest

from billing.language import Language
from billing.services.compliance import inspection
from billing.services.delivery.runs import send
from billing.services.imports.book_files import full_export
from billing.services.imports.files import import_files
from tests.support.api import Program
from tests.support.entry_form import opened
from tests.support.mail import (
    DROP,
    MARCH,
    by_mail,
    by_post,
    clients_with_letters,
    mail_server,
    record_of,
    set_clients,
    states,
)
from tests.support.office import contracts, load, stored
from tests.support.web import words

pytestmark = pytest.mark.both_databases

SECRET = "hush-hush-77"


def test_the_operator_sends_and_decides_what_is_in_doubt(office, site, person, monkeypatch):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"), by_mail("C", password=""))
    approver = person("approver")
    with mail_server(monkeypatch) as mailbox:
        for address in ("a@example.com", "b@example.com"):
            mailbox.at_data[address].append(DROP)
        assert "이메일 2건 보내기" in words(approver.get("/delivery"))
        approver.submit("/delivery/send", period=MARCH)
        site.jobs.wait()
        shown = words(approver.get("/delivery"))
        assert "도착했는지 확인해 주세요 2" in shown
        assert "보내지 못한 문서가 3건" in shown
        assert "고객C C 2025-03 운용명세서 보류: PDF 비밀번호 없음" in shown
        assert "확인이 필요한 이메일 2" in words(approver.get("/"))

        for own, answer, status in (
            ("A", "arrived", 200),
            ("B", "again", 200),
            ("B", "again", 422),
        ):
            path = f"/delivery/messages/{letters[own].id}"
            assert (
                approver.submit(path, period=MARCH, attempt=1, answer=answer).status_code == status
            )
            site.jobs.wait()
    assert states(office) == {"A": "arrived", "B": "sent", "C": "no_password"}
    assert {each.actor for each in record_of(office, letters["B"])} == {"approver"}
    assert "확인이 필요한 이메일" not in words(approver.get("/"))


def test_files_to_print_and_to_mail_are_downloaded_and_recorded(office, site, person):
    clients_with_letters(office, by_mail("A"), by_post("P"))
    approver = person("approver")
    approver.submit("/delivery/send", period=MARCH)
    site.jobs.wait()
    page = approver.submit("/delivery/bundles", period=MARCH)
    mail, post = re.findall(r'action="(/delivery/bundles/\w+)/file"', page.text)

    archive = zipfile.ZipFile(io.BytesIO(approver.submit(f"{mail}/file", period=MARCH).content))
    assert archive.namelist() == ["A_statement_1.eml"]
    assert approver.submit(f"{post}/file", period=MARCH).content.startswith(b"%PDF")
    for path in (mail, post):
        assert "1건을 발송 완료로" in words(approver.submit(f"{path}/gone", period=MARCH))
    assert states(office) == {"A": "sent_by_hand", "P": "posted"}


def test_a_manager_sees_only_their_own_clients_letters(office, person, monkeypatch):
    clients_with_letters(office, by_mail("A"), manager="가상 담당 1")
    clients_with_letters(office, by_mail("B"), manager="가상 담당 2")
    with mail_server(monkeypatch) as mailbox:
        mailbox.at_data["a@example.com"].append(DROP)
        mailbox.at_data["b@example.com"].append(DROP)
        send(office, MARCH)
    manager = person("manager")
    for path in ("/delivery", "/"):
        shown = words(manager.get(path))
        assert ("도착 여부 불명" in shown, "고객B" in shown, "b@" in shown) == (True, False, False)


def test_bad_input_and_wrong_settings_are_explained(office, person, monkeypatch):
    admin = person("admin")
    assert "발행한 문서가 아직 없습니다" in words(admin.get("/delivery"))
    assert admin.get("/delivery?period=soon").status_code == 422
    assert (
        admin.submit("/delivery/messages/9", period=MARCH, attempt=1, answer="again").status_code
        == 422
    )
    clients_with_letters(office, by_mail("A"))
    monkeypatch.setenv("ILIM_SMTP_PORT", "many")
    assert "ILIM_SMTP_PORT" in words(admin.get("/delivery"))


def test_client_details_are_entered_and_corrected_from_the_contract(office, person):
    load(office, contracts=contracts(manager="가상 담당 1"))
    manager = person("manager")
    assert 'href="/contracts/A/new/details"' in manager.get("/contracts/A").text
    form = opened(manager, "/contracts/A/new/details")
    assert form.preview(delivery="email").invalid == ["email"]
    assert "발송은 보류됩니다" in form.preview(delivery="email", email="a@example.com").words
    form.preview(delivery="email", email="a@example.com", pdf_password=SECRET).confirm()

    def password():
        return office.vault.open(stored(office, "clients")[0].pdf_password)

    form = opened(manager, "/contracts/A/new/details")
    assert (form.values["email"], form.values["pdf_password"]) == ("a@example.com", "")
    form.preview(email="new@example.com", change_reason="고객 요청").confirm()
    assert (stored(office, "clients")[0].email, password()) == ("new@example.com", SECRET)
    for typed, kept in (("another", "another"), ("없음", "")):
        form = opened(manager, "/contracts/A/new/details")
        form.preview(pdf_password=typed, change_reason="고객 요청").confirm()
        assert password() == kept
    assert words(manager.get("/contracts/A/history")).count("PDF 비밀번호 변경") == 2


def test_a_password_being_typed_is_put_in_no_link(office, person):
    load(office, contracts=contracts())
    form = opened(person("admin"), f"/contracts/A/new/details?pdf_password={SECRET}")
    assert form.values["pdf_password"] == ""
    page = form.preview(pdf_password=SECRET).response.text
    assert f'type="password" value="{SECRET}"' in page
    assert page.count(SECRET) == 1


def test_a_stored_password_leaves_by_no_door(office, app, person, ilim):
    clients_with_letters(office, by_mail("A", password="earlier"))
    set_clients(office, by_mail("A", password=SECRET))
    sealed = stored(office, "clients")[0].pdf_password
    send(office, MARCH)
    admin, program = person("admin"), Program(app, "admin")

    pages = """contracts/A contracts/A/history contracts/A/timeline contracts/A/new/details history
        rows/clients/1 rows/clients/2/withdraw delivery contracts.csv"""
    replies = [admin.get(f"/{path}") for path in pages.split()]
    replies += [program.get(path) for path in ("/contracts/A", "/contracts/A/facts", "/history")]
    change = {"fields": {"language": "en"}, "reason": "고객 요청"}
    replies.append(program.write("/facts/clients/2/correct", **change))
    assert [reply.url for reply in replies if not reply.is_success] == []
    shown = [reply.text for reply in replies]
    shown += [ilim(*command, "--json").out for command in (["facts", "A"], ["history"])]
    workbook = full_export(office, Language.KOREAN)
    records = inspection.begin(office, inspection.Request(["A"]), Language.KOREAN).pieces
    for packed in (workbook, b"".join(records)):
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            files = [archive.read(name).decode(errors="replace") for name in archive.namelist()]
        assert "a@example.com" in "".join(files)
        shown += files
    assert "tables/deliveries.csv" in archive.namelist()
    assert [text[:80] for text in shown if SECRET in text or sealed in text] == []

    import_files(office, [("book.xlsx", workbook)])
    assert stored(office, "clients")[0].pdf_password == sealed
