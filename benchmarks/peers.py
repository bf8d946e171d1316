"""Writes the generated book for other programs, runs each, and reads its answers by contract."""

import csv
import json
import sys
from datetime import date, timedelta
from pathlib import Path

import xlsxwriter

from benchmarks.big_book import THROUGH
from benchmarks.timing import measure

_VALUE_WITH_BEANCOUNT = """
import collections, json, sys
from beancount import loader
from beancount.core import data, prices
entries, errors, _ = loader.load_file(sys.argv[1])
assert not errors, errors[0]
closes, values = prices.build_price_map(entries), collections.Counter()
held = collections.Counter()
for entry in entries:
    for posting in entry.postings if isinstance(entry, data.Transaction) else ():
        if posting.account.startswith("Assets:"):
            held[posting.account[7:], posting.units.currency] += posting.units.number
for (own, currency), units in held.items():
    price = 1 if currency == "KRW" else prices.get_latest_price(closes, (currency, "KRW"))[1]
    values[own] += int(units * price)
print(json.dumps(values))
"""


def rows(folder: Path, table: str):
    with (folder / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def hledger(folder: Path):
    """Each account's value."""
    journal = folder / "book.journal"
    _write_ledger(folder, journal, '"S{}"', "P {day} {stock} {close} KRW")
    end = THROUGH + timedelta(days=1)
    run = measure("hledger", "-f", journal, "bal", "Assets", "-V", "-e", end, "-N", "-O", "csv")
    _, *balances = csv.reader(run.output.splitlines())
    return run, {name[7:]: int(value.split()[0]) for name, value in balances}


def beancount(folder: Path):
    """Each account's value."""
    ledger = folder / "book.beancount"
    _write_ledger(folder, ledger, "S{}", "{day} price {stock} {close} KRW")
    with ledger.open("a", encoding="utf-8") as file:
        file.write('plugin "beancount.plugins.auto_accounts"\n')
    run = measure(
        sys.executable, "-c", _VALUE_WITH_BEANCOUNT, ledger, BEANCOUNT_DISABLE_LOAD_CACHE="1"
    )
    return run, json.loads(run.output)


def bare_loop(folder: Path):
    """Each account's number of shares."""
    (folder / "bare.db").unlink(missing_ok=True)
    run = measure(sys.executable, "-m", "benchmarks.bare_loop", folder)
    return run, json.loads(run.output)


def libreoffice(folder: Path, values):
    """Each contract's performance fee. It is given the valuations."""
    _write_workbook(folder, values)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    measure("soffice", profile, "--headless", "--terminate_after_init")
    out = ("--convert-to", "csv", "--outdir", folder / "calc")
    run = measure("soffice", profile, "--headless", *out, folder / "fees.xlsx")
    with (folder / "calc" / "fees.csv").open(encoding="utf-8", newline="") as file:
        return run, {row[0]: int(row[-1]) for row in csv.reader(file)}


def _write_ledger(folder: Path, path: Path, symbol: str, price: str) -> None:
    def paid_in(day, own, amount):
        return f'{day} * "flow"\n  Assets:{own}  {amount} KRW\n  Equity:Clients\n'

    with path.open("w", encoding="utf-8") as file:
        for row in rows(folder, "prices"):
            stock = symbol.format(row["code"])
            print(price.format(day=row["date"], stock=stock, close=row["close"]), file=file)
        for row in rows(folder, "contracts"):
            file.write(paid_in(row["start_date"], row["contract_id"], row["initial_amount"]))
        for row in rows(folder, "flows"):
            file.write(paid_in(row["date"], row["contract_id"], row["amount"]))
        for row in rows(folder, "trades"):
            shares = int(row["quantity"]) * (1 if row["kind"] == "buy" else -1)
            account, costs = (
                f"Assets:{row['contract_id']}",
                int(row["commission"]) + int(row["tax"]),
            )
            file.write(
                f'{row["date"]} * "trade"\n'
                f"  {account}  {shares} {symbol.format(row['code'])} @ {row['price']} KRW\n"
                f"  Expenses:Trading  {costs} KRW\n"
                f"  {account}  {-shares * int(row['price']) - costs} KRW\n"
            )


def _write_workbook(folder: Path, values) -> None:
    """No formula has a stored result, so each is worked out on opening."""
    with xlsxwriter.Workbook(folder / "fees.xlsx") as book:
        fees, flows, end = book.add_worksheet(), book.add_worksheet("flows"), THROUGH.toordinal()
        for n, row in enumerate(rows(folder, "flows"), 1):
            day = date.fromisoformat(row["date"]).toordinal()
            flows.write_row(f"A{n}", (row["contract_id"], day, int(row["amount"])))
            flows.write_formula(f"D{n}", f"=C{n}*({end}-B{n})", None, "")
        own, amounts, day_sums = (f"flows!${column}$1:${column}${n}" for column in "ACD")
        for n, row in enumerate(rows(folder, "contracts"), 1):
            start, contract_id = date.fromisoformat(row["start_date"]), row["contract_id"]
            given = (
                contract_id,
                start.toordinal(),
                int(row["initial_amount"]),
                values[contract_id],
            )
            fees.write_row(f"A{n}", given)
            formulas = (
                f"=C{n}+SUMIF({own},A{n},{amounts})",
                f"=C{n}*({end}-B{n})+SUMIF({own},A{n},{day_sums})",
                f"=ROUNDDOWN(ROUND(MAX(0,D{n}-E{n}-F{n}*0.05/365)*0.2,5),0)",
            )
            for column, formula in zip("EFG", formulas, strict=True):
                fees.write_formula(f"{column}{n}", formula, None, "")
