"""Times a month end from cold on a generated book: `python -m benchmarks.month_end [CONTRACTS]`.

Each command runs as its own process, as a user would run it. Linux only, for the memory figure.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.big_book import THROUGH, write_book


def measure(home: Path, *arguments: str) -> tuple[float, int]:
    """Seconds, and peak memory in MB."""
    command = [sys.executable, "-m", "billing.cli", *arguments]
    started = time.perf_counter()
    process = subprocess.Popen(
        command, env=os.environ | {"ILIM_HOME": str(home)}, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ilim {' '.join(arguments)} failed")
    return time.perf_counter() - started, usage.ru_maxrss // 1024


def main(contracts: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_book(Path(scratch), contracts)
        bill = ("bill", "--through", str(THROUGH), "--json")
        steps = {
            "help": ("--help",),
            "import": ("import", scratch),
            "preview": bill,
            "issue": (*bill, "--issue"),
            "verify": ("verify",),
        }
        for name, arguments in steps.items():
            seconds, megabytes = measure(Path(scratch) / "home", *arguments)
            print(f"{name:8} {seconds:6.1f} s {megabytes:5} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
