from fractions import Fraction

import pytest

from billing.core.errors import Refused
from billing.services.imports.files import import_paths
from billing.services.operations.history_log import verify_home
from tests.support.office import (
    ENDINGS,
    FLOWS,
    PAYMENTS,
    RATES,
    TRADES,
    contracts,
    issue,
    load,
    refusal,
    set_policy,
    stored,
    table,
    write_book,
)

pytestmark = pytest.mark.both_databases


def places(problems):
    return [(p.source, p.row, p.column, p.found) for p in problems]


def test_one_report_lists_every_problem_and_nothing_is_stored(office):
    problems = refusal(
        office,
        contracts=table(
            "contract_id,client_name,start_date,maturity_date,initial_amount,"
            "hurdle_rate,performance_rate,base_timing",
            "A,가,2025-01-02,2026-01-02,1000000,5%,20%,",
            "B,나,2025-01-02,2024-01-02,1000000,5%,20%,",
            "C,다,2025-02-30,2026-01-02,1000000,5%,20%,",
            "D,라,2025-01-02,2026-01-02,1000000,0.5,20%,",
            "E,마,2025-01-02,2026-01-02,1000000,5%,20%,advanse",
        ),
        # C's flow is sound, so C's bad date must not echo here as an unknown contract.
        flows=table(FLOWS, "Z,2025-04-01,1", "A,2024-12-31,1", "C,2025-04-01,1"),
        trades=table(TRADES, "A,2025-01-02,buy,000001,10,100,", "A,2025-02-03,sell,000001,11,100,"),
    )
    assert places(problems) == [
        ("contracts.csv", 3, "maturity_date", "2024-01-02"),
        ("contracts.csv", 4, "start_date", "2025-02-30"),
        ("contracts.csv", 5, "hurdle_rate", "0.5"),
        ("contracts.csv", 6, "base_timing", "advanse"),
        ("flows.csv", 2, "contract_id", "Z"),
        ("flows.csv", 3, "date", "2024-12-31"),
        ("trades.csv", 3, "quantity", "11"),
    ]
    assert (stored(office, "contracts"), verify_home(office).entries) == ([], 0)


@pytest.mark.parametrize(
    "terms",
    [
        {"initial_amount": ""},
        {"renews": "A"},
        {"renews": "nobody"},
        {"base_tiers": "100: 1%"},
        {"termination_rate": "30%", "termination_schedule": "0: 50%; 0: 30%"},
        {"product": "ipo", "settle_on_decrease": "yes"},
    ],
    ids=str,
)
def test_terms_that_cannot_hold_are_refused_at_their_row(office, terms):
    problems = refusal(office, contracts=contracts(**terms))
    assert {(p.source, p.row) for p in problems} == {("contracts.csv", 2)}


def test_a_termination_after_maturity_is_refused(office):
    problems = refusal(office, c=contracts(), t=table(ENDINGS, "A,2026-01-03,early"))
    assert places(problems) == [("t.csv", 2, "date", "2026-01-03")]


def test_a_flow_after_the_end_is_kept_and_flagged(office):
    receipt = load(office, c=contracts(), flows=table(FLOWS, "A,2026-02-02,1"))
    assert places(receipt.notices) == [("flows.csv", 2, "date", "2026-02-02")]
    assert len(stored(office, "flows")) == 1


def test_a_corrected_start_may_not_strand_a_stored_flow(office):
    load(office, c=contracts(), flows=table(FLOWS, "A,2025-01-10,1"))
    (problem,) = refusal(office, c=contracts(start_date="2025-02-03"))
    assert problem.found == "2025-01-10"


def test_a_payment_may_not_name_another_clients_invoice(office):
    load(office, contracts=contracts("A", "B"))
    issue(office, "2025-01-02")
    problems = refusal(office, p=table(PAYMENTS, "A,2025-01-10,payment,5,INV-000002,"))
    assert places(problems) == [("p.csv", 2, "invoices", "INV-000002")]


def test_a_dry_run_counts_the_rows_and_stores_none(office, tmp_path):
    receipt = import_paths(office, [write_book(tmp_path / "b", c=contracts())], dry_run=True)
    assert (receipt.tallies[0].added, stored(office, "contracts")) == (1, [])


def test_a_missing_file_stops_the_good_ones_too(office, tmp_path):
    with pytest.raises(Refused, match=r"gone\.csv"):
        import_paths(office, [write_book(tmp_path / "b", c=contracts()), tmp_path / "gone.csv"])
    assert stored(office, "contracts") == []


def policy(effective, base_rate):
    return f'effective = {effective}\n[terms]\n{RATES}base_rate = "{base_rate}"\n'


def base_rates(office):
    return {c.contract_id: c.terms.base_rate * 100 for c in stored(office, "contracts")}


def test_a_blank_rate_is_an_error_until_the_firm_sets_one(office):
    blank = contracts(hurdle_rate="")
    assert places(refusal(office, c=blank)) == [("c.csv", 2, "hurdle_rate", "")]
    set_policy(
        office, 'effective = 2025-01-01\n[terms]\nhurdle_rate = "4%"\nperformance_rate = "0%"'
    )
    load(office, c=blank)
    assert stored(office, "contracts")[0].terms.hurdle_rate == Fraction(4, 100)


def test_a_blank_term_takes_the_policy_in_force_on_the_start_date(office):
    set_policy(office, policy("2025-01-01", "1%"))
    set_policy(office, policy("2025-03-04", "2%"))
    load(
        office,
        a=contracts("A", base_rate="", start_date="2024-12-31"),
        b=contracts("B", base_rate="", start_date="2025-03-03"),
        c=contracts("C", base_rate="", start_date="2025-03-04"),
    )
    assert base_rates(office) == {"A": 0, "B": 1, "C": 2}


@pytest.mark.parametrize("first_rate", [0, 1])
def test_a_back_dated_policy_never_reprices_even_a_contract_entered_again(office, first_rate):
    if first_rate:
        set_policy(office, policy("2020-01-01", "1%"))
    load(office, c=contracts(base_rate=""))
    issue(office, "2025-06-30")
    set_policy(office, policy("2024-01-01", "2%"))
    load(office, c=contracts(base_rate="", client_name="개명고객"))
    assert (base_rates(office), issue(office, "2025-06-30")) == ({"A": first_rate}, [])


def test_a_policy_file_reports_all_its_problems_at_once(office):
    with pytest.raises(Refused) as refused:
        set_policy(office, '[terms]\nbase_rate = 0.01\nhurdel_rate = "5%"')
    columns = {problem.column for problem in refused.value.problems}
    assert columns == {"effective", "base_rate", "hurdel_rate", "hurdle_rate", "performance_rate"}
