import threading
from dataclasses import replace

import pytest
from sqlalchemy import select

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.roles import Permission
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import JOB_KINDS, JobKind, Order
from billing.services.jobs.job_runner import JobRunner
from billing.services.jobs.parts import Outcome
from billing.store.tables.jobs import JOB_FILES, JOBS
from tests.support.office import FLOWS, contracts, stored, table

pytestmark = pytest.mark.both_databases


def upload(**tables):
    return Order({}, [(f"{name}.csv", text.encode()) for name, text in tables.items()])


def finished(office, name, order):
    runner = JobRunner()
    runner.start(office, name, order)
    runner.wait()
    return runner.latest(office)[-1]


def rows(office, table):
    with office.database.read() as connection:
        return connection.execute(select(table)).all()


@pytest.fixture
def slow(monkeypatch):
    """A job that stops at 3 of 10, holding the write lock, until it is let go."""
    reached, go = threading.Event(), threading.Event()

    def run(office, order, progress):
        with office.change():
            progress(3, 10)
            reached.set()
            go.wait(10)
        return Outcome()

    monkeypatch.setitem(JOB_KINDS, "slow", JobKind(Text("Slow"), Permission.READ, run))
    yield reached, go
    go.set()


def test_progress_and_a_second_click_do_not_wait_for_the_write_lock(office, slow):
    (reached, go), runner, form = slow, JobRunner(), replace(office, once="one form")
    first = runner.start(form, "slow", Order({}))
    assert reached.wait(10)

    assert runner.start(form, "slow", Order({})) == first
    assert [(j.state, j.done, j.total) for j in runner.latest(office)] == [("running", 3, 10)]
    with pytest.raises(Refused, match="still running"):
        runner.start(office, "verify", Order({}))

    go.set()
    runner.wait()
    assert [row.state for row in rows(office, JOBS)] == ["done"]


def test_a_job_cut_off_by_a_restart_says_so_and_runs_again_with_its_files(office):
    book = upload(contracts=contracts(account_number="123-45-678901"))
    job_records.enqueue(office, "import", book, "a server that has stopped")
    assert "678901" not in str(rows(office, JOB_FILES))
    runner = JobRunner()
    (job,) = runner.latest(office)
    assert job.state == "cut_off"

    runner.run_again(office, job)
    runner.wait()

    assert [job.state for job in runner.latest(office)] == ["done"]
    assert [contract.contract_id for contract in stored(office, "contracts")] == ["A"]
    assert rows(office, JOB_FILES) == []


def test_a_refused_import_keeps_its_problems_for_its_owner_alone(office):
    job = finished(office, "import", upload(contracts=contracts(), flows=table(FLOWS, "A,어제,1")))

    assert job.state == "failed"
    assert [problem[1:] for problem in job.outcome.problems] == [("flows.csv", 2, "date", "어제")]
    assert stored(office, "contracts") == []
    assert JobRunner().latest(replace(office, actor="someone else")) == []


def test_a_refused_resident_number_is_not_kept_in_the_result(office):
    job = finished(office, "import", upload(contracts=contracts(client_name="900101-1234567")))

    assert job.state == "failed"
    assert "900101" not in str(rows(office, JOBS))


def test_the_same_form_with_another_file_is_another_job(office):
    form = replace(office, once="one form")
    ids = [finished(form, "import", upload(contracts=contracts(each))).id for each in "AAB"]
    assert ids == [1, 1, 2]


def test_a_fault_ends_the_job_with_a_plain_message(office):
    job = finished(office, "draft", Order({}))  # It lacks its date.

    assert job.state == "failed"
    assert "tell an administrator" in str(job.outcome.summary[0])
