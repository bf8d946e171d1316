"""`ilim --version`, and a first run with no code to copy."""

import json
import tomllib

import httpx2

from billing.store import revisions
from tests.cli.test_serve import served, submit
from tests.support.wording import ROOT
from tests.windows.wine import wait_until

ACCOUNT = {"name": "가상 관리자", "username": "admin", "password": "a" * 10, "again": "a" * 10}
ASKS_FOR_THE_CODE = 'for="field-code"'


def test_the_version_and_the_data_format_are_shown_without_making_a_home(ilim, home, monkeypatch):
    monkeypatch.setenv("ILIM_HOME", str(home / "none"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    expected = f"ilim {project['version']} (data format {revisions.latest()})\n"
    assert ilim("--version", "--lang", "en") == (0, expected, "")
    assert not (home / "none").exists()


def test_the_opened_address_creates_the_administrator_and_is_not_logged(home, monkeypatch):
    browser, noted, log = home / "browser", home / "opened", home / "logs" / "server.log"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{noted}.part"; mv "{noted}.part" "{noted}"\n')
    browser.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(browser))
    log.parent.mkdir()
    log.write_text('{"event": "earlier"}\n', encoding="utf-8")
    with served("--open", "--log", log) as (client, _):
        wait_until(noted.exists)
        address = httpx2.URL(noted.read_text(encoding="ascii").strip())
        code = address.params["code"]
        assert ASKS_FOR_THE_CODE not in client.get(address).text
        for page in (client.get("/setup"), client.get("/setup?code=틀림")):
            assert (ASKS_FOR_THE_CODE in page.text, code in page.text) == (True, False)
        wrong = submit(client, "/setup", code="0000", **ACCOUNT)
        assert (wrong.status_code, ASKS_FOR_THE_CODE in wrong.text) == (422, True)
        slip = submit(client, "/setup", code=code, **ACCOUNT | {"again": "b"})
        assert f'type="hidden" name="code" value="{code}"' in slip.text
        assert submit(client, "/setup", code=code, **ACCOUNT).url.path == "/move-in"
    logged = log.read_text(encoding="utf-8")
    events = [json.loads(line)["event"] for line in logged.splitlines()]
    assert (events[:3], code in logged) == (["earlier", "server started", "request"], False)
