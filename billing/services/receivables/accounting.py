"""Reports for the accountant. Each goes by the dates on the documents, so they agree."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.lines import CLOSING_KINDS, Charge, Invoice, Line, LineKind
from billing.core.money import Rate, Won
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.fees.analysis.accruals import accrued_settlement, unearned_base_fee
from billing.fees.base_fee.charges import cycles
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.past_bills import billed_elsewhere
from billing.receivables.journal import vouchers_of
from billing.services.base.book_reader import BookReader
from billing.services.base.descriptions import listed
from billing.services.base.office import Office
from billing.services.base.preferences import ACCOUNT_CODES
from billing.services.base.progress import Progress, no_progress
from billing.services.base.report import Report
from billing.services.receivables.balances import dealings
from billing.store.tables import invoices

_DEBIT, _CREDIT = 3, 4  # As 더존 WEHAGO numbers them.


def journal_report(office: Office, period: Period) -> Report:
    with office.read(whole_firm=True) as reader:
        accounts = dealings(reader, as_closed=True).values()
        vouchers = [v for each in accounts for v in vouchers_of(each) if period.covers(v.date)]
        clients = {v.contract_id: reader.contract(v.contract_id).client_name for v in vouchers}
        codes = {heading: code.of(reader.connection) for heading, code in ACCOUNT_CODES.items()}
    report = Report(
        Text("Journal"),
        {
            "voucher": Text("Voucher"),
            "date": Text("Date"),
            "account": Text("Ledger account"),
            "debit": Text("Debit (won)"),
            "credit": Text("Credit (won)"),
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "reference": Text("Reference"),
            "memo": Text("Memo"),
            "month": Text("Month"),
            "day": Text("Day of the month"),
            "side": Text("Side (3 debit, 4 credit)"),
            "account_code": Text("Account code"),
        },
    )
    vouchers.sort(key=lambda voucher: voucher.date)
    for number, (day, contract_id, reference, memo, postings) in enumerate(vouchers, 1):
        about = (contract_id, clients[contract_id], reference, memo, day.month, day.day)
        report.rows += [
            (
                *(number, day, heading, max(0, amount), max(0, -amount), *about),
                *(_DEBIT if amount > 0 else _CREDIT, codes[heading]),
            )
            for heading, amount in postings.items()
            if amount
        ]
    used = {row[2] for row in report.rows}
    if uncoded := [heading for heading in codes if heading in used and not codes[heading]]:
        note = Text("These accounts have no code in the settings: {names}", names=listed(uncoded))
        report.notes.append(note)
    return report


class Supply(NamedTuple):
    """A line as VAT sees it: its fee, split into the taxable and the exempt part."""

    kind: LineKind
    taxable: Won
    vat: Won
    exempt: Won


class _Billed(NamedTuple):
    """What stands billed for one line. Correcting a contract's service changes only its VAT."""

    fee: Won = 0
    vat: Won = 0

    def taxable(self, rate: Rate) -> Won:
        too_small_for_vat = rate and abs(self.fee) * rate < 1
        return self.fee if self.vat or too_small_for_vat else 0


def supplies(reader: BookReader, period: Period) -> Iterator[tuple[Invoice, list[Supply]]]:
    """The documents that are dated in the period, in order of number."""
    standing: dict[tuple[str, LineKind, date], _Billed] = defaultdict(_Billed)
    for invoice in dated_in(reader, Period(date.min, period.stop)):
        rate, found = reader.contract(invoice.contract_id).terms.vat_rate, []
        for line in invoice.lines:
            key = (invoice.contract_id, line.kind, line.date)
            old = standing[key]
            new = standing[key] = _Billed(old.fee + line.amount, old.vat + line.vat)
            taxable = new.taxable(rate) - old.taxable(rate)
            found.append(Supply(line.kind, taxable, line.vat, line.amount - taxable))
        if period.covers(invoice.date):
            yield invoice, found


def vat_report(office: Office, period: Period) -> Report:
    """By calendar quarter, as VAT is filed."""
    sums: dict[str, Counter[str]] = defaultdict(Counter)
    with office.read(whole_firm=True) as reader:
        for invoice, lines in supplies(reader, period):
            quarter = sums[f"{invoice.date.year}-Q{(invoice.date.month + 2) // 3}"]
            for _, taxable, vat, exempt in lines:
                quarter.update(taxable=taxable, vat=vat, exempt=exempt)
    return Report(
        Text("VAT by quarter"),
        {
            "period": Text("Period"),
            "taxable": Text("Taxable fees (won)"),
            "vat": Text("VAT (won)"),
            "exempt": Text("Exempt fees (won)"),
        },
        [(name, s["taxable"], s["vat"], s["exempt"]) for name, s in sorted(sums.items())],
    )


def revenue_report(office: Office, period: Period) -> Report:
    sums: Counter[tuple[str, str, LineKind]] = Counter()
    with office.read(whole_firm=True) as reader:
        for invoice in dated_in(reader, period):
            manager = reader.contract(invoice.contract_id).manager
            for line in invoice.lines:
                sums[f"{invoice.date:%Y-%m}", manager, line.kind] += line.amount
    return Report(
        Text("Revenue"),
        {
            "month": Text("Month"),
            "manager": Text("Account manager"),
            "kind": Text("Fee"),
            "amount": Text("Amount (won)"),
        },
        [(*key, amount) for key, amount in sorted(sums.items())],
    )


def accruals_report(office: Office, on: date, progress: Progress = no_progress) -> Report:
    """For each running contract: prepaid fees not yet earned, and the fee if it ended then."""
    report = Report(
        Text("Unearned and accrued on {day}", day=on),
        {
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "manager": Text("Account manager"),
            "unearned_base_fee": Text("Prepaid, not yet earned (won)"),
            "accrued_performance_fee": Text("Performance fee if due now (won)"),
        },
    )
    with office.read(whole_firm=True) as reader:
        for some, book in reader.batches(reader.select(), progress):
            issued = invoices.by_contract(invoices.issued(reader.connection, some))
            for each in some:
                dossier = book.dossiers[each]
                if not dossier.runs_on(on) or dossier.ending.date == on:
                    continue
                unearned = accrued = None
                try:
                    case = book.case(each)
                    unearned = min(
                        unearned_base_fee(book, case, on), _prepaid(issued[each], book, case, on)
                    )
                    accrued = accrued_settlement(case, on).performance_fee
                except Blocked as blocked:
                    report.blocked[each] = blocked.reasons
                contract = dossier.contract
                report.rows.append(
                    (each, contract.client_name, contract.manager, unearned, accrued)
                )
    return report


def _prepaid(issued: list[Invoice], book: Book, case: Case, on: date) -> Won:
    """What was billed for the cycle that `on` is in. Nothing else can be unearned."""
    start = next((cycle.start for cycle in cycles(case) if cycle.covers(on)), on)
    lines: list[Line | Charge] = [
        line for invoice in issued if invoice.date <= on for line in invoice.lines
    ]
    lines += billed_elsewhere(book, case.contract.contract_id, Period(start, on + DAY))
    return max(0, sum(x.amount for x in lines if x.kind not in CLOSING_KINDS and x.date >= start))


def dated_in(reader: BookReader, period: Period) -> list[Invoice]:
    day = invoices.INVOICES.c.date
    return invoices.issued(reader.connection, None, day >= period.start, day < period.stop)
