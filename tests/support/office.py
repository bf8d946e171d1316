"""A back-office desk for tests: tables are typed in as text, and bills read back as tuples."""

import json
import subprocess
import sys
from collections import Counter
from datetime import date, datetime, time
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import pytest

from billing.cli.main import run
from billing.core.errors import Refused
from billing.services.base.office import SEOUL
from billing.services.imports.files import import_files
from billing.services.invoicing import bills, documents
from billing.services.policy.adoption import set_policy_from_file
from billing.store import facts, kinds

day = date.fromisoformat

FLOWS = "contract_id,date,amount"
VALUES = "contract_id,date,value"
ENDINGS = "contract_id,date,reason"
TRADES = "contract_id,date,kind,code,quantity,price,amount"
PRICES = "date,code,close"
ACTIONS = "code,kind,ex_date,amount,status"
PAYMENTS = "contract_id,date,kind,amount,invoices,reason"

POLICY = """
[firm]
name = "예시투자일임"
bank = "예시은행"
bank_account = "000-111-222"
due_days = 14
"""
RATES = 'hurdle_rate = "5%"\nperformance_rate = "20%"\n'


class Clock:
    """Stands at noon in Seoul on the day it was last set to."""

    def __init__(self, today="2026-06-30"):
        self.set(today)

    def set(self, today):
        self.now = datetime.combine(day(str(today)), time(12), SEOUL)

    def __call__(self):
        return self.now


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def contracts(*ids, **terms):
    """100,000,000 for the 365 days from 2025-01-02: 1% in advance, and 20% over a 5% hurdle."""
    columns = {
        "client_name": "가상고객",
        "start_date": "2025-01-02",
        "maturity_date": "2026-01-02",
        "initial_amount": "100000000",
        "hurdle_rate": "5%",
        "performance_rate": "20%",
        "base_rate": "1%",
    } | terms
    cells = ",".join('"' + str(value).replace('"', '""') + '"' for value in columns.values())
    return table(",".join(["contract_id", *columns]), *(f"{each},{cells}" for each in ids or "A"))


def worked_example(**terms):
    """The worked example of the fee rules, as contract A. Its lines add up to 5,531,641."""
    return {
        "contracts": contracts(valuation_source="reported", **terms),
        "flows": table(FLOWS, "A,2025-04-01,50000000", "A,2025-07-01,-30000000"),
        "terminations": table(ENDINGS, "A,2025-10-06,early"),
        "valuations": table(VALUES, "A,2025-10-02,140000000"),
    }


def one_stock(**terms):
    """Contract A puts everything into 1,000 shares at 100,000, which close the term at 120,000."""
    return {
        "contracts": contracts(**terms),
        "trades": table(TRADES, "A,2025-01-02,buy,000001,1000,100000,"),
        "prices": table(PRICES, "2026-01-02,000001,120000"),
    }


def load(office, **tables):
    """Import each text as <name>.csv, all at once."""
    return import_files(office, [(f"{name}.csv", text.encode()) for name, text in tables.items()])


def refusal(office, **tables):
    with pytest.raises(Refused) as refused:
        load(office, **tables)
    return refused.value.problems


def set_policy(office, text=POLICY):
    return set_policy_from_file(office, "policy.toml", dedent(text).encode())


def stored(office, name):
    """The facts that stand in a table."""
    with office.database.read() as connection:
        return facts.current(connection, kinds.KINDS[name])


def issue(office, through):
    return bills.issue(office, day(through)).bills


def issued(office):
    return [invoice for invoice, _ in documents.list_invoices(office)]


def lines(bill):
    return [(line.kind.value, str(line.date), line.amount, line.corrects) for line in bill.lines]


def sums(invoices):
    """What stands billed for each contract, kind and date."""
    total = Counter()
    for invoice in invoices:
        for line in invoice.lines:
            total[invoice.contract_id, line.kind, line.date, "fee"] += line.amount
            total[invoice.contract_id, line.kind, line.date, "vat"] += line.vat
    return {key: amount for key, amount in total.items() if amount}


def write_book(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_ilim(capsys, *arguments):
    status = run(list(map(str, arguments)))
    return Outcome(status, *capsys.readouterr())


def start_ilim(*arguments):
    """A real process, in the home that the environment names."""
    return subprocess.Popen(
        [sys.executable, "-m", "billing.cli", *map(str, arguments)],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def outcome_of(process):
    out, err = process.communicate(timeout=120)
    return Outcome(process.returncode, out, err)
