"""What goes into a bundle. `test_under_wine.py` builds and runs a whole one."""

import re
import zipfile

import pytest
from packaging.requirements import Requirement

from billing.cli.main import run
from billing.windows import build, wheels


def write_wheel(folder, name, *requirements):
    with zipfile.ZipFile(folder / f"{name}-1-py3-none-any.whl", "w") as archive:
        lines = "".join(f"Requires-Dist: {each}\n" for each in requirements)
        archive.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\n{lines}")


def write_python(path, machine=b"\x64\x86", minor=13):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("python.exe", bytes(60) + b"\x40\0\0\0PE\0\0" + machine)
        archive.writestr(f"python3{minor}._pth", f"python3{minor}.zip\r\n.\r\n")
    return path


def test_requirements_are_followed_as_windows_would(tmp_path):
    write_wheel(
        tmp_path,
        "app",
        "Colorama; platform_system == 'Windows'",
        "uvloop; sys_platform != 'win32'",
        "old; python_version < '3.12'",
        "locks[strong]",
    )
    write_wheel(tmp_path, "locks", "argon; extra == 'strong'", "weak; extra == 'weak'", "app")
    assert wheels.lacking(Requirement("app"), tmp_path, "3.12") == {"colorama", "argon"}


def test_a_pin_that_is_only_for_windows_holds():
    pins = "colorama==0.4.6 ; sys_platform == 'win32'\nuvloop==1 ; sys_platform == 'linux'\n"
    assert wheels.read_pins(pins, "3.12") == {"colorama": "colorama==0.4.6"}


def test_the_embeddable_python_decides_the_version(tmp_path):
    files = build.contents([], build.read_embeddable(write_python(tmp_path / "python.zip")))
    assert b'"python": "3.13"' in files["program/manifest.json"]
    assert re.search(rb"\r\n\.\.\\lib-\w{8}\r\n", files["program/python/python313._pth"])


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda path: write_python(path, machine=b"\x4c\x01"), "64비트 임베디드"),
        (lambda path: path.write_bytes(b"an installer"), "64비트 임베디드"),
        (lambda path: write_python(path, minor=10), "3.11 이상"),
        (lambda path: None, "python.zip"),
    ],
)
def test_a_python_that_would_not_run_ilim_is_refused(tmp_path, capsys, make, said):
    make(tmp_path / "python.zip")
    arguments = ["--python", str(tmp_path / "python.zip"), "--out", str(tmp_path / "out")]
    assert run(arguments, build.commands) == 1
    assert said in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_guide_needs_no_other_file():
    page = build.contents([], build.Python("3.12"))[build.GUIDE].decode()
    assert set(re.findall(r'(?:src|href)="(.{0,14})', page)) == {"data:image/png"}
    assert all(name in page for name in (build.START, build.RESTORE, build.PROMPT))
