import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.jobs.watching import until


class Process:
    """A real `ilim`, whose output goes to files so that it never waits for a reader."""

    def __init__(self, stem, arguments):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.popen = subprocess.Popen(
                [sys.executable, "-m", "billing.cli", "--lang", "en", *map(str, arguments)],
                cwd=Path(__file__).parents[2],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
            )

    @property
    def out(self):
        return self._out.read_text(encoding="utf-8")

    @property
    def err(self):
        return self._err.read_text(encoding="utf-8")

    @property
    def log(self):
        return [json.loads(line) for line in self.out.split("\n")[:-1]]

    @property
    def origin(self):
        return until(lambda: re.search(r"(http://127\.0\.0\.1:\d+)/", self.err))[1]

    def kill(self):
        self.popen.kill()
        self.popen.wait()


@pytest.fixture
def start(home, tmp_path):
    """Starts a command, which is killed when the test ends."""
    started = []

    def start_one(*arguments):
        started.append(Process(tmp_path / f"process-{len(started)}", arguments))
        return started[-1]

    yield start_one
    for process in started:
        process.kill()
        print(process.err, *(line for line in process.out.splitlines() if '"info"' not in line))
