from datetime import UTC, datetime

import pytest

from billing.core.errors import Refused
from billing.services.contracts.inquiries import estimates_report
from billing.services.facts.withdrawals import withdraw_import
from billing.services.invoicing import bills
from tests.support.office import (
    ACTIONS,
    ENDINGS,
    FLOWS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    day,
    issue,
    issued,
    lines,
    load,
    one_stock,
    set_policy,
    table,
    worked_example,
)

pytestmark = pytest.mark.both_databases


def changes(bill):
    return list(map(str, bill.changes))


def test_the_worked_example_is_previewed_and_issued_alike_and_only_once(any_office):
    load(any_office, **worked_example())
    (draft,) = bills.preview(any_office, day("2025-12-31")).bills
    assert (draft.number, issued(any_office)) == (None, [])
    (bill,) = issue(any_office, "2025-12-31")
    assert draft.lines == bill.lines == issued(any_office)[0].lines
    assert lines(bill) == [
        ("base_fee", "2025-01-02", 1_000_000, None),
        ("base_fee", "2025-04-01", 378_082, None),
        ("base_refund", "2025-07-01", -152_055, None),
        ("base_refund", "2025-10-06", -289_316, None),
        ("performance_fee", "2025-10-06", 3_063_287, None),
        ("termination_fee", "2025-10-06", 1_531_643, None),
    ]
    assert issue(any_office, "2025-12-31") == issue(any_office, "2025-02-01") == []


def test_today_is_the_day_in_seoul(office, clock):
    load(office, contracts=contracts())
    clock.now = datetime(2025, 1, 1, 14, 59, tzinfo=UTC)
    with pytest.raises(Refused, match="after today"):
        issue(office, "2025-01-02")
    clock.now = datetime(2025, 1, 1, 15, 0, tzinfo=UTC)
    assert len(issue(office, "2025-01-02")) == 1


def test_a_due_date_moves_past_bank_holidays_and_the_firms_own(office, clock):
    set_policy(office)
    load(office, contracts=contracts("A", "B"))
    clock.set("2025-09-19")  # 14 days on is 3 October; banks are shut through the 9th.
    bills.issue(office, office.today, ["A"])
    load(office, calendar=table("date,open,venue", "2025-10-10,no,bank"))
    bills.issue(office, office.today, ["B"])
    assert [str(invoice.due_date) for invoice in issued(office)] == ["2025-10-10", "2025-10-13"]


@pytest.mark.parametrize(
    ("lacking", "named"),
    [
        ({"c": contracts("B", valuation_source="reported")}, "2026-01-02"),
        ({"c": contracts("B"), "t": table(TRADES, "B,2025-01-02,buy,000002,1,1,")}, "000002"),
        ({"c": contracts("B", hurdle_index="KOSPI")}, "KOSPI"),
    ],
)
def test_a_contract_that_lacks_a_figure_is_blocked_by_name_alone(office, lacking, named):
    load(office, **one_stock(), **lacking)
    run = bills.issue(office, day("2026-01-02"))
    assert [bill.contract.contract_id for bill in run.bills] == ["A"]
    ((contract, reasons),) = run.blocked
    assert contract.contract_id == "B"
    assert named in str(reasons[0])


def test_a_fee_too_large_to_be_real_blocks_its_contract_alone(office):
    load(
        office,
        contracts=contracts("A", "B"),
        trades=table(TRADES, "B,2025-01-02,buy,000001,100000000,1,"),
        prices=table(PRICES, "2026-01-02,000001,999999999999999"),
    )
    run = bills.issue(office, day("2026-01-02"))
    assert ([bill.number for bill in run.bills], run.blocked[0].contract.contract_id) == ([1], "B")


def test_a_final_dividend_trues_up_an_ended_contract_and_says_so(any_office):
    estimate = table(ACTIONS, "000001,dividend,2025-12-29,1000,estimate")
    load(any_office, **one_stock(), actions=estimate)
    issue(any_office, "2026-01-02")
    assert [row[0] for row in estimates_report(any_office).rows] == ["A"]
    load(any_office, actions=table(ACTIONS, "000001,dividend,2025-12-29,1500,final"))
    (bill,) = issue(any_office, "2026-03-31")
    # 1,000 shares × 500 more × (1 − 15.4%) × 20%
    assert lines(bill) == [("performance_fee", "2026-01-02", 84_600, 1)]
    (change,) = changes(bill)
    assert "1,000 → 1,500" in change
    assert estimates_report(any_office).rows == []


def test_a_corrected_close_is_credited_and_no_other_price_is_blamed(any_office):
    load(any_office, **one_stock())
    issue(any_office, "2026-01-02")
    load(any_office, prices=table(PRICES, "2026-01-02,000001,119000", "2025-06-02,000001,90000"))
    (bill,) = issue(any_office, "2026-01-31")
    # 1,000 shares × 1,000 less × 20%
    assert lines(bill) == [("performance_fee", "2026-01-02", -200_000, 1)]
    (change,) = changes(bill)
    assert "120,000 → 119,000" in change


def test_a_back_dated_flow_corrects_the_bill_that_should_have_carried_it(office):
    load(office, contracts=contracts())
    issue(office, "2025-06-30")
    load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    (bill,) = issue(office, "2025-07-31")
    assert lines(bill) == [("base_fee", "2025-04-01", 378_082, 1)]
    (change,) = changes(bill)
    assert "50,000,000" in change


def test_a_back_dated_termination_takes_back_what_was_billed_after_it(office):
    load(office, c=contracts(), flows=table(FLOWS, "A,2025-11-03,36500000"))
    issue(office, "2025-11-30")
    load(office, terminations=table(ENDINGS, "A,2025-10-06,early"))
    (bill,) = issue(office, "2025-12-31")
    assert lines(bill) == [
        ("base_refund", "2025-10-06", -241_096, 1),  # 100,000,000 × 1% × 88 ÷ 365, rounded up
        ("base_fee", "2025-11-03", -60_000, 1),  # 36,500,000 × 1% × 60 ÷ 365
    ]
    (change,) = changes(bill)
    assert "2025-10-06" in change


def test_a_blocked_contract_gets_no_correction(office):
    load(office, **worked_example())
    issue(office, "2025-12-31")
    load(office, v=table(VALUES + ",void", "A,2025-10-02,,yes"))
    run = bills.issue(office, day("2025-12-31"))
    assert (run.bills, len(run.blocked)) == ([], 1)


def test_a_withdrawn_contract_has_its_bills_reversed_with_their_vat(office):
    entry = load(office, contracts=contracts(service="advisory")).entry
    issue(office, "2025-01-31")
    withdraw_import(office, entry, "never signed")
    (credit,) = issue(office, "2025-02-28")
    assert (credit.total, lines(credit)) == (-1_100_000, [("base_fee", "2025-01-02", -(10**6), 1)])
    assert "withdrawn" in changes(credit)[0]


def test_a_correction_never_shows_a_client_a_relatives_figures(office):
    tiers = {"base_tiers": "0: 1%; 200,000,000: 0.5%", "household": "H", "base_rate": ""}
    load(office, contracts=contracts("A", "B", **tiers))
    issue(office, "2025-06-30")
    load(office, flows=table(FLOWS, "B,2025-04-01,77700000"))
    bill, _ = issue(office, "2025-07-31")
    assert changes(bill) == ["Increases and decreases: changed in the linked contract B."]
