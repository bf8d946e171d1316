from dataclasses import replace

import pytest

from billing.core.errors import Refused
from billing.services.invoicing import approvals
from billing.services.invoicing.drafts import open_drafts, reviews
from billing.services.invoicing.invoice_batches import recent_batches
from billing.services.jobs.job_kinds import Order
from billing.services.jobs.job_runner import JobRunner
from billing.services.operations.history_log import verify_home
from billing.store import history
from tests.support.office import (
    FLOWS,
    VALUES,
    contracts,
    day,
    issue,
    issued,
    load,
    table,
    worked_example,
)

pytestmark = pytest.mark.both_databases

JUNE = day("2025-06-30")


@pytest.fixture
def kim(office):
    """A and B each owe 100,000,000 × 1% = 1,000,000 in advance. Kim manages only A."""
    load(office, contracts=contracts("A", manager="김"))
    load(office, contracts=contracts("B", manager="이"))
    return replace(office, actor="kim")


@pytest.fixture
def lee(office):
    return replace(office, actor="lee")


def states(office):
    return {d.contract.contract_id: (d.state.value, d.total) for d in open_drafts(office)}


def ids(office):
    return [draft.id for draft in open_drafts(office)]


def steps(office, count):
    with office.database.read() as connection:
        return [(e.actor, e.action) for e in reversed(history.latest_entries(connection, count))]


def test_one_person_drafts_another_approves_and_each_step_is_sealed(kim, lee):
    approvals.draft(kim, JUNE)
    assert approvals.awaiting_approval(lee) == 2
    assert approvals.issue_approved(lee).bills == []

    approvals.approve(lee, ids(lee))
    approvals.issue_approved(lee)

    assert [(i.contract_id, i.total) for i in issued(lee)] == [("A", 1_000_000), ("B", 1_000_000)]
    assert states(lee) == {}
    assert steps(lee, 3) == [("kim", "draft"), ("lee", "approve"), ("lee", "issue")]
    assert verify_home(lee).faults == []


def test_the_drafter_approves_only_while_the_firm_allows_it(kim):
    approvals.draft(kim, JUNE)
    first, second = ids(kim)
    with pytest.raises(Refused, match="someone else must approve"):
        approvals.approve(kim, [first])

    approvals.set_self_approval(kim, True)
    assert approvals.self_approval_allowed(kim)
    approvals.approve(kim, [first])
    approvals.set_self_approval(kim, False)

    with pytest.raises(Refused, match="someone else must approve"):
        approvals.approve(kim, [second])
    assert [action for _, action in steps(kim, 3)] == ["self_approval", "approve", "self_approval"]
    assert verify_home(kim).faults == []


def test_a_draft_whose_facts_changed_after_approval_goes_back_and_the_rest_are_issued(kim, lee):
    approvals.draft(kim, JUNE)
    approvals.approve(lee, ids(lee))
    load(kim, contracts=contracts("A", manager="김", base_rate="2%"))

    approvals.issue_approved(lee)

    assert [(i.number, i.contract_id) for i in issued(lee)] == [(1, "B")]
    assert states(lee) == {"A": ("changed", 1_000_000)}
    approvals.draft(kim, JUNE)
    assert states(lee) == {"A": ("waiting", 2_000_000)}


def test_the_same_total_on_other_lines_is_not_what_was_approved(kim, lee):
    approvals.draft(kim, JUNE, ["A"])
    approvals.approve(lee, ids(lee))
    load(kim, contracts=contracts("A", start_date="2025-01-03", maturity_date="2026-01-03"))

    assert approvals.issue_approved(lee).bills == []
    approvals.draft(kim, JUNE, ["A"])
    assert states(lee) == {"A": ("waiting", 1_000_000)}


def test_drafting_again_keeps_an_approval_only_where_nothing_changed(kim, lee):
    approvals.draft(kim, JUNE)
    approvals.approve(lee, ids(lee))
    load(kim, contracts=contracts("A", base_rate="2%"))

    assert approvals.draft(kim, JUNE) == (1, 1, 0)
    assert states(lee) == {"A": ("waiting", 2_000_000), "B": ("approved", 1_000_000)}


def test_a_draft_replaced_while_it_was_on_screen_cannot_be_approved(kim, lee):
    approvals.draft(kim, JUNE)
    seen = ids(lee)
    load(kim, flows=table(FLOWS, "A,2025-04-01,50000000"))
    approvals.draft(kim, JUNE)

    with pytest.raises(Refused, match="replaced"):
        approvals.approve(lee, seen)
    assert approvals.awaiting_approval(lee) == 2


