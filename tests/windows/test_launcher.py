"""What the bundle's scripts do, as far as any system can show it."""

import io
import sys
import webbrowser
from pathlib import Path

import pytest

from billing.cli.main import run
from billing.services.base import data_format
from billing.windows import launcher, running
from tests.support.office import Outcome, contracts, write_book


@pytest.fixture
def launch(capsys, monkeypatch):
    def launched(*arguments, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return Outcome(run(list(map(str, arguments)), launcher.actions), *capsys.readouterr())

    return launched


@pytest.fixture
def backup(ilim, tmp_path):
    """Of contract A. The home has since gained contract B."""
    ilim("import", write_book(tmp_path / "a", contracts=contracts("A", account_number="123-456")))
    assert ilim("backup", tmp_path / "a.zip").status == 0
    assert ilim("backup", tmp_path / "no key.zip", "--without-key").status == 0
    ilim("import", write_book(tmp_path / "b", contracts=contracts("B")))
    return tmp_path / "a.zip"


def imports(ilim):
    return len(ilim("history", "--json").json)


def test_an_older_bundle_opens_the_newer_server_that_is_running(launch, home, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    with running.claim(home):
        running.announce(home, running.RunningServer("newer", "9999", "its address"))
        assert launch("start").status == 0
    assert opened == ["its address"]


def test_no_command_upgrades_the_data_under_an_older_server(launch, home):
    with running.claim(home):
        running.announce(home, running.RunningServer("older", "0001", ""))
        refused = launch("command", "--", "history")
        assert (refused.status, "이전 버전의 ilim" in refused.err) == (1, True)
        assert data_format.latest() in launch("command", "--", "--version").out
    assert launch("command", "--", "history", "--json").json == []


@pytest.mark.parametrize("port", ["팔천", "70000", "-1"])
def test_a_wrong_port_is_refused(launch, monkeypatch, port):
    monkeypatch.setenv("ILIM_PORT", port)
    status, _, err = launch("start")
    assert (status, "ILIM_PORT" in err) == (1, True)


@pytest.mark.parametrize("name", ["a.zip", "no key.zip"])
def test_a_restore_replaces_the_data_and_keeps_what_was_there(launch, ilim, backup, tmp_path, name):
    assert launch("restore", typed=f'"{tmp_path / name}"\ny\n').status == 0
    assert imports(ilim) == 1
    (kept,) = tmp_path.glob("home-*")
    assert (kept / "ilim.db").is_file()


def test_a_restore_on_a_new_computer_asks_nothing(launch, ilim, backup, tmp_path, monkeypatch):
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "new"))
    assert launch("restore", backup).status == 0
    assert (imports(ilim), list(tmp_path.glob("new-*"))) == (1, [])


def test_a_restore_that_cannot_or_may_not_go_on_changes_nothing(launch, ilim, backup, home):
    assert launch("restore", backup, typed="n\n").status == 1
    assert launch("restore", typed="\n").status == 1
    with running.claim(home):
        assert "실행 중입니다" in launch("restore", backup, typed="y\n").err
    backup.write_bytes(backup.read_bytes()[:-200])
    assert "그대로입니다" in launch("restore", backup, typed="y\n").err
    assert (imports(ilim), list(home.parent.glob("home-*"))) == (2, [])


def test_a_restore_cut_off_between_its_renames_is_finished(launch, ilim, backup, home, monkeypatch):
    rename = Path.rename

    def cut_off(path, to):
        if to == home:
            raise KeyboardInterrupt
        return rename(path, to)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", cut_off)
        assert launch("restore", backup, typed="y\n").status == 130
    assert not home.exists()
    assert launch("command", "--", "verify").status == 0
    assert imports(ilim) == 1
