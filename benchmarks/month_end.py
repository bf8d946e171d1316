"""Times a month end from cold on a generated book, beside other programs whose answers must agree.

python -m benchmarks.month_end [--contracts N] [--rounds N] [--beside PEER…]
"""

import argparse
import json
import shutil
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from statistics import median_low

from benchmarks import peers
from benchmarks.big_book import THROUGH, write_book
from benchmarks.timing import ilim

PEERS = ("bare", "libreoffice", "hledger", "beancount", "tenfold")


def month_end(folder: Path):
    """Every step, in a new home."""
    home, bill = folder / "home", ("bill", "--through", THROUGH, "--json")
    shutil.rmtree(home, ignore_errors=True)
    steps = {
        "import": ilim(home, "import", *sorted(folder.glob("*.csv"))),
        "preview": ilim(home, *bill),
        "issue": ilim(home, *bill, "--issue"),
        "verify": ilim(home, "verify"),
    }
    return steps | {"from cold": steps["import"].then(steps["issue"])}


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


def peers_on(folder: Path, beside, issued: str):
    """For each: how to run it, the answers that it must give, and the step that it is beside."""
    values, fees, shares = our_answers(folder, issued)
    every = {
        "bare": (lambda: peers.bare_loop(folder), shares, "from cold"),
        "libreoffice": (lambda: peers.libreoffice(folder, values), fees, "preview"),
        "hledger": (lambda: peers.hledger(folder), values, "from cold"),
        "beancount": (lambda: peers.beancount(folder), values, "from cold"),
    }
    return {name: peer for name, peer in every.items() if name in beside}


def contest(folder: Path, contracts: int, beside, rounds: int):
    """Everyone takes a turn in each round, since a shared host's speed drifts."""
    folder.mkdir()
    write_book(folder, contracts)
    runs, ratios, rivals = defaultdict(list), defaultdict(list), {}
    for _ in range(rounds):
        ours = month_end(folder)
        for step, run in ours.items():
            runs[step].append(run)
        rivals = rivals or (peers_on(folder, beside, ours["issue"].output) if beside else {})
        for name, (run_peer, expected, step) in rivals.items():
            run, answers = run_peer()
            assert answers == expected, f"{name} gives other answers"
            runs[name].append(run)
            ratios[name].append(run.seconds / ours[step].seconds)

    size = (folder / "home" / "ilim.db").stat().st_size // 2**20
    print(f"{contracts:,} contracts, in {size:,} MB. The median of {rounds}:")
    medians = {name: median_low(each) for name, each in runs.items()}
    for name, run in medians.items():
        beside_ours = ""
        if each := ratios[name]:
            spread = f"{median_low(each):.2f} ({min(each):.2f} to {max(each):.2f})"
            beside_ours = f"  same answers; {spread} × our {rivals[name][-1]}"
        print(f"  {name:12}{run}{beside_ours}", flush=True)
    return medians["from cold"]


def main(scratch: Path, contracts: int, beside, rounds: int) -> None:
    small = contest(scratch / "book", contracts, beside, rounds)
    if "tenfold" in beside:
        large = contest(scratch / "tenfold", contracts * 10, (), 1)
        times = large.seconds / small.seconds, large.megabytes / small.megabytes
        print("  {:.1f} × the time, {:.1f} × the memory".format(*times))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--contracts", type=int, default=10_000)
    parser.add_argument("--beside", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), **vars(parser.parse_args()))
