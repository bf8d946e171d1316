"""Puts a question to ilim and gives its answer as JSON. The recorder and the tests share this.

A question is one line: `ilim …`, `GET …`, `POST … {body}`, `calculate_fees {arguments}`, or
`policy_text DATE LANGUAGE`. Paths are relative, and files are written to `out`.
"""

import csv
import hashlib
import io
import json
import os
import shlex
import shutil
import sys
from contextlib import chdir, closing, contextmanager, redirect_stderr, redirect_stdout
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import openpyxl
from sqlalchemy import inspect

from billing import api
from billing.cli.main import run
from billing.language import Language
from billing.services.base import office as offices
from billing.services.policy.versions import text_of
from billing.web.app import create_app
from billing.web.frame.site import Site
from tests.support.web import Person

_ROUTES = []


@contextmanager
def installation(place, now, database_url=None, language="ko"):
    """Works in `place`, on its `home`, with the clock stopped at the ISO time `now`."""

    class Stopped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.fromisoformat(now).astimezone(tz)

    environment = {
        "ILIM_HOME": str(place / "home"),
        "ILIM_DATABASE_URL": database_url or "",
        "ILIM_LANG": language,
        "LOGNAME": "clerk",  # Whom the history names for a command.
    }
    with (
        chdir(place),
        patch.dict(os.environ, environment),
        patch.object(offices, "datetime", Stopped),
        closing(Installation(place, database_url, language)) as opened,
    ):
        yield opened


class Installation:
    """Set `token` before an API call, and `sign_in` (a username and password) before a page."""

    token, sign_in = "", ()

    def __init__(self, place, database_url, language):
        self._place, self._database_url, self._language = place, database_url, language

    @cached_property
    def office(self):
        return offices.open_office(self._place / "home", self._database_url)

    @cached_property
    def app(self):
        """Routes hold no site and are slow to prepare, so all apps share them."""
        app = create_app(Site(self.office))
        app.router.routes[:] = _ROUTES[:] = _ROUTES or app.router.routes
        return app

    @cached_property
    def browser(self):
        browser = Person(self.app)
        assert browser.sign_in(*self.sign_in, follow=False).status_code == 303
        return browser

    def close(self):
        if "app" in vars(self):
            self.app.state.site.jobs.wait()
        if "office" in vars(self):
            self.office.database.close()

    def ask(self, question):
        verb, _, rest = question.partition(" ")
        if verb == "ilim":
            return self._command(shlex.split(rest))
        if verb == "calculate_fees":
            return _fees(json.loads(rest))
        if verb == "policy_text":
            effective, language = rest.split()
            text = text_of(self.office, date.fromisoformat(effective), Language(language))
            return {"sha256": _digest(json.dumps(text, sort_keys=True).encode())}
        return self._request(verb, rest)

    def _command(self, arguments):
        out, warned = Path("out"), io.StringIO()
        printed = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        with redirect_stdout(printed), redirect_stderr(warned):
            answer = {"status": run(arguments)}
        print(arguments, warned.getvalue(), file=sys.stderr)  # Shown when a test fails.
        if "--json" in arguments and printed.buffer.getvalue():
            answer["json"] = json.loads(printed.buffer.getvalue())
        if files := sorted(path for path in out.rglob("*") if path.is_file()):
            answer["files"] = {path.as_posix(): _about_file(path) for path in files}
        return answer

    def _request(self, method, rest):
        address, _, body = rest.partition(" ")
        if address.startswith(("/api/", "/health", "/ready")):
            reply = self._call(method, address, json.loads(body or "{}"))
        else:
            reply = self.browser.request(method, address)
        kind = reply.headers["content-type"].partition(";")[0]
        answer = {"status": reply.status_code, "type": kind}
        if kind == "application/json":
            return answer | {"json": reply.json()}
        return answer | {"sha256": _digest(reply.content)}

    def _call(self, method, address, body):
        """In the body, `@key` and `@token` set those headers, and `@files` makes it multipart."""
        asked = _digest(json.dumps([address, body]).encode())
        headers = {
            "Authorization": f"Bearer {body.pop('@token', self.token)}",
            "Accept-Language": self._language,
            "Idempotency-Key": body.pop("@key", asked),
        }
        sent = {"json": body} if body else {}
        if paths := body.pop("@files", None):
            files = [(part, (Path(at).name, Path(at).read_bytes())) for part, at in paths.items()]
            sent = {"data": body, "files": files}
        return Person(self.app).request(method, address, headers=headers, **sent)


def row_counts(office):
    with office.database.read() as connection:
        return {
            name: connection.exec_driver_sql(f"SELECT count(*) FROM {name}").scalar()
            for name in sorted(inspect(connection).get_table_names())
        }


def _fees(arguments):
    try:
        fees = api.calculate_fees(**arguments)
    except (api.Refused, api.Blocked) as error:
        kinds = (api.Refused, api.Blocked, ValueError)
        return {"raises": {kind.__name__: True for kind in kinds if isinstance(error, kind)}}
    names = [name for name in dir(fees) if not name.startswith("_")]
    return {
        **{name: repr(getattr(fees, name)) for name in names if name not in ("explain", "lines")},
        # Unpacked by position as well, since a program may.
        "lines": [
            {"as_tuple": repr(tuple(line)), "names": list(line._fields)} for line in fees.lines
        ],
        "explains": [bool(fees.explain(language=language)) for language in ("ko", "en")],
    }


def _about_file(path):
    if path.suffix in (".pdf", ".html"):
        return {"sha256": _digest(path.read_bytes())}
    if path.name == "manifest.csv":
        return {"lines": list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))}
    if path.suffix == ".xlsx":
        with closing(openpyxl.load_workbook(path, read_only=True)) as workbook:
            return {"defined_names": dict.fromkeys(sorted(workbook.defined_names), True)}
    return {}


def _digest(content):
    return hashlib.sha256(content).hexdigest()
