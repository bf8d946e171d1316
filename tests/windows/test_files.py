"""Wildcards and files that are open elsewhere, with the commands believing they are on Windows."""

import errno
import shutil
from types import SimpleNamespace

import pytest

from billing.cli import main
from billing.cli.frame import failures
from billing.demo import story
from tests.support.office import POLICY, contracts, write_book


@pytest.fixture(autouse=True)
def _on_windows(monkeypatch, tmp_path):
    for module in (main, failures):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.chdir(tmp_path)


def test_a_wildcard_takes_brackets_as_typed_and_skips_excels_lock_files(ilim, tmp_path):
    tables = {"[1월] a": contracts("A"), "[1월] b": contracts("B"), "~$[1월] a": "", "1 c": ""}
    write_book(tmp_path, **tables)
    imported = ilim("import", "*[1월] ?.csv", "--json").json
    assert [each["source"] for each in imported] == ["[1월] a.csv", "[1월] b.csv"]


def test_a_wildcard_for_one_file_must_match_exactly_one(ilim, tmp_path):
    assert "해당하는 파일이 없습니다" in ilim("policy", "set", "*.toml").err
    (tmp_path / "a.toml").write_text(POLICY, encoding="utf-8")
    assert ilim("policy", "set", "*.toml").status == 0
    (tmp_path / "b.toml").touch()
    assert "여러 개입니다" in ilim("policy", "set", "*.toml").err


def test_what_is_not_a_path_stays_as_typed(ilim, tmp_path):
    ilim("import", write_book(tmp_path / "book", contracts=contracts("A")))
    (entry,) = ilim("history", "--json").json
    assert ilim("withdraw", entry["entry"], "--reason", "b*").status == 0
    assert "b*" in ilim("history").out


@pytest.mark.parametrize("code", [errno.EACCES, errno.EINVAL])
def test_only_a_file_that_is_there_is_said_to_be_open(tmp_path, capsys, code):
    (tmp_path / "there.pdf").touch()
    for name, is_open in (("there.pdf", True), ("absent.pdf", False), ("", False)):
        failures.report(OSError(code, "Denied", "x.part", None, str(tmp_path / name)))
        said = capsys.readouterr().err
        assert (said.startswith(f"{tmp_path / name} "), "PDF 뷰어" in said) == (True, is_open)


def test_a_demo_folder_that_could_not_be_cleared_is_still_the_demos(tmp_path, monkeypatch):
    def all_but_the_open_file(folder):
        for file in folder.iterdir():
            if file.is_file():
                file.unlink()
        raise PermissionError

    story.fresh_office(tmp_path / "demo").database.close()
    (tmp_path / "demo" / "statements").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", all_but_the_open_file)
        with pytest.raises(PermissionError):
            story.fresh_office(tmp_path / "demo")
    story.fresh_office(tmp_path / "demo").database.close()
    assert not (tmp_path / "demo" / "statements").exists()
