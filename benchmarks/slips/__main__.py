"""Plants slips in seeded firms, and counts what the controls make of them.

python -m benchmarks.slips [--firms 12] [--accounts 200] [--seed 1]
"""

import argparse
import csv
import io
import random
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import closing, contextmanager
from copy import deepcopy
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.slips.firm import FALLING, RISING, THROUGH, make_firm, tables_of
from benchmarks.slips.kinds import SLIPS
from billing.controls.flags import Level
from billing.controls.review import Reviewed
from billing.core.errors import Refused
from billing.fees.bill import draft_bill
from billing.services.base.office import open_office
from billing.services.controls.decisions import flags_of
from billing.services.imports.files import import_files
from billing.services.invoicing import bills

COLUMNS = ("slips", "stopped", "flagged", "silent and wrong", "diagnosed")


class Result(NamedTuple):
    """What became of one account. `total` is None if it was refused or blocked."""

    total: int | None
    flags: list


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--firms", type=int, default=12)
    parser.add_argument("--accounts", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    by_kind, aims = defaultdict(Counter), defaultdict(Counter)
    turns = {source: cycle(slips) for source, slips in SLIPS.items()}
    for seed in range(options.seed, options.seed + options.firms):
        _try_firm(seed, options.accounts, turns, by_kind, aims)
    print(f"{'':38}" + "".join(f"{name:>18}" for name in COLUMNS))
    for name, counts in [*sorted(by_kind.items()), ("all", sum(by_kind.values(), Counter()))]:
        print(f"{name:38}" + "".join(f"{counts[column]:18}" for column in COLUMNS))
    print()
    for name, counts in sorted(aims.items()):
        print(f"{name}: {counts[True]} of {counts.total()} ({counts[True] / counts.total():.1%})")
    _print_cost(make_firm(options.seed, RISING, 5 * options.accounts))


def _try_firm(seed, size, turns, by_kind, aims):
    """Every second account of each kind gets a slip."""
    drift, market = (RISING, "rising") if seed % 2 else (FALLING, "falling")
    dice, clean = random.Random(-seed), make_firm(seed, drift, size)
    typed, planted = list(clean), {}
    for place in (place for place in range(size) if place % 4 < 2):
        name = next(turns[clean[place].source])
        account = deepcopy(clean[place])
        slip = SLIPS[account.source][name](dice, account)
        if account != clean[place]:
            typed[place], planted[account.id] = account, (name, slip)
    right, got = _bill(clean), _bill(typed)
    for true, account in zip(clean, typed, strict=True):
        result = got[account.id]
        aims[f"Clean firm, {market} market, accounts with a doubt"][bool(right[true.id].flags)] += 1
        if account.id not in planted:
            aims["Clean accounts among the slips, with a doubt"][bool(result.flags)] += 1
            continue
        name, slip = planted[account.id]
        stopped = result.total is None
        caught = stopped or bool(result.flags)
        by_kind[f"{account.source}: {name}"].update(
            {
                "slips": 1,
                "stopped": stopped,
                "flagged": caught and not stopped,
                "silent and wrong": not caught and result.total != right[true.id].total,
                "diagnosed": any(_names(flag.slip, slip) for flag in result.flags if flag.slip),
            }
        )
        if account.source == "holdings":
            book = account.worth(account.priced_on)
            if abs(account.values[account.priced_on] - book) * 200 > abs(book):
                aims["Beyond the tolerance, stopped"][stopped] += 1
        elif slip.size * 10 >= true.worth(max(d for d in true.values if d <= _on(true, slip))):
            aims["Flow slips of 10% or more with month-end values, flagged"][caught] += 1


def _on(account, slip):
    return max(slip.day, min(account.values))


def _names(found, slip):
    """The right kind of slip and, where it points at a row, the right row's date."""
    rows = [change.before or change.after for change in found.changes]
    days = {getattr(row, "date", None) or getattr(row, "ex_date", None) for row in rows}
    return found.kind.value == slip.diagnosis and days <= {slip.day}


def _bill(accounts):
    with _office_with(accounts) as (office, refused):
        run = bills.preview(office, THROUGH, detail=bills.Detail(flags=True))
        results = dict.fromkeys(refused, Result(None, []))
        for bill in run.bills:
            results[bill.contract.contract_id] = Result(bill.total, bill.doubts)
        for own in (each.contract.contract_id for each in run.blocked):
            flags = [flag for flag in flags_of(office, own) if flag.level is not Level.NOTE]
            results[own] = Result(None, flags)
        return results


@contextmanager
def _office_with(accounts):
    """An import that is refused is tried again without the accounts whose rows it names."""
    with tempfile.TemporaryDirectory() as folder:
        office, refused = open_office(Path(folder)), set()
        with closing(office.database):
            while named := _try_import(office, [a for a in accounts if a.id not in refused]):
                refused |= named
            yield office, refused


def _try_import(office, accounts):
    tables = {f"{name}.csv": rows for name, rows in tables_of(accounts).items()}
    try:
        import_files(office, [(name, _as_csv(rows)) for name, rows in tables.items()])
    except Refused as refusal:
        return {tables[problem.source][problem.row - 1][0] for problem in refusal.problems}
    return set()


def _as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _print_cost(accounts):
    """The same run with the controls, and with nothing but the draft in their place."""

    def draft_alone(book, _, own, through, issued, __):
        return Reviewed(draft_bill(book, own, through, issued))

    def seconds(office, detail):
        with office.change() as entry:  # Never committed.
            started = time.perf_counter()
            bills.issue_in(office, entry, THROUGH, detail=detail)
            return time.perf_counter() - started

    with _office_with(accounts) as (office, _):
        taken = defaultdict(list)
        for _ in range(5):
            with patch.object(bills, "review", draft_alone):
                taken["no controls"].append(seconds(office, bills.LINES_ONLY))
            taken["contradictions"].append(seconds(office, bills.LINES_ONLY))
            taken["doubts too"].append(seconds(office, bills.Detail(flags=True)))
    print(f"\nIssuing {len(accounts):,} closing bills, the median of 5:")
    for name, times in taken.items():
        more = median(times) / median(taken["no controls"]) - 1
        print(f"  {name:16}{median(times):6.2f} s {more:+6.0%}")


if __name__ == "__main__":
    main()
