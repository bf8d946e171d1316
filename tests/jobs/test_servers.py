"""Two servers on one PostgreSQL database, each with its own `JobRunner`."""

import threading
from contextlib import closing

import pytest

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.office import open_office
from billing.services.base.roles import Permission
from billing.services.jobs.job_kinds import JOB_KINDS, JobKind, Order
from billing.services.jobs.job_runner import JobRunner
from billing.services.jobs.parts import Outcome
from tests.jobs.watching import assert_billed_once, execute, stopping_at_invoice, until
from tests.support.office import contracts, issued, load


@pytest.fixture
def office(home, migrated_postgres_url):
    opened = open_office(home, migrated_postgres_url)
    with closing(opened.database):
        yield opened


def test_a_server_sees_anothers_progress_until_that_one_falls_silent(office, monkeypatch):
    go, one, other = threading.Event(), JobRunner(), JobRunner()

    def run(office, order, progress):
        with office.change():
            progress(3, 10)
            go.wait(120)
        return Outcome()

    monkeypatch.setitem(JOB_KINDS, "slow", JobKind(Text("Slow"), Permission.READ, run))
    try:
        one.start(office, "slow", Order({}))
        assert other.latest(office)[0].state == "running"
        until(lambda: other.latest(office)[0].done)
        assert [(j.state, j.done, j.total) for j in other.latest(office)] == [("running", 3, 10)]
        with pytest.raises(Refused, match="still running"):
            other.start(office, "verify", Order({}))

        one.stop(office)
        assert other.latest(office)[0].state == "cut_off"
    finally:
        go.set()
        one.wait()


def test_a_job_that_loses_its_connection_is_cut_off_and_runs_again_elsewhere(office):
    ids, one, other = list("ABCD"), JobRunner(), JobRunner()
    load(office, contracts=contracts(*ids))
    with stopping_at_invoice(office, 4) as reached:
        one.start(office, "bill", Order({"through": "2025-01-31", "batch_size": 2}))
        ((backend,),) = reached()
        execute(office, f"SELECT pg_terminate_backend({backend})")
        one.wait()
    (job,) = other.latest(office)
    assert (job.state, len(issued(office))) == ("cut_off", 2)

    other.run_again(office, job)
    other.wait()
    assert_billed_once(office, ids)
