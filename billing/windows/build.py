"""`python3 run.py bundle`: the zip that runs ilim on Windows with no network or administrator."""

import hashlib
import json
import re
import struct
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from typing import Annotated, NamedTuple

import typer
from packaging.utils import parse_wheel_filename

from billing.cli import main as ilim
from billing.cli.frame import terminal
from billing.cli.frame.options import helps
from billing.core.errors import Refused
from billing.core.text import Text
from billing.windows import bootstrap, guide, wheels
from statements.resources import TEMPLATES

CHECKOUT = Path(__file__).parents[2]
USUAL_PYTHON = "3.12"
START, RESTORE, PROMPT = "ilim 시작.cmd", "백업 복원.cmd", "명령 창.cmd"
COMMAND, GUIDE = "program/ilim.cmd", "설치 안내.html"

# Each script's action in the launcher, and how it lets its last words be read.
_SCRIPTS = {
    START: ("start", 'if not "%status%"=="0" pause'),
    RESTORE: ("restore", "pause"),
    PROMPT: ("prompt", 'if not "%status%"=="0" pause'),
    COMMAND: ("command", ""),
}
_AMD64 = b"PE\0\0\x64\x86"

commands = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


class Python(NamedTuple):
    """The Python that a bundle is for. With no `files`, the PC must have it installed."""

    version: str
    files: Mapping[str, bytes] = {}


@commands.command(help=helps("Build the zip that runs ilim on Windows with no network."))
def bundle(
    python: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.zip", help=helps("python.org's 64-bit embeddable package, to include.")
        ),
    ] = None,
    python_version: Annotated[
        str,
        typer.Option(
            metavar="3.N", help=helps("Without --python, the version that the PC has installed.")
        ),
    ] = USUAL_PYTHON,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help=helps("A .zip file, or a folder. dist/ if not given.")),
    ] = None,
) -> None:
    target = read_embeddable(python) if python else Python(python_version)
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", target.version):
        raise Refused(Text("Python must be 3.11 or later, and is named like 3.12."))
    out = out or CHECKOUT / "dist"
    with TemporaryDirectory() as folder, terminal.progress(Text("Gathering the wheels")):
        gathered = wheels.gather(CHECKOUT, target.version, Path(folder))
        if out.suffix.lower() != ".zip":
            (own,) = Path(folder).glob("ilim_billing-*.whl")
            out /= f"ilim-{parse_wheel_filename(own.name)[1]}-windows.zip"
        write_zip(out, contents(gathered, target))
    terminal.tell(Text("Written: {path}", path=str(out)))
    terminal.tell(f"SHA-256: {_sha256(out.read_bytes())}")
    if not target.files:
        needs = Text("It has no Python. The PC needs 64-bit Python {name}.", name=target.version)
        terminal.tell(needs)


def read_embeddable(path: Path) -> Python:
    try:
        with zipfile.ZipFile(path) as archive:
            files = {name: archive.read(name) for name in archive.namelist() if "/" not in name}
    except zipfile.BadZipFile:
        files = {}
    minors = [found[1] for name in files if (found := re.fullmatch(r"python3(\d+)\._pth", name))]
    if len(minors) != 1 or not _is_for_amd64(files.get("python.exe", b"")):
        raise Refused(
            Text(
                "{path} is not python.org's 64-bit embeddable package, "
                "python-3.N.N-embed-amd64.zip.",
                path=str(path),
            )
        )
    return Python(f"3.{minors[0]}", files)


def contents(gathered: Sequence[Path], python: Python) -> dict[str, bytes]:
    """Every file of the bundle, by its name in the zip."""
    program = {f"wheels/{wheel.name}": wheel.read_bytes() for wheel in gathered}
    # A bundle that is extracted over another must not take that one's packages for its own.
    library = "lib-" + _sha256("".join(map(_sha256, program.values())).encode())[:8]
    for name, content in python.files.items():
        # This file alone sets an embeddable Python's path, also in the processes that ilim starts.
        more = f"\r\n..\\{library}\r\n".encode() if name.endswith("._pth") else b""
        program[f"python/{name}"] = content + more
    program["bootstrap.py"] = Path(bootstrap.__file__).read_bytes()
    hashes = {name: _sha256(content) for name, content in program.items()}
    manifest = {"python": python.version, "library": library, "sha256": hashes}
    program[bootstrap.MANIFEST] = json.dumps(manifest, indent=2).encode()
    return {
        **{name: _script(name, python.version) for name in _SCRIPTS},
        GUIDE: guide.as_html(CHECKOUT / "docs" / "install.ko.md").encode(),
        **{f"program/{name}": content for name, content in program.items()},
    }


def write_zip(out: Path, files: Mapping[str, bytes]) -> None:
    """It appears whole or not at all."""
    out.parent.mkdir(parents=True, exist_ok=True)
    unfinished = out.with_name(f"{out.name}.part")
    try:
        with zipfile.ZipFile(unfinished, "w") as archive:
            for name, content in files.items():
                packed = name.endswith((".whl", ".zip"))
                entry = zipfile.ZipInfo(name)  # With no date, the same files give the same zip.
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, content, 0 if packed else zipfile.ZIP_DEFLATED)
        unfinished.replace(out)
    finally:
        unfinished.unlink(missing_ok=True)


def _script(name: str, python: str) -> bytes:
    action, ending = _SCRIPTS[name]
    template = Template((TEMPLATES / "windows" / "launch.cmd").read_text(encoding="utf-8"))
    program = "" if name == COMMAND else "program\\"
    text = template.substitute(action=action, ending=ending, program=program, python=python)
    # cmd.exe reads Korean Windows' own code page, and loses its place with bare line feeds.
    return text.replace("\n", "\r\n").encode("cp949")


def _is_for_amd64(executable: bytes) -> bool:
    if len(executable) < 64:
        return False
    (header,) = struct.unpack_from("<I", executable, 60)
    return executable.startswith(_AMD64, header)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


if __name__ == "__main__":
    ilim.main(commands)
