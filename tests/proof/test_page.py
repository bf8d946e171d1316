import pytest

from tests.support.libreoffice import Workbook
from tests.support.office import ENDINGS, VALUES, issue, load, table, worked_example
from tests.support.web import words

AGREES, CHANGED = "모든 항목이 검산표의 ilim 계산값과 일치합니다", "발행 후 자료가 바뀌었습니다"


@pytest.fixture(autouse=True)
def _an_opening_and_a_closing_invoice(office):
    load(office, **worked_example(manager="가상 담당 1"))
    issue(office, "2025-01-31")
    issue(office, "2025-10-31")


def first_sheet(client, number):
    book = Workbook(client.get(f"/invoices/INV-00000{number}/proof").content)
    return book.words(book.titles[0])


def test_only_a_closing_invoice_has_the_button_and_its_workbook_agrees(person):
    manager = person("manager")
    assert "/proof" not in manager.get("/invoices/INV-000001").text
    assert "/invoices/INV-000002/proof" in manager.get("/invoices/INV-000002").text
    shown = first_sheet(manager, 2)
    assert "INV-000002 4531641 합계 5531641" in shown
    assert AGREES in shown
    assert CHANGED not in shown


def test_after_a_correction_the_old_invoices_workbook_says_what_changed(office, person):
    load(office, valuations=table(VALUES, "A,2025-10-02,150000000"))
    issue(office, "2025-11-30")
    reader = person("compliance")
    old, correction = first_sheet(reader, 2), first_sheet(reader, 3)
    assert CHANGED in old
    assert AGREES not in old
    assert "3063287 5063287 2000000" in old  # 10,000,000 more, at 20%
    assert AGREES in correction


def test_facts_that_now_block_the_contract_are_named(office, person):
    load(office, terminations=table(ENDINGS, "A,2025-10-15,early"))
    answer = person("manager").get("/invoices/INV-000002/proof")
    assert answer.status_code == 422
    assert "2025-10-15의 평가금액이 없습니다" in words(answer)


def test_there_is_no_workbook_of_another_managers_invoice_or_an_opening_one(person):
    assert person("colleague").get("/invoices/INV-000002/proof").status_code == 404
    manager = person("manager")
    for label in ("INV-000001", "INV-000009", "nonsense"):
        assert manager.get(f"/invoices/{label}/proof").status_code == 404


def test_bills_from_before_ilim_count_as_billed(office, person):
    tables = {name: text.replace("\nA,", "\nB,") for name, text in worked_example().items()}
    past = table("contract_id,billed_on,item,billed", "B,2025-01-02,base_fee,1000000")
    load(office, **tables, past_bills=past)
    issue(office, "2025-10-31")
    shown = first_sheet(person("compliance"), 3)
    assert "ilim 도입 전 청구분 1000000" in shown
    assert AGREES in shown
