"""Run ilim from a checkout with nothing but Python: `python3 run.py demo`, `python3 run.py test`.

The first run makes .venv and installs the pinned dependencies. `bundle` builds the zip for
Windows, and other arguments go to `ilim`.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def say(korean: str, english: str) -> None:
    print(english if os.environ.get("ILIM_LANG") == "en" else korean, file=sys.stderr)


def install(extras: str) -> bool:
    """Install, unless this checkout is already installed with these pins."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = VENV / f"installed-{hashlib.sha256(pins + bytes(ROOT) + extras.encode()).hexdigest()}"
    if stamp.exists():
        return True
    say(
        "필요한 패키지를 설치합니다. 처음 한 번만 1분쯤 걸립니다.",
        "Installing. This takes about a minute, once.",
    )
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call(
        [*pip, "-c", "constraints.txt", "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr
    ):
        say(
            "설치하지 못했습니다. 위 메시지와 네트워크를 확인하세요.",
            "The install failed: see above.",
        )
        return False
    stamp.touch()
    return True


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say("Python 3.11 이상이 필요합니다.", "Python 3.11 or later is needed.")
        return 1
    testing, bundling = arguments[:1] == ["test"], arguments[:1] == ["bundle"]
    if not install("[dev]" if testing else "[bundle]" if bundling else ""):
        return 1
    if bundling:
        return subprocess.call([PYTHON, "-m", "billing.windows.build", *arguments[1:]])
    if testing:
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "billing.cli", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
