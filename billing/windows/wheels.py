"""Gathers ilim's wheel, and the pinned wheels that it needs on 64-bit Windows.

`pip download --platform` judges markers by the computer that it runs on, so on Linux it would leave
out colorama. Here pip only fetches, and each wheel's requirements are followed as Windows would.
"""

import subprocess
import sys
import zipfile
from email import message_from_bytes
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from billing.core.errors import Refused
from billing.core.text import Text

_ILIM = "ilim-billing[hwpx]"  # A closed network cannot add an extra later.


def gather(checkout: Path, python: str, folder: Path) -> list[Path]:
    """`python` is a version such as 3.12."""
    _pip("wheel", "--wheel-dir", str(folder), str(checkout))
    pins = read_pins((checkout / "constraints.txt").read_text(encoding="utf-8"), python)
    while names := lacking(Requirement(_ILIM), folder, python):
        if unpinned := sorted(names - pins.keys()):
            raise Refused(Text("constraints.txt has no pin for {name}.", name=", ".join(unpinned)))
        target = ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
        _pip("download", *target, "--dest", str(folder), *(pins[name] for name in sorted(names)))
    return sorted(folder.glob("*.whl"))


def read_pins(constraints: str, python: str) -> dict[str, str]:
    """Each package's name==version on Windows."""
    pins = map(Requirement, filter(None, constraints.splitlines()))
    return {
        canonicalize_name(pin.name): f"{pin.name}{pin.specifier}"
        for pin in pins
        if _applies(pin, python)
    }


def lacking(root: Requirement, folder: Path, python: str) -> set[str]:
    """The packages that `root` is so far known to need, and that have no wheel in the folder."""
    wheels = {parse_wheel_filename(wheel.name)[0]: wheel for wheel in folder.glob("*.whl")}
    to_follow, followed = [root], set()
    while to_follow:
        wanted = to_follow.pop()
        name = canonicalize_name(wanted.name)
        for extra in ("", *wanted.extras):
            if (name, extra) not in followed and name in wheels:
                needs = _requirements(wheels[name])
                to_follow += [need for need in needs if _applies(need, python, extra)]
            followed.add((name, extra))
    return {name for name, _ in followed if name not in wheels}


def _requirements(wheel: Path) -> list[Requirement]:
    with zipfile.ZipFile(wheel) as archive:
        names = (name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        metadata = message_from_bytes(archive.read(min(names, key=lambda name: name.count("/"))))
    return [Requirement(line) for line in metadata.get_all("Requires-Dist", [])]


def _applies(requirement: Requirement, python: str, extra: str = "") -> bool:
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "platform_release": "10",
        "implementation_name": "cpython",
        "platform_python_implementation": "CPython",
        "python_version": python,
        "python_full_version": f"{python}.0",
        "implementation_version": f"{python}.0",
        "extra": extra,
    }
    return requirement.marker is None or requirement.marker.evaluate(windows)


def _pip(action: str, *arguments: str) -> None:
    quietly = ["--quiet", "--disable-pip-version-check", "--no-deps"]
    if subprocess.call([sys.executable, "-m", "pip", action, *quietly, *arguments]):
        raise Refused(Text("pip could not get the wheels. See its message above."))
