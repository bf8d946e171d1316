"""Checking and unpacking a bundle, which is the same on any system."""

import sys
import sysconfig
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from billing.windows import bootstrap, build

THIS_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


@pytest.fixture
def extract(tmp_path, monkeypatch):
    """Extracts a bundle of one small wheel, always to the same place, and gives its program."""
    monkeypatch.setattr(bootstrap, "PLATFORM", sysconfig.get_platform())

    def extracted(source="first", python=THIS_PYTHON):
        wheel = tmp_path / "small-1-py3-none-any.whl"
        with zipfile.ZipFile(wheel, "w") as archive:
            archive.writestr("small.py", source)
        build.write_zip(tmp_path / "bundle.zip", build.contents([wheel], build.Python(python)))
        with zipfile.ZipFile(tmp_path / "bundle.zip") as archive:
            archive.extractall(tmp_path / "bundle")
        return tmp_path / "bundle" / "program"

    return extracted


def test_starts_at_the_same_time_unpack_once(extract, capsys):
    program = extract()
    with ThreadPoolExecutor(4) as pool:
        (library,) = set(pool.map(bootstrap.prepare, [program] * 4))
    assert (library / "small.py").read_bytes() == b"first"
    assert capsys.readouterr().err.count("처음 실행할 준비") == 1


@pytest.mark.parametrize("name", ["wheels/small-1-py3-none-any.whl", "bootstrap.py"])
@pytest.mark.parametrize("harm", [lambda f: f.write_bytes(f.read_bytes() + b" "), Path.unlink])
def test_a_changed_or_missing_file_is_named_and_nothing_is_unpacked(extract, name, harm):
    program = extract()
    harm(program / name)
    with pytest.raises(bootstrap.CannotStart, match=f"{name} 파일이 없거나 손상"):
        bootstrap.prepare(program)
    assert list(program.glob("lib-*")) == []


def test_a_failed_unpacking_says_what_to_do_and_is_done_again(extract, monkeypatch):
    def fill_the_disk(_, folder):
        (folder / "half.py").touch()
        raise OSError(28, "No space left on device")

    program = extract()
    with monkeypatch.context() as patch:
        patch.setattr(zipfile.ZipFile, "extractall", fill_the_disk)
        with pytest.raises(bootstrap.CannotStart, match="남은 공간"):
            bootstrap.prepare(program)
    assert [file.name for file in bootstrap.prepare(program).glob("*.py")] == ["small.py"]


def test_a_bundle_extracted_over_another_runs_its_own_code(extract):
    older = bootstrap.prepare(extract("first"))
    newer = bootstrap.prepare(extract("second"))
    assert [(each / "small.py").read_bytes() for each in (older, newer)] == [b"first", b"second"]


def test_a_32_bit_python_is_refused(extract, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "win32")
    with pytest.raises(bootstrap.CannotStart, match=r"64비트 .*\(win32\)"):
        bootstrap.prepare(extract())
