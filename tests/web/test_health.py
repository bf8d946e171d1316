import json
import logging
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from billing.services.base.logs import JsonLines
from billing.services.jobs import job_records
from billing.services.jobs.job_kinds import Order
from billing.web.frame.request_log import RequestLog
from tests.support.office import contracts, load
from tests.support.tampering import execute
from tests.support.web import Person, words

pytestmark = pytest.mark.both_databases


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "billing")
    return lambda: [json.loads(JsonLines().format(record)) for record in caplog.records]


def test_probes_answer_at_any_address_and_stay_out_of_the_access_log(app, site, office):
    balancer = TestClient(app, base_url="http://balancer.test")
    assert balancer.get("/health").json() == {"status": "ok"}
    assert balancer.get("/ready").json() == {"status": "ok", "workers": 0}
    assert balancer.get("/sign-in").status_code == 400

    site.activity.flush()
    with office.database.read() as connection:
        assert connection.exec_driver_sql("SELECT path FROM access_log").all() == [("/sign-in",)]


def test_a_server_is_not_ready_once_another_has_upgraded_the_database(stranger, office):
    execute(office, "UPDATE alembic_version SET version_num = '9999'")
    reply = stranger.get("/ready")
    assert (reply.status_code, reply.json()) == (503, {"status": "out_of_date"})
    assert stranger.get("/health").status_code == 200


@pytest.mark.one_database
def test_a_request_is_logged_by_its_pattern_and_never_by_what_was_typed(app, staff, log):
    client = Person(RequestLog(app))
    client.sign_in("approver", follow=False)
    for path in ("/contracts/SECRET", "/contracts?q=SECRET", "/api/v1/contracts/SECRET", "/SECRET"):
        client.get(path)
    client.request("SECRET", "/")

    assert [(line["method"], line["route"], line["status"]) for line in log()[-5:]] == [
        ("GET", "/contracts/{contract_id}", 404),
        ("GET", "/contracts", 200),
        ("GET", "/api/v1/contracts/{contract_id}", 401),
        ("GET", "", 404),
        ("other", "/", 405),
    ]
    assert "SECRET" not in str(log())
    assert "approver" not in str(log())


def test_a_fault_is_logged_by_its_type_and_place_without_its_sql_or_values(app, office, log):
    @app.get("/faulty")
    def faulty():
        logging.getLogger("some.library").warning("Could not read SECRET")
        logging.getLogger("billing.anything").warning("about %s", "SECRET")
        try:
            execute(office, *["INSERT INTO key_check VALUES ('SECRET')"] * 2)
        except Exception as error:
            raise KeyError("SECRET") from error

    assert Person(RequestLog(app)).get("/faulty").status_code == 500

    library, _, request = log()
    assert (library["event"], library["logger"]) == ("library", "some.library")
    assert [error["type"] for error in request["errors"][:2]] == ["KeyError", "IntegrityError"]
    assert ".faulty:" in request["errors"][0]["frames"][-1]
    assert request["errors"][2]["code"] in ("23505", "SQLITE_CONSTRAINT_PRIMARYKEY")
    assert "SECRET" not in str(log())


def test_work_left_with_no_worker_says_so_and_can_be_done_here(office, site, person):
    load(office, contracts=contracts("A", "B"))
    order = Order({"through": "2025-01-31"})
    job_records.enqueue(replace(office, actor="approver"), "draft", order, "", for_workers=True)
    approver = person("approver")
    assert "실행 중인 워커가 없습니다" in words(approver.get("/month-end"))

    approver.submit("/jobs/1/again")
    site.jobs.wait()
    assert "새로 작성 2건" in words(approver.get("/month-end"))
    with office.database.read() as connection:
        assert connection.exec_driver_sql("SELECT * FROM job_batches").all() == []
