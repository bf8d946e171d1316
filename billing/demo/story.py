"""Plays the demo firm's year: it bills, is paid, learns a final dividend, and bills today."""

import csv
import shutil
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from billing.core.errors import Refused
from billing.core.lines import invoice_label
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.demo import book, letters, paperwork
from billing.demo.market import DemoMarket
from billing.fees.settlement import Settlement
from billing.language import Language
from billing.receivables.balance import Age
from billing.services import bills, documents, exports, inquiries
from billing.services.imports import import_paths
from billing.services.office import SEOUL, Office, Progress, open_office, unwatched
from billing.services.policies import set_policy_from_file
from billing.services.proof.requests import contract_proof
from billing.services.receivables import receivables_report
from billing.services.report import Report

_MARKER = "made-by-ilim-demo"
_RUNS_DAYS_AGO = range(392, 31, -30)
_POLICY = """\
effective = 2020-01-01

[firm]
name = "예시투자일임 주식회사"
representative = "가상 대표"
registration_number = "000-00-00000"
address = "서울특별시 가상구 예시로 1"
phone = "02-000-0000"
bank = "예시은행"
bank_account = "000-000000-00-000"
account_holder = "예시투자일임 주식회사"
due_days = 14

[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"
"""


class Outcome(NamedTuple):
    contracts: int
    invoices: int
    run: bills.Run
    overdue: Report
    example: Settlement
    places: list[tuple[Text, Path]]


def fresh_office(home: Path) -> Office:
    """Only a folder that an earlier demo made is ever cleared."""
    if (home / _MARKER).exists():
        shutil.rmtree(home)
    elif home.exists() and any(home.iterdir()):
        raise Refused(
            Text("{path} is not the demo's own folder. Move it away first.", path=str(home))
        )
    home.mkdir(parents=True, exist_ok=True)
    (home / _MARKER).touch()
    return replace(open_office(home), actor="demo")


def play(office: Office, language: Language, progress: Progress = unwatched) -> Outcome:
    today, home = office.today, office.home
    contracts = play_the_past(office, progress)
    run = bills.issue(office, today, detail=bills.Detail(flags=True))

    issued = [invoice for invoice, _ in documents.list_invoices(office)]
    documents.write_pdfs(
        office, [i for i in issued if i.date == today], home / "invoices", language
    )
    for export in exports.Export:
        reports = exports.reports_for(office, export, Period(date.min, today + DAY))
        exports.write_files(
            exports.as_files(export, reports, f"{export}.xlsx", language), home / "exports"
        )

    overdue = receivables_report(office, today)
    overdue.rows = [row for row in overdue.rows if row[-1] not in (Age.NOT_DUE, Age.TO_REFUND)]
    (example,) = (a.result for a in inquiries.settlements(office, [book.EXAMPLE], None) if a.result)
    proof = home / f"proof_{book.EXAMPLE}.xlsx"
    proof.write_bytes(contract_proof(office, book.EXAMPLE, language))
    places = [
        (Text("Invoice PDFs"), home / "invoices"),
        (Text("Statements"), letters.write_samples(office, DemoMarket(today))),
        (Text("Proof workbook"), proof),
        (Text("Fee explanation"), paperwork.write_explanation(office, language)),
        (Text("Exports"), home / "exports"),
        (Text("The book, as files to copy from"), home / "book"),
    ]
    return Outcome(contracts, len(issued), run, overdue, example, places)


def play_the_past(office: Office, progress: Progress = unwatched) -> int:
    """Everything up to today's bill run. Returns the number of contracts."""
    market, folder = DemoMarket(office.today), office.home / "book"
    tables = book.demo_tables(market)
    at_first = _on(office, market.day(_RUNS_DAYS_AGO[0]))
    _write(tables, folder)
    (folder / "policy.toml").write_text(_POLICY, encoding="utf-8")
    set_policy_from_file(at_first, "policy.toml", _POLICY.encode())
    import_paths(at_first, [folder])
    letters.prepare(office)

    payments = []
    for done, days_ago in enumerate(_RUNS_DAYS_AGO, 1):
        day = market.day(days_ago)
        payments += [
            {
                "contract_id": bill.contract.contract_id,
                "date": day + timedelta(days=7),
                "kind": "payment" if bill.total > 0 else "refund",
                "amount": abs(bill.total),
                "invoices": invoice_label(bill.number or 0),
            }
            for bill in bills.issue(_on(office, day), day).bills
            if bill.total and bill.contract.contract_id != book.LATE_PAYER
        ]
        progress(done, len(_RUNS_DAYS_AGO))
    _write({"payments": payments, **book.final_dividend(market)}, folder / "later")
    import_paths(office, [folder / "later"])
    return len(tables["contracts"])


def _on(office: Office, day: date) -> Office:
    return replace(office, clock=lambda: datetime.combine(day, time(17), SEOUL))


def _write(tables: book.Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
