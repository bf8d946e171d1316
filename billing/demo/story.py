"""Plays the demo firm's year: it bills, is paid, makes two slips, mends them, and bills today."""

import csv
import shutil
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from typing import NamedTuple

from billing.controls.flags import Level
from billing.core.errors import Refused
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.demo import book, evidence, fund, letters, paperwork, policy
from billing.demo.market import DemoMarket
from billing.demo.mixed import add_mixed_accounts
from billing.fees.settlement import Settlement
from billing.language import Language
from billing.receivables.balance import Age
from billing.services.base.office import SEOUL, Office, open_office
from billing.services.base.preferences import SEND_INVOICES, save_preferences
from billing.services.base.progress import Progress, no_progress
from billing.services.base.report import Report
from billing.services.contracts import inquiries
from billing.services.exports import catalogue
from billing.services.filings import hometax
from billing.services.imports.files import import_paths
from billing.services.invoicing import bills, documents
from billing.services.proof.requests import contract_proof
from billing.services.receivables.balances import receivables_report

_MARKER = "made-by-ilim-demo"
_RUNS_DAYS_AGO = range(392, 31, -30)


class Outcome(NamedTuple):
    contracts: int
    invoices: int
    mended: list[tuple[str, Level, Text]]
    run: bills.Run
    overdue: Report
    example: Settlement
    places: list[tuple[Text, Path]]


def fresh_office(home: Path) -> Office:
    """Only a folder that an earlier demo made is ever cleared."""
    if (home / _MARKER).exists():
        _clear(home)
    elif home.exists() and any(home.iterdir()):
        raise Refused(
            Text("{path} is not the demo's own folder. Move it away first.", path=str(home))
        )
    home.mkdir(parents=True, exist_ok=True)
    (home / _MARKER).touch()
    return replace(open_office(home), actor="demo")


def _clear(home: Path) -> None:
    """The marker stays, so that a file which is open elsewhere only puts the demo off."""
    for entry in sorted(home.iterdir()):
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        elif entry.name != _MARKER:
            entry.unlink()


def play(office: Office, language: Language, progress: Progress = no_progress) -> Outcome:
    today, home = office.today, office.home
    contracts = play_the_past(office, progress)
    mended = evidence.mend_slips(office)
    run = bills.issue(office, today, detail=bills.Detail(flags=True))

    issued = [invoice for invoice, _ in documents.list_invoices(office)]
    documents.write_pdfs(
        office, [i for i in issued if i.date == today], home / "invoices", language
    )
    for export in catalogue.Export:
        catalogue.write_files(_exported(office, export, language), home / "exports")

    overdue = receivables_report(office, today)
    overdue.rows = [row for row in overdue.rows if row[-1] not in (Age.NOT_DUE, Age.TO_REFUND)]
    (example,) = (a.result for a in inquiries.settlements(office, [book.EXAMPLE], None) if a.result)
    proof = home / f"proof_{book.EXAMPLE}.xlsx"
    proof.write_bytes(contract_proof(office, book.EXAMPLE, language))
    places = [
        (Text("Invoice PDFs"), home / "invoices"),
        (Text("Statements"), letters.write_samples(office, DemoMarket(today))),
        (Text("Funds"), fund.write_papers(office, DemoMarket(today), language)),
        (Text("Proof workbook"), proof),
        (Text("Fee explanation"), paperwork.write_explanation(office, language)),
        (Text("Fee policy package, with two versions compared"), policy.write_package(office)),
        (Text("Exports"), home / "exports"),
        (Text("The book, as files to copy from"), home / "book"),
    ]
    return Outcome(contracts, len(issued), mended, run, overdue, example, places)


def play_the_past(office: Office, progress: Progress = no_progress) -> int:
    """All before today's bill run, with the slips still in. Returns the number of contracts."""
    market, folder = DemoMarket(office.today), office.home / "book"
    tables = book.demo_tables(market)
    add_mixed_accounts(tables, market)
    fund.add_fund(tables, market)
    at_first = _on(office, market.day(_RUNS_DAYS_AGO[0]))
    _write(tables, folder)
    policy.adopt(at_first, folder)
    import_paths(at_first, [folder])
    letters.prepare(office)
    save_preferences(office, {SEND_INVOICES.name: "no"})  # The past year's have gone already.

    for done, days_ago in enumerate(_RUNS_DAYS_AGO, 1):
        day = market.day(days_ago)
        issued = bills.issue(_on(office, day), day).bills
        _enter(office, evidence.settled(issued, book.RENEWED_BY), folder / "paid" / str(day))
        progress(done, len(_RUNS_DAYS_AGO))
    _enter(office, book.final_dividend(market), folder / "later")
    _enter(office, evidence.brokers_values(office), folder / "broker")
    _enter(office, evidence.slips(tables, market), folder / "slips")
    save_preferences(office, {SEND_INVOICES.name: "yes"})
    policy.revise(office, folder / "later")
    return len(tables["contracts"])


def _exported(office: Office, export: catalogue.Export, language: Language) -> dict[str, bytes]:
    period, name = Period(date.min, office.today + DAY), f"{export}.xlsx"
    if export is catalogue.Export.TAX_INVOICES:
        return catalogue.tax_files(hometax.take(office, period)[0], name, language)
    return catalogue.as_files(export, catalogue.reports_for(office, export, period), name, language)


def _on(office: Office, day: date) -> Office:
    return replace(office, clock=lambda: datetime.combine(day, time(17), SEOUL))


def _enter(office: Office, tables: book.Tables, folder: Path) -> None:
    if tables:
        _write(tables, folder)
        import_paths(office, [folder])


def _write(tables: book.Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
