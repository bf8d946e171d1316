"""What a reissue, or a change made after a close, must leave as it was."""

import pytest

from billing.core.period import Period
from billing.language import Language
from billing.services.filings import hometax
from billing.services.invoicing.reissuing import reissue
from billing.services.invoicing.snapshots import for_printing
from billing.services.receivables.accounting import journal_report
from billing.services.receivables.balances import receivables_report
from billing.services.receivables.closing import close_through
from billing.services.receivables.payouts import payout_reports
from billing.services.receivables.transfers import debit_requests
from billing.store.tables import invoices
from tests.support.office import (
    FLOWS,
    PAYMENTS,
    POLICY,
    contracts,
    day,
    issue,
    load,
    set_policy,
    table,
    worked_example,
)

Q1, Q2 = Period(day("2025-01-01"), day("2025-04-01")), Period(day("2025-04-01"), day("2025-07-01"))


def still_open(office, on="2026-06-30"):
    return [(row[2], row[6]) for row in receivables_report(office, day(on)).rows]


def debits(office, period, heading):
    return [r[3] - r[4] for r in journal_report(office, period).rows if r[2].value == heading]


def pay(office, row):
    load(office, **{row[2:12]: table(PAYMENTS, row)})


@pytest.fixture
def billed(office):
    """INV-1 asks for 1% of 100,000,000."""
    load(office, contracts=contracts(custodian="가상증권", account_number="1-2"))
    issue(office, "2025-01-31")
    return office


def test_a_paid_invoice_is_reissued_as_paid_and_another_stays_open(billed):
    pay(billed, "A,2025-02-10,payment,1000000,1,")
    load(billed, flows=table(FLOWS, "A,2025-03-03,36500000"))
    issue(billed, "2025-03-31")  # 36,500,000 × 1% × 305 / 365
    reissue(billed, 1, "이름")
    assert still_open(billed) == [("INV-000002", 305_000)]


@pytest.mark.parametrize("named", ["1", "3", "5", ""])
def test_a_returned_payment_reopens_the_invoice_that_stands(billed, named):
    pay(billed, "A,2025-02-10,payment,1000000,1,")
    close_through(billed, day("2025-03-31"))
    reissue(billed, 1, "이름")
    reissue(billed, 3, "주소")
    pay(billed, f"A,2025-05-02,refund,1000000,{named},반송")
    assert still_open(billed) == [("INV-000005", 1_000_000)]


@pytest.mark.parametrize("closed", [False, True])
def test_a_write_off_passes_to_the_new_invoice(billed, closed):
    pay(billed, "A,2025-03-10,write_off,1000000,1,파산")
    if closed:
        close_through(billed, day("2025-03-31"))
    reissue(billed, 1, "이름")
    assert still_open(billed) == []
    assert (debits(billed, Q1, "bad_debt"), debits(billed, Q2, "bad_debt")) == ([1_000_000], [])


def test_a_cancelled_invoice_is_in_no_export_whatever_the_period(office):
    set_policy(office, POLICY + 'registration_number = "000-00-00000"\nrepresentative = "가상"\n')
    tax = table("contract_id,business_number,representative", "A,123-45-67891,김가상")
    load(office, contracts=contracts(service="advisory"), tax=tax)
    issue(office, "2025-01-31")
    load(office, flows=table(FLOWS, "A,2025-02-03,36500000"))
    issue(office, "2025-02-28")
    reissue(office, 1, "이름")
    january, _ = hometax.take(office, Period(day("2025-01-01"), day("2025-02-01")))
    quarter, _ = hometax.take(office, Q1)
    assert (list(january.owners), sorted(quarter.owners)) == ([], [2, 4])


def test_money_that_a_later_bill_claims_is_booked_in_the_open_period(office):
    moved_in = contracts(billed_through="2025-01-31")
    load(office, contracts=moved_in, flows=table(FLOWS, "A,2025-03-03,36500000"))
    pay(office, "A,2025-03-10,payment,305000,,")
    close_through(office, day("2025-03-31"))
    issue(office, "2025-04-30")
    assert (debits(office, Q1, "bank"), debits(office, Q2, "bank")) == ([], [305_000])


def test_a_receipt_that_turns_out_to_pay_an_old_bill_is_reversed_in_the_open_period(office):
    load(office, contracts=contracts())
    pay(office, "A,2025-01-10,payment,1000000,,")
    close_through(office, day("2025-03-31"))
    load(office, again=contracts(billed_through="2025-01-31"))
    assert (debits(office, Q1, "bank"), debits(office, Q2, "bank")) == ([1_000_000], [-1_000_000])


def test_withdrawing_an_unbilled_contract_keeps_its_closed_receipt(office):
    load(office, contracts=contracts())
    pay(office, "A,2025-03-10,payment,305000,,")
    close_through(office, day("2025-03-31"))
    header, row = contracts().splitlines()
    load(office, void=table(f"{header},void", f"{row},yes"))
    assert debits(office, Q1, "bank") == [305_000]
    assert (still_open(office), issue(office, "2025-04-30")) == ([(None, -305_000)], [])


def test_withdrawing_a_waiver_leaves_closed_payouts(office):
    shares = "contract_id,payee,payee_role,base_payout_rate,performance_payout_rate"
    header, waiver = "contract_id,date,fee,amount,reason,approver", "A,2025-10-06,performance_fee"
    load(office, **worked_example(), shares=table(shares, "A,김가상,introducer,10%,50%"))
    load(office, waivers=table(header, f"{waiver},1000000,감면,본부장"))
    (bill,) = issue(office, "2025-10-31")
    pay(office, f"A,2025-11-10,payment,{bill.total},,")
    close_through(office, day("2025-12-31"))
    q4 = Period(day("2025-10-01"), day("2026-01-01"))
    before = payout_reports(office, q4)[0].rows
    load(office, void=table(f"{header},void", f"{waiver},1000000,감면,본부장,yes"))
    issue(office, "2026-01-31")
    assert before
    assert payout_reports(office, q4)[0].rows == before


def test_a_payment_entered_after_the_close_is_not_debited_again(billed):
    close_through(billed, day("2025-03-31"))
    pay(billed, "A,2025-02-10,payment,1000000,1,")
    assert debit_requests(billed, day("2025-03-31"))[0].rows == []


def test_a_credit_note_names_the_bank_that_the_client_gave(office):
    bank = table("계약번호,환급은행,환급계좌번호", "A,가상은행,000-111-333")
    load(office, contracts=contracts(fees_paid_from="client"), bank=bank)
    issue(office, "2025-01-31")
    load(office, flows=table(FLOWS, "A,2025-07-01,-30000000"))
    issue(office, "2025-07-31")
    with office.database.read() as connection:
        printed = for_printing(2, invoices.frozen_data(connection, 2), Language.ENGLISH)
    assert ["Paid back to", "The account at 가상은행 that you gave us"] in printed["payment"]
