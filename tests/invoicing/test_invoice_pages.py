import re

import pytest

from tests.support.office import PAYMENTS, contracts, issue, load, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def _two_bills(office):
    """Each is 100,000,000 × 1% = 1,000,000. A, the manager's, is unpaid. B is paid."""
    load(office, contracts=contracts("A", manager="가상 담당 1", client_name="가상갑"))
    load(office, contracts=contracts("B", manager="가상 담당 2", client_name="예시을"))
    issue(office, "2025-06-30")
    load(office, payments=table(PAYMENTS, "B,2025-07-01,payment,1000000,,"))


def listed(client, query=""):
    return [int(n) for n in re.findall(r"INV-(\d+)", words(client.get(f"/invoices?{query}")))]


def test_the_list_is_newest_first_and_narrows_by_words_status_and_date(person):
    reader = person("compliance")
    assert listed(reader) == [2, 1]
    assert listed(reader, "q=ㅇㅅ") == listed(reader, "q=inv-000002") == [2]
    assert listed(reader, "status=unpaid") == [1]
    assert listed(reader, "status=settled") == [2]
    assert listed(reader, "first=2025-07-01") == []
    assert reader.get("/invoices?first=7월").status_code == 422


def test_another_managers_invoice_is_as_if_it_did_not_exist(person):
    manager = person("manager")
    assert listed(manager) == [1]
    for path in ("INV-000002", "INV-000002/pdf", "INV-000003", "nonsense"):
        assert manager.get(f"/invoices/{path}").status_code == 404


def test_an_invoice_stays_as_issued_and_its_correction_says_why(office, person):
    load(office, contracts=contracts("A", client_name="바뀐이름", base_rate="0.8%"))
    issue(office, "2025-07-31")
    reader = person("compliance")

    first, credit = (words(reader.get(f"/invoices/INV-00000{n}")) for n in (1, 3))

    assert "가상갑" in first
    assert "바뀐이름" not in first
    assert "정정한 청구서가 있습니다: INV-000003" in first
    assert "받을 금액 800,000원" in first  # 100,000,000 × 0.8%
    assert "800,000 − 1,000,000" in credit
    assert "0.8%" in credit


def test_the_pdf_comes_in_either_language_and_reprints_the_same(person):
    manager = person("manager")
    korean, english, again = (
        manager.get(f"/invoices/INV-000001/pdf?language={code}").content
        for code in ("ko", "en", "ko")
    )
    assert korean.startswith(b"%PDF")
    assert korean == again != english
