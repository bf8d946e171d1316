"""One process is held in the middle of its change while others come for the same contracts."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from billing.services.invoicing import approvals
from billing.services.invoicing.drafts import open_drafts
from tests.operations.contents import assert_billed_once
from tests.operations.processes import Ilim
from tests.support.office import FLOWS, contracts, day, issued, lines, load, table, write_book

BILL = ("bill", "--through", "2025-06-30", "--issue", "--json")
ON_SIGNING = 1_000_000  # 100,000,000 × 1%
ON_THE_INCREASE = 378_082  # 50,000,000 × 1% × 276 ÷ 365


@pytest.fixture
def increase(firm, tmp_path):
    """The command that enters an increase for A, of the contracts A and B."""
    load(firm, contracts=contracts("A", "B"))
    return "import", write_book(tmp_path / "book", flows=table(FLOWS, "A,2025-04-01,50000000"))


def test_runs_that_wait_behind_a_killed_one_take_its_numbers_and_bill_once(firm):
    load(firm, contracts=contracts(*"ABCD"))

    with (
        Ilim(*BILL, "A", "B", "C", stop_at="LOCK") as second,
        Ilim(*BILL, "B", "C", "D", stop_at="LOCK") as third,
    ):
        with Ilim(*BILL, stop_at="COMMIT"):
            second.go_on()
            third.go_on()
        billed = [bill["contract_id"] for run in (second, third) for bill in run.finish().json]

    assert sorted(billed) == list("ABCD")
    assert_billed_once(firm, dict.fromkeys("ABCD", ON_SIGNING))


def test_a_flow_entered_during_a_bill_run_is_billed_by_the_next(firm, ilim, increase):
    with Ilim(*BILL, stop_at="COMMIT") as billing, Ilim(*increase, stop_at="LOCK") as entering:
        entering.go_on()
        assert (billing.finish().status, entering.finish().status) == (0, 0)

    assert_billed_once(firm, {"A": ON_SIGNING, "B": ON_SIGNING})
    assert [bill["number"] is not None for bill in ilim(*BILL).json] == [True]
    assert lines(issued(firm)[2]) == [("base_fee", "2025-04-01", ON_THE_INCREASE, 1)]
    assert ilim(*BILL).json == []


def test_a_bill_run_that_waited_for_a_flow_bills_it(firm, increase):
    with Ilim(*increase, stop_at="COMMIT") as entering, Ilim(*BILL, stop_at="LOCK") as billing:
        billing.go_on()
        assert (entering.finish().status, billing.finish().status) == (0, 0)

    assert_billed_once(firm, {"A": ON_SIGNING + ON_THE_INCREASE, "B": ON_SIGNING})


def test_an_approved_draft_goes_back_when_its_facts_change_just_as_it_is_issued(firm, increase):
    approver = replace(firm, actor="approver")
    approvals.draft(firm, day("2025-06-30"))
    approvals.approve(approver, [draft.id for draft in open_drafts(firm)])

    with ThreadPoolExecutor() as pool, Ilim(*increase, stop_at="COMMIT") as entering:
        clicks = [pool.submit(approvals.issue_approved, approver) for _ in range(2)]
        assert entering.finish().status == 0

    assert sorted(len(click.result()[0]) for click in clicks) == [0, 1]
    assert_billed_once(firm, {"B": ON_SIGNING})
    assert [(d.contract.contract_id, d.state.value) for d in open_drafts(firm)] == [
        ("A", "changed")
    ]
