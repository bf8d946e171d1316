"""The business report, payouts, and the journal's codes."""

import pytest

from billing.services.clients.merging import join
from billing.services.receivables.closing import close_through
from tests.support.office import (
    FLOWS,
    PAYMENTS,
    VALUES,
    contracts,
    day,
    issue,
    load,
    refusal,
    table,
    worked_example,
)

pytestmark = pytest.mark.both_databases
SHARES = "contract_id,payee,payee_role,base_payout_rate,performance_payout_rate,shares_from"


def exported(ilim, name, first="2025-01-01", last="2025-12-31"):
    return ilim("export", name, "--from", first, "--through", last, "--json").json


def totals(rows):
    """The three tables' last rows as one."""
    return {k: v for row in rows if row.get("service") == "합계" for k, v in row.items()}


def test_the_business_report_adds_up_and_its_income_is_the_journals(office, ilim):
    load(office, **worked_example())
    terms = {"service": "advisory", "client_type": "professional", "valuation_source": "reported"}
    load(
        office,
        contracts=contracts("B", start_date="2025-05-02", **terms),
        values=table(VALUES, "A,2025-03-31,103000000", "B,2025-12-30,110000000"),
    )
    issue(office, "2025-12-31")
    rows = exported(ilim, "business-report", "2025-04-01")
    total = totals(rows)
    counts = ("opening_contracts", "new_contracts", "ended_contracts", "closing_contracts")
    assert [total[key] for key in counts] == [1, 1, 1, 1]
    # A's 100 million, +50 and B's 100, −30 and A's last 120.
    amounts = ("opening_amount", "increases", "decreases", "closing_amount")
    assert [total[key] // 10**6 for key in amounts] == [100, 150, 150, 100]
    assert (total["opening_value"], total["closing_value"]) == (103_000_000, 110_000_000)
    # A's lines add up to 5,531,641. B's is 100,000,000 × 1% × 245 ÷ 365.
    income = {(r["service"], r["client_type"]): r["income"] for r in rows if r.get("income")}
    assert income == {
        ("discretionary", "retail"): 5_531_641,
        ("advisory", "professional"): 671_232,
        ("합계", None): 6_202_873,
    }
    journal = (row for row in exported(ilim, "journal") if row["account"].endswith("_fees"))
    assert sum(row["credit"] - row["debit"] for row in journal) == 6_202_873


def test_a_client_with_two_contracts_counts_once_and_a_missing_value_blanks_its_total(office, ilim):
    load(office, contracts=contracts("A", "B", valuation_source="reported"))
    load(office, values=table(VALUES, "A,2025-03-31,103000000"))
    join(office, ["A", "B"], keep="A")
    rows = exported(ilim, "business-report", last="2025-03-31")
    total = totals(rows)
    assert (total["closing_clients"], total["closing_contracts"]) == (1, 2)
    assert (total["closing_amount"], total["closing_value"]) == (200_000_000, None)
    assert [row["contract_id"] for row in rows if "blocked" in row] == ["B"]


@pytest.mark.parametrize(
    ("count", "renewed_on"), [("one_end", "2025-12-31"), ("both_ends", "2026-01-01")]
)
def test_a_renewal_at_the_years_end_is_counted_once(office, ilim, count, renewed_on):
    old = contracts(maturity_date="2025-12-31", day_count=count)
    new = contracts(
        "A2", renews="A", start_date=renewed_on, maturity_date="2026-12-31", day_count=count
    )
    load(office, old=old, new=new)
    year, next_year = (
        totals(exported(ilim, "business-report", *days))
        for days in ((), ("2026-01-01", "2026-03-31"))
    )
    assert year["closing_contracts"] == next_year["opening_contracts"] == 1
    assert year["closing_amount"] == next_year["opening_amount"] == 100_000_000


@pytest.mark.parametrize("name", ["tax-invoices", "business-report", "payouts", "refunds"])
def test_with_nothing_to_list_a_file_has_its_headers(ilim, tmp_path, name):
    assert ilim("export", name, "--out", tmp_path / "out" / "a.csv").status == 0
    assert all("," in path.read_text("utf-8") for path in (tmp_path / "out").iterdir())


def payouts(ilim, *days):
    return [
        (r["fee"], r["collected"], r["payout"])
        for r in exported(ilim, "payouts", *days)
        if "fee" in r
    ]


def test_a_payout_follows_the_money_without_vat_and_net_of_refunds(office, ilim):
    load(
        office,
        contracts=contracts(service="advisory"),
        s=table(SHARES, "A,권유인,introducer,30%,,"),
    )
    issue(office, "2025-01-31")
    assert payouts(ilim) == []
    money = ("02-03,payment,550000", "03-03,payment,550000")
    load(office, flows=table(FLOWS, "A,2025-07-01,-30000000"))
    (credit_note,) = issue(office, "2025-07-31")
    load(office, payments=table(PAYMENTS, *(f"A,2025-{row},," for row in money)))
    load(office, payments=table(PAYMENTS, f"A,2025-08-04,refund,{-credit_note.total},,"))
    assert payouts(ilim, "2025-02-01", "2025-02-28") == [("base_fee", 500_000, 150_000)]
    assert payouts(ilim, "2025-07-01", "2025-07-31") == []
    # 30,000,000 × 1% × 185 ÷ 365 = 152,055, and 30% of it is 45,616.5
    assert payouts(ilim, "2025-08-01", "2025-08-31") == [("base_fee", -152_055, -45_616)]
    assert payouts(ilim) == [("base_fee", 847_945, 254_383)]


def test_each_kind_of_fee_has_its_own_share(office, ilim):
    load(office, **worked_example(), s=table(SHARES, "A,권유인,투자권유대행인,30%,10%,"))
    issue(office, "2025-10-31")
    load(office, payments=table(PAYMENTS, "A,2025-11-03,payment,5531641,,"))
    # Of 5,531,641, the performance fee is 3,063,287 and the termination fee 1,531,643.
    assert payouts(ilim) == [
        ("base_fee", 936_711, 281_013),
        ("performance_fee", 3_063_287, 306_328),
    ]


def test_a_new_share_applies_to_later_money_and_a_closed_month_stays_paid_out(office, ilim):
    shares = table(SHARES, "A,권유인,introducer,30%,,", "A,권유인,introducer,10%,,2025-03-01")
    load(office, contracts=contracts(), s=shares)
    issue(office, "2025-01-31")
    load(office, payments=table(PAYMENTS, "A,2025-02-03,payment,600000,,"))
    close_through(office, day("2025-02-28"))
    load(office, payments=table(PAYMENTS, "A,2025-02-20,payment,400000,,"))
    assert payouts(ilim, "2025-02-01", "2025-02-28") == [("base_fee", 600_000, 180_000)]
    assert payouts(ilim, "2025-03-01", "2025-03-31") == [("base_fee", 400_000, 40_000)]


def test_no_fee_is_shared_out_more_than_once(office):
    load(office, contracts=contracts(), s=table(SHARES, "A,권유인,introducer,60%,,"))
    (problem,) = refusal(office, s=table(SHARES, "A,담당,manager,41%,,2025-07-01"))
    assert (problem.row, problem.found) == (2, "담당")


def test_the_journal_has_the_firms_codes_and_names_those_that_it_lacks(office, ilim, person):
    load(office, contracts=contracts())
    issue(office, "2025-01-31")
    person("admin").submit("/settings/accounting", code_receivable="0120")
    outcome = ilim("export", "journal", "--json", "--lang", "en")
    shown = [(r["month"], r["day"], r["side"], r["account_code"]) for r in outcome.json]
    assert shown == [(1, 31, 3, "0120"), (1, 31, 4, "")]
    assert "no code in the settings: Base fee income" in outcome.err
