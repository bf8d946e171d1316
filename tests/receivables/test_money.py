"""Receivables and the accountant's reports."""

from collections import Counter

import pytest

from billing.core.period import Period
from billing.language import Language
from billing.services.exports.catalogue import Export, as_files, reports_for
from billing.services.receivables.balances import receivables_report
from tests.support.office import (
    FLOWS,
    PAYMENTS,
    TRADES,
    contracts,
    day,
    issue,
    load,
    one_stock,
    set_policy,
    table,
)

pytestmark = pytest.mark.both_databases

YEAR = Period(day("2025-01-01"), day("2026-01-01"))


@pytest.fixture
def billed(office, clock):
    """INV-000001 for 1,000,000, due on 2025-01-16."""
    clock.set("2025-01-02")
    set_policy(office)
    load(office, contracts=contracts(manager="가상 담당"))
    issue(office, "2025-01-02")
    clock.set("2025-12-31")
    return office


def outstanding(office, on="2025-12-31"):
    items = receivables_report(office, day(on)).as_json(Language.ENGLISH)
    return [(item["number"], item["open"], item["age"]) for item in items]


def exported(office, export, period=YEAR):
    return [report.as_json(Language.ENGLISH) for report in reports_for(office, export, period)]


@pytest.mark.parametrize(
    ("on", "age"),
    [("2025-01-16", "not_due"), ("2025-01-17", "1-30"), ("2025-04-17", "over_90")],
)
def test_an_unpaid_invoice_ages_from_its_due_date(billed, on, age):
    assert outstanding(billed, on) == [("INV-000001", 1_000_000, age)]


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        (["payment,400000,,"], [("INV-000001", 600_000, "over_90")]),
        (["payment,1200000,,"], [(None, -200_000, "to_refund")]),
        (["payment,1200000,,", "refund,200000,,"], []),
        (["payment,400000,,", "write_off,600000,INV-000001,bankrupt"], []),
    ],
)
def test_money_is_set_against_the_invoice(billed, rows, left):
    load(billed, payments=table(PAYMENTS, *(f"A,2025-02-03,{row}" for row in rows)))
    assert outstanding(billed) == left


def test_one_payment_settles_several_invoices(billed):
    load(billed, flows=table(FLOWS, "A,2025-04-01,50000000"))
    issue(billed, "2025-04-30")
    load(billed, p=table(PAYMENTS, "A,2025-05-02,payment,1378082,INV-000001 INV-000002,"))
    assert outstanding(billed) == []


def test_a_fee_debited_in_the_trades_settles_its_invoice(billed):
    load(billed, trades=table(TRADES, "A,2025-01-10,fee,,,,1000000"))
    assert (len(outstanding(billed, "2025-01-09")), outstanding(billed, "2025-01-10")) == (1, [])


def test_a_credit_on_an_unpaid_invoice_reduces_it_and_pays_nothing_out(billed):
    load(billed, flows=table(FLOWS, "A,2025-07-01,-30000000"))
    issue(billed, "2025-07-31")
    assert outstanding(billed) == [("INV-000001", 1_000_000 - 152_055, "over_90")]


def test_each_voucher_balances_and_the_journal_agrees_with_the_receivables(billed):
    load(
        billed,
        contracts=contracts("B", service="advisory"),
        payments=table(PAYMENTS, "A,2025-02-03,payment,400000,,", "A,2025-03-03,write_off,1000,,x"),
    )
    issue(billed, "2025-04-30")
    vouchers, accounts = Counter(), Counter()
    for row in exported(billed, Export.JOURNAL)[0]:
        vouchers[row["voucher"]] += row["debit"] - row["credit"]
        accounts[row["account"]] += row["debit"] - row["credit"]
    assert list(vouchers.values()) == [0, 0, 0, 0]
    assert accounts == {
        "base_fees": -2_000_000,
        "vat": -100_000,
        "bank": 400_000,
        "bad_debt": 1_000,
        "receivable": 1_699_000,
    }
    items, ageing = exported(billed, Export.RECEIVABLES)
    assert sum(i["open"] for i in items) == sum(band["open"] for band in ageing) == 1_699_000


def test_vat_is_summed_by_quarter_with_exempt_fees_apart(billed):
    load(billed, contracts=contracts("B", service="advisory"))
    issue(billed, "2025-04-01")
    assert exported(billed, Export.VAT)[0] == [
        {"period": "2025-Q1", "taxable": 0, "vat": 0, "exempt": 1_000_000},
        {"period": "2025-Q2", "taxable": 1_000_000, "vat": 100_000, "exempt": 0},
    ]


def test_a_contract_corrected_to_advisory_moves_its_fee_from_exempt_to_taxable(billed):
    load(billed, contracts=contracts(service="advisory"))
    issue(billed, "2025-04-01")
    assert exported(billed, Export.VAT)[0][1] == {
        "period": "2025-Q2",
        "taxable": 1_000_000,
        "vat": 100_000,
        "exempt": -1_000_000,
    }


def test_revenue_shows_what_is_billed_unearned_and_accrued(billed):
    load(billed, trades=one_stock()["trades"], p="date,code,close\n2025-10-21,000001,110000")
    period = Period(day("2025-01-01"), day("2025-10-22"))
    (revenue,), (accrual,) = exported(billed, Export.REVENUE, period)
    assert list(revenue.values()) == ["2025-01", "가상 담당", "base_fee", 1_000_000]
    # 72 days are left once the 21st has closed: 100,000,000 × 1% × 72 ÷ 365
    assert accrual["unearned_base_fee"] == 197_260
    # Ending on the 21st counts 292 days: (10,000,000 − 5,000,000 × 292 ÷ 365) × 20%
    assert accrual["accrued_performance_fee"] == 1_200_000


def test_each_custodian_gets_its_own_request_with_a_warning_where_cash_is_short(office):
    set_policy(office)
    load(
        office,
        a=contracts("A", custodian="가상증권", account_number="111-1"),
        b=contracts("B", custodian="../견본증권", account_number="222-2"),
        c=contracts("C", custodian="가상증권", fees_paid_from="client"),
        trades=table(TRADES, "A,2025-01-02,buy,000001,997,100000,"),  # leaves 300,000
    )
    issue(office, "2025-01-31")
    (b,), (a,) = exported(office, Export.DEBITS)
    assert (a["account_number"], a["amount"], a["payee"]) == (
        "111-1",
        1_000_000,
        "예시은행 000-111-222",
    )
    assert (a["warning"], b["warning"]) == ("The account is 700,000 won short of cash.", None)
    reports = reports_for(office, Export.DEBITS, YEAR)
    files = as_files(Export.DEBITS, reports, "d.csv", Language.KOREAN)
    assert {name: b"111-1" in content for name, content in files.items()} == {
        "d_%2E.%2F견본증권.csv": False,
        "d_가상증권.csv": True,
    }


def test_custodians_whose_names_are_nearly_alike_never_share_a_file(office):
    names = ("Demo", "DEMO", "x" * 70 + "1", "x" * 70 + "2")
    load(office, **{f"c{n}": contracts(f"C{n}", custodian=name) for n, name in enumerate(names)})
    issue(office, "2025-01-31")
    reports = reports_for(office, Export.DEBITS, YEAR)
    files = as_files(Export.DEBITS, reports, "d.xlsx", Language.KOREAN)
    assert len({name.casefold() for name in files}) == 4
