"""Closed periods, payments in bulk, and the list of refunds."""

import pytest

from billing.core.errors import Refused
from billing.core.period import Period
from billing.services.invoicing.reissuing import reissue
from billing.services.receivables.accounting import journal_report, vat_report
from billing.services.receivables.balances import receivables_report
from billing.services.receivables.closing import close_through, reopen
from billing.services.receivables.transfers import refund_transfers
from tests.support.office import FLOWS, PAYMENTS, contracts, day, issue, lines, load, stored, table
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases
FIRST, SECOND = (
    Period(day("2025-01-01"), day("2025-04-01")),
    Period(day("2025-04-01"), day("2025-07-01")),
)
MARCH_END = day("2025-03-31")


@pytest.fixture
def closed(office):
    """Invoice 1 asks for 1,000,000 and 100,000 of VAT. 300,000 is paid, and the quarter closed."""
    load(office, contracts=contracts(service="advisory", fees_paid_from="client"))
    issue(office, "2025-01-31")
    load(office, payments=table(PAYMENTS, "A,2025-02-10,payment,300000,,"))
    close_through(office, MARCH_END)
    return office


def filed(office):
    reports = (journal_report(office, FIRST), vat_report(office, FIRST))
    return [each.rows for each in (*reports, receivables_report(office, MARCH_END))]


def bank(office, period):
    rows = journal_report(office, period).rows
    return [(str(row[1]), row[3] - row[4]) for row in rows if row[2] == "bank"]


def test_a_late_bill_for_a_closed_period_is_dated_on_the_first_open_day(closed):
    before = filed(closed)
    load(closed, flows=table(FLOWS, "A,2025-03-03,36500000"))
    (bill,) = issue(closed, "2025-03-31")
    # 36,500,000 × 1% × 305 ÷ 365
    assert (str(bill.date), lines(bill)) == (
        "2025-04-01",
        [("base_fee", "2025-03-03", 305_000, None)],
    )
    assert filed(closed) == before
    assert vat_report(closed, SECOND).rows == [("2025-Q2", 305_000, 30_500, 0)]


def test_such_a_bill_takes_in_nothing_of_the_open_day_and_is_not_corrected_by_it(office):
    load(
        office,
        contracts=contracts(
            start_date="2025-01-01", maturity_date="2026-01-01", base_cycle="quarter"
        ),
    )
    close_through(office, MARCH_END)
    (first,), (second,) = issue(office, "2025-03-31"), issue(office, "2025-04-01")
    # 100,000,000 × 1% × 90 ÷ 365, and × 91 ÷ 365
    assert lines(first) == [("base_fee", "2025-01-01", 246_575, None)]
    assert lines(second) == [("base_fee", "2025-04-01", 249_315, None)]


def test_a_reissue_leaves_the_closed_quarter_alone(closed):
    before = filed(closed)
    assert [str(each.date) for each in reissue(closed, 1, "정정")] == ["2025-04-01"] * 2
    assert filed(closed) == before


def test_money_entered_or_withdrawn_after_the_close_is_booked_on_the_first_open_day(closed):
    before = filed(closed)
    rows = ("A,2025-02-10,payment,300000,,,yes", "A,2025-03-20,payment,500000,,,")
    load(closed, payments=table(f"{PAYMENTS},void", *rows))
    assert filed(closed) == before
    assert bank(closed, SECOND) == [("2025-04-01", -300_000), ("2025-04-01", 500_000)]

    close_through(closed, day("2025-06-30"))
    assert (filed(closed), len(bank(closed, SECOND))) == (before, 2)


def test_reopening_takes_a_reason_and_lets_the_period_change(closed):
    load(closed, payments=table(PAYMENTS, "A,2025-03-20,payment,500000,,"))
    for through, reason in ((MARCH_END, " "), (day("2025-02-28"), "수정신고")):
        with pytest.raises(Refused):
            reopen(closed, through, reason)
    reopen(closed, MARCH_END, "수정신고")
    assert bank(closed, FIRST) == [("2025-02-10", 300_000), ("2025-03-20", 500_000)]


@pytest.mark.parametrize("through", ["2025-03-31", "2025-01-31", "2026-06-30", "2027-01-01"])
def test_only_open_days_that_are_over_can_be_closed(closed, through):
    with pytest.raises(Refused):
        close_through(closed, day(through))


def test_an_approver_closes_and_only_an_administrator_reopens(office, person, ilim):
    assert "2025-03-31까지" in words(person("approver").submit("/closing", through="2025-03-31"))
    assert [each["through"] for each in ilim("close", "--json").json] == ["2025-03-31"]
    admin = person("admin")
    assert admin.submit("/closing/reopen", period="2025-03-31", reason="").status_code == 422
    admin.submit("/closing/reopen", period="2025-03-31", reason="수정신고")
    assert ilim("close", "--json").json == []
    assert "2025-03-31: 수정신고" in words(admin.get("/history"))


def test_many_payments_are_saved_together_or_not_at_all_and_never_twice(office, person):
    load(office, contracts=contracts("A", "B", "C"))
    issue(office, "2025-01-31")
    approver, path = person("approver"), "/receivables/payments"
    typed = form_values(approver.get(path), rf"{path}\?") | {"date": "2025-02-03"}
    typed |= {"tick:1": "1 1000000 A", "tick:2": "2 1000000 B"}
    assert 'value="2 1000000 B"' in approver.get(path).text

    for wrong in ({"amount:2": "1,000,001"}, {"amount:2": "0"}, {"date": "2027-01-01"}):
        assert approver.submit(path, **typed | wrong).status_code == 422
    assert stored(office, "payments") == []
    assert "2건을 저장했습니다" in words(approver.submit(path, **typed | {"amount:2": "40만"}))
    assert approver.submit(path, **typed | {"once": "another page"}).status_code == 422
    paid = [(each.contract_id, each.amount, each.invoices) for each in stored(office, "payments")]
    assert paid == [("A", 1_000_000, (1,)), ("B", 400_000, (2,))]


def test_the_refund_list_says_where_each_goes_and_names_a_missing_account(office, person):
    account = {"custodian": "가증권", "account_number": "123-45-678901"}
    load(
        office,
        a=contracts("A", **account),
        b=contracts("B", "C", fees_paid_from="client", **account),
    )
    issue(office, "2025-01-31")
    load(
        office,
        payments=table(PAYMENTS, *(f"{own},2025-02-03,payment,1000000,," for own in "ABC")),
        flows=table(FLOWS, *(f"{own},2025-07-01,-30000000" for own in "ABC")),
        banks=table("계약번호,환급은행,환급계좌번호", "B,예시은행,000-111-333"),
    )
    issue(office, "2025-07-31")
    rows = refund_transfers(office, day("2025-07-31")).rows
    # 30,000,000 × 1% × 185 ÷ 365, rounded up
    assert [(*row[:2], row[3], bool(row[-1])) for row in rows] == [
        ("가증권", "123-45-678901", 152_055, False),
        ("예시은행", "000-111-333", 152_055, False),
        ("", "", 152_055, True),
    ]
    compliance = person("compliance")
    assert "000-111-333" not in compliance.get("/reports/refunds").text
    assert compliance.get("/reports/refunds/file").status_code == 403
