"""Real workers and servers, stopped in the middle of a transaction."""

import os
import tempfile
from contextlib import closing
from pathlib import Path

import httpx2
import pytest

from billing.services.base.office import open_office
from billing.services.base.progress import no_progress
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import Order
from billing.services.jobs.job_runner import JobRunner
from billing.services.jobs.worker import QUEUE_SCHEMA
from tests.jobs.watching import assert_billed_once, execute, stopping_at_invoice, until
from tests.support.mail import by_mail, mail_server, set_clients
from tests.support.office import VALUES, contracts, issued, load, table
from tests.support.postgres import Cluster, server_programs

IDS = [f"SECRET{n}" for n in range(8)]
JANUARY = Order({"through": "2025-01-31", "batch_size": 2})


@pytest.fixture
def cluster():
    if not (programs := server_programs()):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("put PostgreSQL's initdb on PATH")
    # Not under tmp_path, which the server's own account cannot enter.
    with tempfile.TemporaryDirectory() as folder:
        own = Cluster(Path(folder), programs)
        try:
            own.create()
            yield own
        finally:
            own.crash()


def office_at(url, home, monkeypatch):
    monkeypatch.setenv("ILIM_DATABASE_URL", url)
    office = open_office(home, url)
    values = table(VALUES, *(f"{each},2025-01-31,101000000" for each in IDS))
    load(office, contracts=contracts(*IDS, valuation_source="reported"), valuations=values)
    return office


def test_other_workers_finish_a_killed_workers_month_end(
    home, migrated_postgres_url, start, ilim, monkeypatch
):
    office, runner = office_at(migrated_postgres_url, home, monkeypatch), JobRunner()
    set_clients(office, *map(by_mail, IDS))
    with closing(office.database), mail_server(monkeypatch) as mailbox:
        with stopping_at_invoice(office, 6) as reached:
            first = start("worker")
            until(lambda: job_records.workers(office))
            job_id = runner.start(office, "bill", JANUARY)
            reached()
            first.kill()
        (job,) = JobRunner().latest(office)
        assert (job.state, job.done, job.total, len(issued(office))) == ("running", 4, 8, 4)

        # A minute passes with no sign of life.
        execute(office, "UPDATE runners SET seen = seen - 60")
        workers = f"{QUEUE_SCHEMA}.procrastinate_workers"
        execute(office, f"UPDATE {workers} SET last_heartbeat = now() - interval '1 minute'")
        assert runner.latest(office)[0].state == "waiting"
        others = [start("worker"), start("worker")]
        until(lambda: job_records.workers(office) == 2)
        job = runner.follow(office, job_id, no_progress)

        assert str(job.outcome.summary[0]) == "Bills issued: 8, for 8,000,000 won in all."
        assert_billed_once(office, IDS)
        written = ilim("queue", "statements", "2025-01", "--batch-size", 3, "--lang", "en")
        assert (written.status, "New: 8." in written.out, written.err) == (0, True, "")
        assert ilim("queue", "mail", "2025-01", "--batch-size", 3).status == 0
        an_invoice_and_a_statement = [f"{each.lower()}@example.com" for each in IDS] * 2
        assert sorted(mailbox.addresses) == sorted(an_invoice_and_a_statement)

    lines = [line for worker in others for line in worker.log]
    assert "stalled batch retried" in {line["event"] for line in lines}
    ended = sorted(line["kind"] for line in lines if line["event"] == "job ended")
    assert ended == ["bill", "letters", "send"]
    assert "SECRET" not in "".join(each.out + each.err for each in (first, *others)).upper()
    if os.name == "posix":  # Windows has no gentle way to end a process.
        others[0].popen.terminate()
        assert (others[0].popen.wait(120), others[0].log[-1]["event"]) == (0, "worker stopped")


def test_a_bill_run_goes_on_by_itself_when_postgresql_comes_back(home, cluster, start, monkeypatch):
    office = office_at(cluster.url, home, monkeypatch)
    server, worker = start("serve", "--port", 0), start("worker")
    with (
        closing(office.database),
        httpx2.Client(base_url=server.origin, timeout=120, trust_env=False) as client,
    ):

        def statuses():
            paths = ("/health", "/ready", "/contracts/SECRET1?q=SECRET2")
            return [client.get(path).status_code for path in paths]

        until(lambda: client.get("/ready").json()["workers"])
        with stopping_at_invoice(office, 6) as reached:
            command = start("queue", "bills", "2025-01", "--issue", "--batch-size", 2)
            reached()
            cluster.crash()
        assert statuses() == [200, 503, 503]

        cluster.start()
        assert command.popen.wait(120) == 0
        assert "Bills issued: 8, for 8,000,000 won in all." in command.out
        assert_billed_once(office, IDS)
        assert statuses() == [200, 200, 303]

    assert "job ended" in {line["event"] for line in worker.log}
    failed = next(line for line in server.log if line.get("status") == 503)
    assert failed["route"] == "/contracts/{contract_id}"
    assert failed["errors"][0]["type"] == "OperationalError"
    assert "SECRET" not in server.out + server.err + worker.out + worker.err
