"""What happens around an invoice: credit, returned money, one deposit for two, and reissuing."""

import io

import pytest
from pypdf import PdfReader

from billing.core.errors import Refused
from billing.language import Language
from billing.services.invoicing.bills import preview
from billing.services.invoicing.documents import invoice_pdfs, list_invoices
from billing.services.invoicing.reissuing import reissue
from billing.services.receivables.balances import open_items
from tests.brokers.exports import bring, decide
from tests.support.office import (
    FLOWS,
    PAYMENTS,
    contracts,
    day,
    issue,
    issued,
    load,
    refusal,
    table,
)
from tests.support.web import words

pytestmark = pytest.mark.both_databases
START = "2025-01-02"
BANK = "거래일시,적요,보낸분/받는분,송금메모,출금액,입금액,잔액,거래점,구분"


def still_open(office):
    with office.read() as reader:
        return [(item.invoice, item.open) for item in open_items(reader, office.today)]


def printed(office, number):
    (pdf,) = invoice_pdfs(office, [number], Language.KOREAN)
    return "".join(PdfReader(io.BytesIO(pdf.content)).pages[0].extract_text().split())


@pytest.fixture
def billed(office):
    """Invoice 1 asks 엉뚱한 for 1,000,000."""
    load(office, contracts=contracts(client_name="엉뚱한"))
    issue(office, "2025-01-31")
    return office


def pay(office, *rows):
    load(office, payments=table(PAYMENTS, *rows))


@pytest.mark.parametrize("named", ["INV-000001", ""])
def test_a_refund_that_nothing_was_owed_for_reopens_the_invoice(billed, named):
    pay(billed, "A,2025-02-03,payment,1000000,,", f"A,2025-02-04,refund,1000000,{named},반송")
    assert still_open(billed) == [(1, 1_000_000)]


def test_refunding_an_overpayment_reopens_nothing(billed):
    pay(billed, "A,2025-02-03,payment,1200000,,", "A,2025-02-04,refund,200000,INV-000001,")
    assert still_open(billed) == []


def test_a_return_that_the_bank_has_told_of_is_not_entered_again(billed):
    rows = (
        "2025.02.03 11:00:00,타행이체,엉뚱한,,0,1000000,1000000,본점,입금",
        "2025.02.04 09:30:00,입금취소,엉뚱한,,1000000,0,0,본점,출금",
    )
    bring(billed, table(BANK, *rows))
    again = table(PAYMENTS, "A,2025-02-04,refund,1000000,INV-000001,반송")
    assert "returned payment" in str(refusal(billed, payments=again))
    assert still_open(billed) == [(1, 1_000_000)]


@pytest.mark.parametrize("named", [(), (2, 1)])
def test_one_deposit_pays_two_contracts(office, named):
    load(office, contracts=contracts("A", client_name="박둘", initial_amount=120_000_000))
    load(office, contracts=contracts("B", client_name="박둘", initial_amount=130_000_000))
    issue(office, START)
    bring(office, table(BANK, "2025.01.13 11:00:00,타행이체,박둘,,0,2500000,2500000,본점,입금"))
    decide(office, invoices=named)
    assert still_open(office) == []


def test_an_invoice_asks_only_for_what_the_credit_leaves(billed):
    pay(billed, "A,2025-02-03,payment,1350000,,")
    load(billed, flows=table(FLOWS, "A,2025-03-23,73000000"))  # 285 days at 2,000.
    issue(billed, "2025-03-31")
    said = printed(billed, 2)
    assert "청구금액220,000원" in said
    assert "-350,000원" in said
    assert "따로이체하지않으셔도" in said
    assert (issued(billed)[1].total, still_open(billed)) == (570_000, [(2, 220_000)])


def test_no_document_is_dated_before_the_one_that_it_corrects(billed):
    later = contracts(client_name="엉뚱한", start_date="2025-01-12", maturity_date="2026-01-12")
    load(billed, contracts=later)
    assert "2025-01-31" in str(preview(billed, day("2024-02-02")).notices[0])
    issue(billed, "2024-02-02")
    assert [(str(each.date), each.total) for each in issued(billed)[1:]] == [("2025-01-31", 0)]


def test_reissuing_credits_the_old_name_and_bills_the_new(billed, ilim):
    pay(billed, "A,2025-02-03,payment,400000,,")
    load(billed, contracts=contracts(client_name="올바른"))
    both = ilim("reissue", "INV-000001", "--reason", "고객명 오기", "--json").json
    assert [each["total"] for each in both] == [-1_000_000, 1_000_000]
    assert [c.client_name for _, c in list_invoices(billed)] == ["엉뚱한", "엉뚱한", "올바른"]
    assert "엉뚱한귀하" in printed(billed, 2)
    assert all(part in printed(billed, 3) for part in ("올바른귀하", "고객명오기", "600,000원"))
    assert still_open(billed) == [(3, 600_000)]
    assert issue(billed, "2025-02-28") == []
    for number in (1, 2, 9):  # Reissued already, a credit note, and unknown.
        with pytest.raises(Refused):
            reissue(billed, number, "다시")


def test_a_pending_correction_is_billed_before_any_reissue(billed):
    load(billed, flows=table(FLOWS, "A,2025-01-20,1000000"))
    with pytest.raises(Refused, match="correction first"):
        reissue(billed, 1, "다시")


def test_one_person_asks_for_a_reissue_and_another_approves_it(billed, person):
    approver, admin, path = person("approver"), person("admin"), "/invoices/INV-000001/reissue"
    assert approver.submit(path, reason="").status_code == 422
    approver.submit(path, reason="잘못된 요청")
    admin.submit(f"{path}/decision", answer="decline")
    assert admin.submit(f"{path}/decision", answer="approve").status_code == 422

    approver.submit(path, reason="주소 변경")
    assert approver.submit(path, reason="또").status_code == 422
    assert approver.submit(f"{path}/decision", answer="approve").status_code == 422
    assert len(issued(billed)) == 1
    assert "INV-000001: 주소 변경" in words(admin.get("/"))
    assert "INV-000003" in words(admin.submit(f"{path}/decision", answer="approve"))
    assert admin.submit(f"{path}/decision", answer="approve").status_code == 422
    assert len(issued(billed)) == 3
