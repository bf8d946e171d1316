import io

import pytest
from pypdf import PdfReader, PdfWriter

from billing.services.base import clients
from statements.pdf_copies import locked
from tests.support.office import contracts, load, refusal, stored, table

WIDE = "ｐａｓｓ１２３４"


def details(password, email="a@example.com"):
    return table("contract_id,email,pdf_password", f"A,{email},{password}")


@pytest.mark.parametrize(
    ("password", "told"),
    [
        ("1", "6 to 40"),
        ("가" * 41, "6 to 40"),
        (WIDE, "full-width"),
        ("ㄱㄴㄷㄹㅁㅂ", "lone Hangul"),
        ("\u00ad" * 6, "would not take"),
    ],
)
def test_a_password_that_is_short_or_opens_in_only_some_readers_is_refused(office, password, told):
    (problem,) = refusal(office, contracts=contracts(), clients=details(password))
    assert told in str(problem.expected)
    assert (problem.row, problem.column, problem.found) == (2, "pdf_password", "")


def test_a_password_from_before_the_rule_stays(office, monkeypatch):
    with monkeypatch.context() as before:
        before.setattr(clients, "objection_to_password", lambda _: None)
        load(office, contracts=contracts(), clients=details("1"))
    for typed, email in (("1", "b@example.com"), ("", "c@example.com")):
        load(office, clients=details(typed, email))
        (client,) = stored(office, "clients")
        assert (client.email, office.vault.open(client.pdf_password)) == (email, "1")


def test_a_stored_full_width_password_opens_whether_or_not_the_reader_narrows_it():
    writer, blank = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(blank)
    pdf = locked(blank.getvalue(), WIDE)
    tried = (WIDE.encode(), b"pass1234", b"other")
    assert [bool(PdfReader(io.BytesIO(pdf)).decrypt(each)) for each in tried] == [True, True, False]
