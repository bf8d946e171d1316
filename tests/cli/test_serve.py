"""`ilim serve` as a real process, on a loopback port that the system picks."""

import re
from contextlib import contextmanager

import httpx2

from tests.support.office import start_ilim


@contextmanager
def served(*arguments):
    """Yields a client, and the line of the console that follows the address."""
    with start_ilim("serve", "--port", 0, *arguments) as process:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in process.stderr)
            origin = next(filter(None, found))[0]
            with httpx2.Client(base_url=origin, timeout=60, trust_env=False) as client:
                yield client, process.stderr.readline()
        finally:
            process.terminate()


def submit(client, path, **fields):
    csrf = re.search(r'name="csrf" value="(\w+)"', client.get(path).text)[1]
    return client.post(path, data={"csrf": csrf, **fields}, follow_redirects=True)


def test_the_code_on_the_console_creates_the_administrator(home, monkeypatch):
    monkeypatch.setenv("ILIM_ALLOWED_HOSTS", "one.test, two.test")
    with served() as (client, line):
        account = {
            "name": "가상 관리자",
            "username": "admin",
            "password": "a" * 10,
            "again": "a" * 10,
        }
        assert submit(client, "/setup", code=line.split()[-1], **account).url.path == "/move-in"
        statuses = [
            client.get("/api/v1/docs", headers={"Host": host}).status_code
            for host in ("two.test", "three.test")
        ]
    assert statuses == [200, 400]


def test_the_demo_opens_with_a_sign_in_that_it_shows():
    with served("--demo") as (client, line):
        username, _, password = line.split()[-3:]
        assert password in client.get("/sign-in").text
        page = submit(client, "/sign-in", username=username, password=password)
    assert (page.status_code, page.url.path) == (200, "/")


def test_the_demo_refuses_any_address_but_loopback(ilim):
    outcome = ilim("serve", "--demo", "--host", "127.0.0.2", "--port", "0")
    assert (outcome.status, "데모는" in outcome.err) == (2, True)
