"""A job's batches, taken here one by one as workers would take them."""

from dataclasses import replace

import pytest

from billing.services.facts.withdrawals import withdraw_import
from billing.services.invoicing import approvals, bills
from billing.services.invoicing.drafts import open_drafts
from billing.services.jobs import job_records, shares
from billing.services.jobs.job_kinds import Order
from billing.services.jobs.job_runner import JobRunner
from tests.jobs.watching import assert_billed_once
from tests.support.mail import MARCH, by_mail, clients_with_letters, mail_server, states
from tests.support.office import FLOWS, contracts, issued, load, table

IDS = list("ABCDE")
JANUARY = {"through": "2025-01-31"}


class Killed(BaseException):
    pass


def queue(office, name, batch_size=2, **arguments):
    order = Order(arguments | {"batch_size": batch_size})
    return job_records.enqueue(office, name, order, "here", for_workers=True)[0]


def ready(office):
    with office.database.read() as connection:
        return sorted(map(tuple, connection.execute(shares.ready())))


def by_workers(office, job_id, times=1):
    worker = replace(office, actor="the worker's account", manager=None)
    while places := ready(office):
        for _ in range(times):
            shares.perform(worker, *places[0])
    return job_records.one(office, job_id, "here")


def on_a_thread(office, name, batch_size=2, **arguments):
    runner = JobRunner()
    runner.start(office, name, Order(arguments | {"batch_size": batch_size}))
    runner.wait()
    return runner.latest(office)[-1]


@pytest.fixture(params=["workers", "thread"])
def run(request):
    if request.param == "thread":
        return on_a_thread
    return lambda office, name, **arguments: by_workers(office, queue(office, name, **arguments))


def said(job):
    return " ".join(map(str, [*job.outcome.summary, *job.outcome.problems]))


def test_batches_of_drafts_and_bills_add_up_to_one_result(office, run):
    load(office, contracts=contracts(*IDS))
    drafted = run(office, "draft", **JANUARY)
    assert said(drafted) == "Drafts through 2025-01-31: 5 new, 0 unchanged. Blocked contracts: 0."
    assert {each.drafted_by for each in open_drafts(office)} == {"tester"}

    approvals.approve(replace(office, actor="lee"), [each.id for each in open_drafts(office)])
    load(office, flows=table(FLOWS, "E,2025-01-20,50000000"))
    job = run(office, "issue")

    assert str(job.outcome.summary[0]) == "Bills issued: 4, for 4,000,000 won in all."
    assert [problem.source for problem in job.outcome.problems] == ["E"]
    assert_billed_once(office, IDS[:4])


def test_an_account_managers_job_covers_only_their_contracts(office, run):
    load(office, mine=contracts("A", manager="김"), theirs=contracts("B", manager="이"))
    run(replace(office, manager="김"), "draft", **JANUARY)
    assert [each.contract.contract_id for each in open_drafts(office)] == ["A"]


def test_a_refusal_before_any_batch_says_that_nothing_was_saved(office, run):
    job = run(office, "bill", through="2099-01-31")
    assert (job.state, "Nothing was saved" in said(job)) == ("failed", True)


def test_a_fault_in_a_later_batch_says_that_part_was_done(office, run, monkeypatch):
    load(office, contracts=contracts(*IDS))
    issue = bills.issue
    with monkeypatch.context() as patch:
        patch.setattr(bills, "issue", lambda *a, **k: 1 / 0 if "C" in a[2] else issue(*a, **k))
        job = run(office, "bill", **JANUARY)
    assert (job.state, "part of the way" in said(job), len(issued(office))) == ("failed", True, 2)

    assert run(office, "bill", **JANUARY).state == "done"
    assert_billed_once(office, IDS)


def test_a_mail_server_that_refuses_the_sender_stops_the_other_batches(office, run, monkeypatch):
    clients_with_letters(office, *map(by_mail, "ABC"))
    with mail_server(monkeypatch) as mailbox:
        mailbox.at_mail = "550 Not your address"
        job = run(office, "send", period=MARCH, batch_size=1)
    assert "550" in said(job)
    attempts = "SELECT sum(attempts) FROM outbox"
    with office.database.read() as connection:
        assert connection.exec_driver_sql(attempts).scalar() == 1
    assert set(states(office).values()) == {"queued"}


def test_a_worker_with_no_mail_server_writes_no_files_of_its_own(office):
    job = by_workers(office, queue(office, "send", period=MARCH))
    assert (job.state, "ILIM_SMTP_" in said(job)) == ("failed", True)


def test_a_batch_that_is_handed_out_twice_counts_once(office):
    load(office, contracts=contracts(*IDS))
    job = by_workers(office, queue(office, "bill", **JANUARY), times=2)
    assert (job.done, job.total) == (5, 5)
    assert "Bills issued: 5," in said(job)
    assert_billed_once(office, IDS)


def test_a_batch_killed_just_after_its_commit_is_not_billed_again(office, monkeypatch):
    def issue_and_die(*arguments, **options):
        monkeypatch.setattr(bills, "issue", issue)
        issue(*arguments, **options)
        raise Killed

    load(office, contracts=contracts(*IDS))
    job_id = queue(office, "bill", **JANUARY)
    issue = bills.issue
    monkeypatch.setattr(bills, "issue", issue_and_die)
    with pytest.raises(Killed):
        by_workers(office, job_id)

    assert "interrupted and resumed" in said(by_workers(office, job_id))
    assert_billed_once(office, IDS)


def test_a_batch_that_keeps_killing_its_worker_is_given_up(office, monkeypatch):
    def die(*_, **__):
        raise Killed

    load(office, contracts=contracts(*IDS))
    job_id = queue(office, "bill", **JANUARY)
    monkeypatch.setattr(bills, "issue", die)
    for _ in range(5):
        with pytest.raises(Killed):
            by_workers(office, job_id)

    job = by_workers(office, job_id)
    assert (job.state, "interrupted 5 times" in said(job)) == ("failed", True)


def test_a_batch_whose_contracts_were_withdrawn_meanwhile_does_not_bill_the_whole_book(office):
    first = load(office, contracts=contracts("A", "B")).entry
    load(office, contracts=contracts("C"))
    job_id = queue(office, "bill", **JANUARY)
    shares.perform(office, job_id, 0)
    withdraw_import(office, first, "착오")

    shares.perform(office, job_id, 1)
    assert issued(office) == []
    assert by_workers(office, job_id).state == "done"
    assert_billed_once(office, ["C"])
