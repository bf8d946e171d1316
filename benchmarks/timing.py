"""Runs a command as a user would, and measures it. Linux only, for the memory figure."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Measured(NamedTuple):
    """`megabytes` adds up the peak of each process that the command started."""

    seconds: float
    megabytes: int
    output: str

    def then(self, later: "Measured") -> "Measured":
        seconds, megabytes = self.seconds + later.seconds, max(self.megabytes, later.megabytes)
        return Measured(seconds, megabytes, later.output)

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.megabytes:6,} MB"


def measure(*command, **environment) -> Measured:
    peaks = {}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as out:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            env=os.environ | environment,
            stdout=out,
            stderr=subprocess.PIPE,
        )
        while True:
            peaks |= dict(_peaks(process.pid))
            with suppress(subprocess.TimeoutExpired):
                _, errors = process.communicate(timeout=0.1)
                break
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"{command} failed: {errors.decode()}")
        out.seek(0)
        return Measured(seconds, sum(peaks.values()) // 1024, out.read())


def ilim(home: Path, *arguments) -> Measured:
    return measure(sys.executable, "-m", "billing.cli", *arguments, ILIM_HOME=str(home))


def _peaks(pid):
    with suppress(OSError, TypeError):  # It may have just ended.
        yield pid, int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _peaks(child)
