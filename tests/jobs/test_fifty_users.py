"""Fifty people at once on real servers: one on SQLite, or two that share PostgreSQL."""

import re
import ssl
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from secrets import token_hex

import httpx2
from pwdlib.hashers.argon2 import Argon2Hasher

from billing.services.accounts import passwords, users
from billing.services.accounts.api_tokens import create_token
from billing.services.base.roles import Role, User
from billing.services.invoicing import approvals
from tests.jobs.watching import assert_billed_once, execute, until
from tests.support.office import contracts, load, stored
from tests.support.web import PASSWORD

IDS = [f"C{n:02}" for n in range(50)]
SECONDS = 1
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Unused, but each client would load its own.
PAGES = ("/", "/contracts", "/contracts/{}", "/month-end", "/invoices", "/receivables", "/history")


class Clerk:
    """One in five drafts, approves and issues, and one in five enters values. All read pages."""

    def __init__(self, office, number, origins):
        self.own, self.name, self.number = IDS[number], f"clerk{number}", number
        users.add_user(office, User(self.name, f"가상 {number}", Role.APPROVER), PASSWORD)
        self._token = create_token(replace(office, actor=self.name), "tests")
        self._origins, self.statuses, self.values = origins, Counter(), 0
        self.client = httpx2.Client(timeout=120, trust_env=False, verify=_TLS)

    def look_around(self):
        """On each server. Fifty threads that each compile every page would take much longer."""
        self._sign_in()
        for page in (*PAGES, "/api/v1/drafts"):
            for _ in self._origins:
                self._send("GET", page.format(self.own))
        self.client.cookies.clear()

    def work(self, together):
        with closing(self.client):
            together.wait()
            self._sign_in()
            if self.number % 5 == 0:
                self._bill(IDS[self.number : self.number + 5])
            deadline = time.monotonic() + SECONDS
            for turn in range(1, 32):
                if self.number % 5 == 1:
                    value = {"contract_id": self.own, "date": f"2025-03-{turn:02}", "value": turn}
                    self._call("/facts/valuations", fields=value)
                    self.values += 1
                self._send("GET", PAGES[(self.number + turn) % len(PAGES)].format(self.own))
                if time.monotonic() > deadline:
                    break

    def _bill(self, ids):
        self._call("/drafts", through="2025-01-31", contract_ids=ids)
        drafts = self._send("GET", "/api/v1/drafts?size=50").json()["items"]
        self._call("/drafts/approve", ids=[d["id"] for d in drafts if d["contract_id"] in ids])
        self._submit("/month-end", "/month-end/issue")

    def _sign_in(self):
        self._submit("/sign-in", "/sign-in", username=self.name, password=PASSWORD)

    def _submit(self, page, path, **fields):
        csrf = re.search(r'name="csrf" value="(\w+)"', self._send("GET", page).text)[1]
        assert self._send("POST", path, data={"csrf": csrf, **fields}).status_code == 303

    def _call(self, path, **body):
        reply = self._send("POST", f"/api/v1{path}", json=body)
        assert reply.is_success, reply.text

    def _send(self, method, path, **more):
        """Each request goes to the next server, as a load balancer would send it."""
        origin = self._origins[(self.number + self.statuses.total()) % len(self._origins)]
        headers = {"Authorization": f"Bearer {self._token}", "Idempotency-Key": token_hex(8)}
        reply = self.client.request(method, origin + path, headers=headers, **more)
        self.statuses[reply.status_code] += 1
        return reply


def test_fifty_people_bill_at_once_with_no_server_error(
    any_office, database_url, start, monkeypatch
):
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    servers = [start("serve", "--port", 0) for _ in range(2 if database_url else 1)]
    cheap = Argon2Hasher(time_cost=1, memory_cost=8, parallelism=1)
    monkeypatch.setattr(passwords._hasher(), "current_hasher", cheap)
    load(any_office, contracts=contracts(*IDS, valuation_source="reported"))
    approvals.set_self_approval(any_office, True)
    origins = [server.origin for server in servers]
    clerks = [Clerk(any_office, number, origins) for number in range(len(IDS))]
    clerks[0].look_around()

    together = threading.Barrier(len(clerks), timeout=120)
    with ThreadPoolExecutor(len(clerks)) as pool:
        list(pool.map(lambda clerk: clerk.work(together), clerks))
    until(lambda: not execute(any_office, "SELECT 1 FROM jobs WHERE state = 'running'"))

    assert set().union(*(clerk.statuses for clerk in clerks)) <= {200, 201, 303}
    assert [line for server in servers for line in server.log if line["level"] != "info"] == []
    assert execute(any_office, "SELECT state, count(*) FROM jobs GROUP BY state") == [("done", 10)]
    assert len(stored(any_office, "valuations")) == sum(clerk.values for clerk in clerks)
    assert_billed_once(any_office, IDS)
