import pytest

from tests.support.office import PAYMENTS, contracts, issue, load, set_policy, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def _one_short_and_one_over(office, clock):
    """Two bills of 1,000,000 fall due on 2025-07-14. On 08-23, they are 40 days late."""
    set_policy(office)
    load(office, contracts=contracts("A", manager="가상 담당 1", client_name="가상갑"))
    load(office, contracts=contracts("B", manager="가상 담당 2", client_name="가상을"))
    clock.set("2025-06-30")
    issue(office, "2025-06-30")
    clock.set("2025-08-23")
    paid = ("A,2025-07-01,payment,400000,,", "B,2025-07-01,payment,1050000,,")
    load(office, payments=table(PAYMENTS, *paid))


def test_what_is_overdue_is_aged_and_leads_to_its_payment(person):
    page = person("approver").get("/receivables?show=31-60")

    assert "가상갑 A 600,000 40일 연체" in words(page)
    assert "가상을" not in words(page)
    assert "/A/new/payment?kind=payment&amp;amount=600%2C000&amp;invoices=INV-000001" in page.text


def test_an_overpayment_leads_to_its_refund(person):
    page = person("approver").get("/receivables?show=to_refund")
    assert "/B/new/payment?kind=refund&amp;amount=50%2C000" in page.text


def test_a_managers_totals_hold_only_their_own_clients(person):
    page = words(person("colleague").get("/receivables"))
    assert "미수금 합계 0원" in page
    assert "환급할 금액 50,000원" in page
