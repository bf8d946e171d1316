"""Times a month end from cold on a generated book, beside other programs whose answers must agree.

python -m benchmarks.month_end [--contracts N] [--beside PEER…]
"""

import argparse
import json
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import peers
from benchmarks.big_book import THROUGH, write_book
from benchmarks.timing import ilim

PEERS = ("bare", "libreoffice", "hledger", "beancount", "tenfold")


def month_end(folder: Path, contracts: int):
    folder.mkdir()
    write_book(folder, contracts)
    home, bill = folder / "home", ("bill", "--through", THROUGH, "--json")
    steps = {
        "import": ilim(home, "import", folder),
        "preview": ilim(home, *bill),
        "issue": ilim(home, *bill, "--issue"),
        "verify": ilim(home, "verify"),
    }
    steps["from cold"] = steps["import"].then(steps["issue"])
    print(f"{contracts:,} contracts, in {(home / 'ilim.db').stat().st_size // 2**20:,} MB")
    for name, run in steps.items():
        print(f"  {name:12}{run}", flush=True)
    return steps


def our_answers(folder: Path, issued: str):
    valued = json.loads(ilim(folder / "home", "value", "--on", THROUGH, "--json").output)
    fees = {
        bill["contract_id"]: sum(
            x["amount"] for x in bill["lines"] if x["kind"] == "performance_fee"
        )
        for bill in json.loads(issued)
    }
    shares = Counter()
    for row in peers.rows(folder, "trades"):
        shares[row["contract_id"]] += int(row["quantity"]) * (1 if row["kind"] == "buy" else -1)
    return {each["contract_id"]: each["valuation"] for each in valued}, fees, shares


def main(scratch: Path, contracts: int, beside) -> None:
    folder = scratch / "book"
    ours = month_end(folder, contracts)
    values, fees, shares = our_answers(folder, ours["issue"].output)
    contests = {
        "bare": (lambda: peers.bare_loop(folder), shares, "from cold"),
        "libreoffice": (lambda: peers.libreoffice(folder, values), fees, "preview"),
        "hledger": (lambda: peers.hledger(folder), values, "from cold"),
        "beancount": (lambda: peers.beancount(folder), values, "from cold"),
    }
    for name, (run_peer, expected, step) in contests.items():
        if name in beside:
            run, answers = run_peer()
            assert answers == expected, f"{name} gives other answers"
            ratio = run.seconds / ours[step].seconds
            print(f"{name:14}{run}  same answers; {ratio:.2f} × our {step}", flush=True)
    if "tenfold" in beside:
        small, large = (
            ours["from cold"],
            month_end(scratch / "tenfold", contracts * 10)["from cold"],
        )
        times = large.seconds / small.seconds, large.megabytes / small.megabytes
        print("  {:.1f} × the time, {:.1f} × the memory".format(*times))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--contracts", type=int, default=10_000)
    parser.add_argument("--beside", nargs="*", choices=PEERS, default=PEERS)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), **vars(parser.parse_args()))
