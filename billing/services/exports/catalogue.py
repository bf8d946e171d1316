"""The named exports, as xlsx or CSV files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from billing.core.errors import Problem, Refused
from billing.core.period import Period
from billing.core.text import Choice, Text
from billing.language import Language
from billing.services.base.disclosures import Disclosure, record_disclosure
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.compliance.treatment import treatment_reports
from billing.services.filings import hometax
from billing.services.filings.business_report import business_reports
from billing.services.filings.tax_invoices import Filing
from billing.services.receivables import accounting, balances, payouts, transfers
from statements.filenames import safe_name, write_private, write_whole
from statements.spreadsheets import Sheet, as_csv, as_upload_form, as_xlsx


class Export(Choice):
    DEBITS = "debits", Text("Debit requests")
    JOURNAL = "journal", Text("Journal")
    VAT = "vat", Text("VAT by quarter")
    REVENUE = "revenue", Text("Revenue")
    RECEIVABLES = "receivables", Text("Receivables")
    TREATMENT = "treatment", Text("Equal treatment")
    REFUNDS = "refunds", Text("Refund transfers")
    TAX_INVOICES = "tax-invoices", Text("Tax invoices")
    BUSINESS_REPORT = "business-report", Text("Figures for the business report")
    PAYOUTS = "payouts", Text("Payouts")

    @property
    def has_account_numbers(self) -> bool:
        return self in _DISCLOSURES


_DISCLOSURES = {Export.DEBITS: Disclosure.DEBITS, Export.REFUNDS: Disclosure.REFUNDS}


_REPORTS: dict[Export, Callable[[Office, Period], list[Report]]] = {
    Export.DEBITS: lambda office, period: transfers.debit_requests(office, period.last),
    Export.JOURNAL: lambda office, period: [accounting.journal_report(office, period)],
    Export.VAT: lambda office, period: [accounting.vat_report(office, period)],
    Export.REVENUE: lambda office, period: [
        accounting.revenue_report(office, period),
        accounting.accruals_report(office, period.last),
    ],
    Export.TREATMENT: lambda office, period: treatment_reports(office, period.last),
    Export.RECEIVABLES: lambda office, period: [
        balances.receivables_report(office, period.last),
        balances.ageing_report(office, period.last),
    ],
    Export.REFUNDS: lambda office, period: [transfers.refund_transfers(office, period.last)],
    Export.TAX_INVOICES: lambda office, period: hometax.pending(office, period).reports,
    Export.BUSINESS_REPORT: business_reports,
    Export.PAYOUTS: payouts.payout_reports,
}


def reports_for(office: Office, export: Export, period: Period) -> list[Report]:
    """Balances are as of the period's last day."""
    return _REPORTS[export](office, checked(period))


def note_handed_over(office: Office, export: Export) -> None:
    """For an export that is about to leave unmasked, as a file or in print."""
    if export.has_account_numbers:
        record_disclosure(office, _DISCLOSURES[export])


def checked(period: Period) -> Period:
    if not period.days:
        raise Refused(Text("The first day of the period is after its last day."))
    return period


def stem_and_suffix(name: str) -> tuple[str, str]:
    stem, _, suffix = name.rpartition(".")
    if suffix.lower() not in ("xlsx", "csv"):
        raise Refused(Problem(Text("Give a file name that ends in .xlsx or .csv."), found=name))
    return stem, suffix


def tax_files(filing: Filing, name: str, language: Language) -> dict[str, bytes]:
    """The uploads, of which the first has `name`, and any list for entry by hand."""
    stem, suffix = stem_and_suffix(name)
    is_csv = suffix.lower() == "csv"
    files = {
        f"{stem}{ending}.{suffix}": as_csv(sheet)
        if is_csv
        else as_upload_form(sheet, hometax.HEADER_ROW)
        for ending, sheet in hometax.upload_sheets(filing)
    }
    if filing.by_hand:
        files |= as_files(
            Export.TAX_INVOICES, filing.reports[1:], f"{stem}_by_hand.{suffix}", language
        )
    return files


def as_files(
    export: Export, reports: Sequence[Report], name: str, language: Language
) -> dict[str, bytes]:
    """One workbook, or a file a table: CSV holds only one, and a custodian sees only its own."""
    stem, suffix = stem_and_suffix(name)
    sheets = [as_sheet(report, language) for report in reports]
    if suffix.lower() == "xlsx" and export is not Export.DEBITS:
        return {name: as_xlsx(sheets)}
    write = as_csv if suffix.lower() == "csv" else lambda sheet: as_xlsx([sheet])
    if len(sheets) == 1:
        return {name: write(sheets[0])}
    titles = [safe_name(sheet.title[:60]) for sheet in sheets]
    if len({title.casefold() for title in titles}) < len(titles):
        titles = [f"{place}_{title}" for place, title in enumerate(titles, 1)]
    return {f"{stem}_{t}.{suffix}": write(s) for t, s in zip(titles, sheets, strict=True)}


def write_files(files: dict[str, bytes], folder: Path, *, private: bool = False) -> list[Path]:
    """`private` ones are for their owner only."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (write_private if private else write_whole)(folder / name, content)
    return [folder / name for name in files]


def as_sheet(report: Report, language: Language) -> Sheet:
    headers = [language.say(heading) for heading in report.columns.values()]
    return Sheet(language.say(report.title), headers, report.cells(language))