def test_a_hold_outlasts_new_drafts_and_a_release_needs_approval_again(kim, lee):
    approvals.draft(kim, JUNE)
    approvals.approve(lee, ids(lee))
    approvals.hold(lee, ids(lee)[0], "고객 확인 중")
    approvals.issue_approved(lee)
    approvals.draft(kim, day("2026-01-31"), ["A"])  # It has matured, and has no value.
    approvals.draft(kim, day("2025-07-31"))

    (held,) = open_drafts(lee)
    assert (held.contract.contract_id, held.state, held.note) == ("A", "held", "고객 확인 중")
    approvals.release(lee, held.id)
    assert states(lee) == {"A": ("waiting", 1_000_000)}


def test_a_manager_drafts_sees_and_holds_only_their_own_clients(kim, lee):
    own = replace(kim, manager="김")
    approvals.draft(lee, JUNE, ["B"])
    (others,) = ids(lee)
    approvals.draft(own, JUNE)

    assert (list(states(own)), list(states(lee))) == (["A"], ["A", "B"])
    assert approvals.awaiting_approval(own) == 1
    with pytest.raises(Refused):
        approvals.hold(own, others, "남의 고객")
    with pytest.raises(Refused, match="no such contract"):
        approvals.draft(own, JUNE, ["B"])


def test_drafts_of_different_dates_are_issued_together_each_with_its_own(kim, lee):
    approvals.draft(kim, JUNE, ["A"])
    approvals.draft(kim, day("2025-05-31"), ["B"])
    approvals.approve(lee, ids(lee))
    approvals.issue_approved(lee)

    dated = [(i.number, i.contract_id, str(i.date)) for i in issued(lee)]
    assert dated == [(1, "B", "2025-05-31"), (2, "A", "2025-06-30")]


def test_a_draft_goes_once_it_is_billed_elsewhere_or_nothing_is_owed(kim):
    approvals.draft(kim, JUNE)
    load(kim, contracts=contracts("A", base_rate="0%"))
    approvals.draft(kim, JUNE)
    assert list(states(kim)) == ["B"]

    issue(kim, "2025-06-30")
    assert states(kim) == {}


def test_a_blocked_contract_is_named_with_its_reason_until_the_fact_is_in(office):
    load(office, **worked_example() | {"valuations": table(VALUES, "A,2025-02-03,100000000")})
    approvals.draft(office, day("2025-10-31"))
    (blocked,) = reviews(office, open_drafts(office))
    assert "2025-10-02" in str(blocked.reasons[0])

    load(office, **worked_example())
    approvals.draft(office, day("2025-10-31"))
    assert states(office) == {"A": ("waiting", 5_531_641)}


def test_a_month_end_runs_as_jobs_on_either_database(any_office):
    load(any_office, **worked_example())
    runner, approver = JobRunner(), replace(any_office, actor="lee")
    runner.start(any_office, "draft", Order({"through": "2025-10-31"}))
    runner.wait()
    approvals.approve(approver, ids(approver))
    runner.start(approver, "issue", Order({}))
    runner.wait()

    assert [job.state for job in runner.latest(approver)] == ["done"]
    assert [(batch.bills, batch.total) for batch in recent_batches(approver, 3)] == [(1, 5_531_641)]
    assert verify_home(approver).faults == []


def test_nothing_is_drafted_through_a_future_date(kim):
    with pytest.raises(Refused, match="after today"):
        approvals.draft(kim, day("2099-01-01"))


def test_a_manager_releases_only_their_own_hold_however_they_draft_again(kim, lee):
    own = replace(kim, manager="김")
    approvals.draft(own, JUNE)
    approvals.hold(own, ids(own)[0], "내가 확인 중")
    approvals.release(own, ids(own)[0])
    approvals.hold(lee, ids(own)[0], "관리자 확인 중")

    # As it stands; before it began, which drops the draft; and when it cannot be billed.
    for detour in ("2025-06-30", "2024-12-31", "2026-01-31"):
        approvals.draft(own, day(detour))
        approvals.draft(own, JUNE)
        (held,) = open_drafts(own)
        assert (held.state, held.note) == ("held", "관리자 확인 중")
        with pytest.raises(Refused, match="lee held this back"):
            approvals.release(own, held.id)

    approvals.release(lee, held.id)
    approvals.draft(own, day("2025-07-31"))
    assert states(own) == {"A": ("waiting", 1_000_000)}
