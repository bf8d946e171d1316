"""Audits the bills that a firm made from its spreadsheet, and adopts them as already billed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from billing.core.errors import Blocked, Problem, Refused
from billing.core.text import Text
from billing.fees.analysis.audit import audit
from billing.fees.contract import PastBill
from billing.fees.past_bills import last_day_covered
from billing.readers.layouts.book import PAST_BILLS
from billing.readers.tables import Reading, read_file
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.base.report import Report
from billing.services.facts.storing import Receipt, record
from billing.services.imports.column_maps import maps_in_use

Files = Iterable[tuple[str, bytes]]

_COLUMNS = {
    "contract_id": Text("Contract"),
    "client_name": Text("Client"),
    "fee": Text("Fee"),
    "billed": Text("Billed (won)"),
    "owed": Text("Owed (won)"),
    "difference": Text("Overbilled (won)"),
    "cause": Text("Likely cause"),
    "detail": Text("Details"),
}


def audit_files(
    office: Office,
    files: Files,
    through: date | None = None,
    progress: Progress = no_progress,
    reading: Reading | None = None,
) -> Report:
    """Every fee of the contracts in the files. `through` is their latest bill unless given."""
    reading = _read(office, files, reading)
    bills: dict[str, list[PastBill]] = defaultdict(list)
    with office.read() as reader:
        known = set(reader.select())
        for rows in reading.tables:
            for place, (bill, number) in enumerate(zip(rows.records, rows.numbers, strict=True)):
                if bill.contract_id not in known:
                    column, reason = (
                        rows.title_of("contract_id"),
                        Text("There is no such contract."),
                    )
                    reading.problems.append(
                        Problem(reason, rows.source, number, column, bill.contract_id)
                    )
                elif place not in rows.voids and bill.billed_on <= (through or date.max):
                    bills[bill.contract_id].append(bill)
        if reading.problems:
            raise Refused(*reading.problems)
        days = (bill.billed_on for each in bills.values() for bill in each)
        return _compare(reader, bills, through or max(days, default=office.today), progress)


def adopt_files(office: Office, files: Files, reading: Reading | None = None) -> Receipt:
    """From now on, only what these bills left over is billed or credited."""
    return record(office, _read(office, files, reading), "import")


def differences(report: Report) -> Report:
    rows = [row for row in report.rows if row[list(_COLUMNS).index("difference")]]
    return Report(report.title, report.columns, rows, report.blocked)


def _read(office: Office, files: Files, reading: Reading | None) -> Reading:
    reading, maps = reading or Reading(), maps_in_use(office)
    for name, content in files:
        read_file(reading, name, content, maps=maps)
    reason = Text(
        "These are not past bills. They need the columns contract_id, billed_on, item and billed."
    )
    others = [rows for rows in reading.tables if rows.layout is not PAST_BILLS]
    if others:
        raise Refused(*reading.problems, *(Problem(reason, rows.source) for rows in others))
    return reading


def _compare(
    reader: BookReader, bills: dict[str, list[PastBill]], through: date, progress: Progress
) -> Report:
    report = Report(Text("Audit of past bills through {day}", day=through), _COLUMNS)
    for some, book in reader.batches(sorted(bills), progress):
        for each in some:
            dossier = replace(book.dossiers[each], past_bills=bills[each])
            try:
                found = audit(
                    book, each, bills[each], max(through, last_day_covered(dossier) or through)
                )
            except Blocked as blocked:
                report.blocked[each] = blocked.reasons
                continue
            about = (each, dossier.contract.client_name)
            report.rows += [
                (*about, fee, billed, owed, billed - owed, *(why or (None, None)))
                for fee, billed, owed, why in found
            ]
    return report
