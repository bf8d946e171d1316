"""Lines up to `billed_through` were billed elsewhere. A is 100,000,000 at 1% a year."""

import pytest

from billing.services.contracts.entries import preview_entry
from billing.services.imports.files import import_files
from billing.services.invoicing import bills
from billing.services.receivables.accounting import accruals_report
from billing.services.receivables.balances import receivables_report
from tests.support.office import (
    ENDINGS,
    FLOWS,
    PAYMENTS,
    TRADES,
    VALUES,
    contracts,
    day,
    issue,
    lines,
    load,
    refusal,
    stored,
    table,
    worked_example,
)

pytestmark = pytest.mark.both_databases

MOVED = {"billed_through": "2025-06-30"}


def drafted(office, through):
    run = bills.preview(office, day(through))
    assert run.blocked == []
    return [line[:3] for bill in run.bills for line in lines(bill)]


def test_earlier_lines_are_never_billed_and_later_refunds_follow_as_usual(office):
    load(office, **worked_example(**MOVED))
    assert drafted(office, "2025-06-30") == []
    assert drafted(office, "2025-10-31") == [
        ("base_refund", "2025-07-01", -152_055),
        ("base_refund", "2025-10-06", -289_316),
        ("performance_fee", "2025-10-06", 3_063_287),
        ("termination_fee", "2025-10-06", 1_531_643),
    ]


def test_a_late_fact_from_before_the_move_is_pointed_out_and_not_billed(office):
    load(office, contracts=contracts(**MOVED))
    receipt = load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    assert "billed elsewhere: 1" in str(receipt.notices[0])
    assert drafted(office, "2025-12-31") == []


def test_what_was_issued_here_before_the_date_was_set_is_not_credited(office):
    load(office, contracts=contracts())
    issue(office, "2025-01-31")
    load(office, contracts=contracts(**MOVED))
    assert drafted(office, "2025-12-31") == []


def test_a_term_that_ended_before_the_move_needs_no_value(office):
    book = contracts(valuation_source="reported", billed_through="2026-01-31")
    load(office, contracts=book)
    assert drafted(office, "2026-06-30") == []


def test_nor_do_the_cycles_on_net_assets_that_were_billed_before_it(office):
    terms = {"base_cycle": "month", "base_basis": "net_assets", "valuation_source": "reported"}
    load(
        office, contracts=contracts(**terms, **MOVED), values=table(VALUES, "A,2025-06-30,73000000")
    )
    # 73,000,000 × 1% × 31 ÷ 365
    assert drafted(office, "2025-07-31") == [("base_fee", "2025-07-01", 62_000)]


def test_a_quarter_in_arrears_that_straddles_the_move_is_billed_whole(office):
    terms = {"base_cycle": "quarter", "base_timing": "arrears", "billed_through": "2025-05-31"}
    load(office, contracts=contracts(**terms))
    # 100,000,000 × 1% × 91 ÷ 365 = 249,315.07
    assert drafted(office, "2025-06-30") == [("base_fee", "2025-06-30", 249_315)]


def test_cooling_off_gives_back_what_the_old_system_billed(office):
    ending = table(ENDINGS, "A,2025-01-06,cooling_off")
    load(office, contracts=contracts(billed_through="2025-01-03"), terminations=ending)
    assert [lines(bill) for bill in issue(office, "2025-01-31")] == [
        [("base_fee", "2025-01-06", -1_000_000, None)]
    ]
    assert drafted(office, "2025-02-28") == []


def test_adopted_bills_say_what_was_really_billed(office):
    past = table("contract_id,billed_on,item,billed", "A,2025-01-02,base_fee,900000")
    load(office, contracts=contracts(**MOVED), past=past)
    assert drafted(office, "2025-07-31") == [("base_fee", "2025-06-30", 100_000)]


def test_money_for_the_old_bills_is_no_credit(office):
    load(
        office,
        contracts=contracts("A", "B", **MOVED),
        trades=table(TRADES, "A,2025-07-03,fee,,,,1000000"),
        payments=table(PAYMENTS, "B,2025-01-10,payment,1000000,,"),
    )
    assert receivables_report(office, day("2025-12-31")).rows == []


def outstanding(office):
    return {row[0]: row[6] for row in receivables_report(office, office.today).rows}


def test_the_last_old_bill_may_be_paid_after_the_move(office):
    load(office, contracts=contracts(base_cycle="month", base_timing="arrears", **MOVED))
    receipt = load(office, payments=table(PAYMENTS, "A,2025-07-04,payment,82191,,"))
    assert "taken to settle bills from before the move" in str(receipt.notices[0])
    issue(office, "2025-07-31")
    assert outstanding(office) == {"A": 84_931}  # 100,000,000 × 1% × 31 ÷ 365


def test_a_new_fee_that_is_debited_before_its_invoice_is_not_asked_for_again(office):
    later = {"start_date": "2025-07-02", "maturity_date": "2026-07-02"}
    load(office, old=contracts("A", **MOVED), new=contracts("B", **later, **MOVED))
    # A's increase pays 36,500,000 × 1% × 185 ÷ 365, and B a whole year.
    debits = table(TRADES, "A,2025-07-02,fee,,,,185000", "B,2025-07-03,fee,,,,1000000")
    load(office, flows=table(FLOWS, "A,2025-07-01,36500000"), trades=debits)
    assert [bill.total for bill in issue(office, "2025-07-31")] == [185_000, 1_000_000]
    assert outstanding(office) == {}


def test_a_form_promises_no_refund_for_a_day_before_the_move(office):
    load(office, contracts=contracts(**MOVED))
    withdrawal = {"contract_id": "A", "date": "2025-06-20", "amount": "-10000000"}
    assert preview_entry(office, "flows", withdrawal).effects[0].shifts == []


def test_what_was_prepaid_before_the_move_is_still_unearned(office):
    load(office, contracts=contracts(**MOVED))
    # 100,000,000 × 1% × 73 ÷ 365, from 21 October to 1 January.
    assert accruals_report(office, day("2025-10-20")).rows[0][3] == 200_000


def test_the_option_fills_only_new_contracts_and_a_blank_keeps_the_date(office):
    load(office, contracts=contracts("A"))
    import_files(office, [("c.csv", contracts("A", "B").encode())], supplied=MOVED)
    load(office, contracts=contracts("B", manager="가상 담당"))
    assert [each.billed_through for each in stored(office, "contracts")] == [
        None,
        day("2025-06-30"),
    ]
    load(office, contracts=contracts("B", billed_through="없음"))
    assert stored(office, "contracts")[1].billed_through is None


def test_an_old_contract_that_comes_late_is_pointed_out(office):
    load(office, contracts=contracts("A", **MOVED))
    assert "will be billed from their start" in str(load(office, later=contracts("B")).notices[0])


@pytest.mark.parametrize("typed", ["2062-06-30", "내년"])
def test_a_date_that_cannot_be_right_is_refused(office, typed):
    assert refusal(office, contracts=contracts(billed_through=typed))[0].column == "billed_through"
