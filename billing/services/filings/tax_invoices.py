"""Which bills need a tax invoice (세금계산서), and which of them Hometax's bulk upload can take."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from billing.core.client import TaxDetails, hyphenated
from billing.core.lines import Invoice, LineKind, invoice_label
from billing.core.money import Won
from billing.core.period import Period
from billing.core.text import Text
from billing.readers.layouts.clients import LONGEST_NAME, LONGEST_REPRESENTATIVE, hometax_length
from billing.readers.parsing.values import folded
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import Directory
from billing.services.base.preferences import EXEMPT_INVOICES, FIRM_TAX_DETAILS
from billing.services.base.report import Report
from billing.services.receivables.accounting import Supply, supplies
from billing.services.receivables.balances import open_items
from billing.store import kinds
from billing.store.tables import invoices, reissues, tax_exports

_COLUMNS = {
    "number": Text("Number"),
    "date": Text("Date"),
    "contract_id": Text("Contract"),
    "client_name": Text("Client"),
    "business_number": Text("Business registration number"),
    "taxable": Text("Taxable fees (won)"),
    "vat": Text("VAT (won)"),
    "exempt": Text("Exempt fees (won)"),
}


class TaxInvoice(NamedTuple):
    """A bill as the tax office sees it, in four `items` at most. Only a business is a `buyer`."""

    invoice: Invoice
    client_name: str
    buyer: TaxDetails | None
    items: Sequence[Supply]
    is_paid: bool

    @property
    def sums(self) -> tuple[Won, Won, Won]:
        """Its taxable fees, VAT and exempt fees."""
        taxable, vat, exempt = map(sum, zip(*(item[1:] for item in self.items), strict=True))
        return taxable, vat, exempt


@dataclass
class Filing:
    """The bills of one export. A `blocked` contract's wait for a later one."""

    seller: TaxDetails
    taxable: list[TaxInvoice] = field(default_factory=list)
    exempt: list[TaxInvoice] = field(default_factory=list)
    by_hand: list[tuple[TaxInvoice, Text]] = field(default_factory=list)
    blocked: dict[str, list[Text]] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)

    @property
    def owners(self) -> dict[int, str]:
        """The contract of each listed bill, by its number."""
        listed = (*self.taxable, *self.exempt, *(each for each, _ in self.by_hand))
        return {each.invoice.number: each.invoice.contract_id for each in listed}

    @property
    def reports(self) -> list[Report]:
        upload = map(_row, (*self.taxable, *self.exempt))
        by_hand = [(*_row(each), why) for each, why in self.by_hand]
        columns = _COLUMNS | {"by_hand": Text("Why it is entered by hand")}
        return [
            Report(Text("To upload"), _COLUMNS, list(upload), self.blocked, self.notes),
            Report(Text("To enter by hand"), columns, list(by_hand)),
        ]


def still_to_export(reader: BookReader, period: Period) -> Filing:
    done, dated = tax_exports.exported(reader.connection), list(supplies(reader, period))
    needless = set(_cancelled_in_time(reader, done))
    wanted = [
        each for each in dated if each[0].number not in done and each[0].number not in needless
    ]
    filing = _filing(reader, wanted, EXEMPT_INVOICES.of(reader.connection))
    if earlier := [done[invoice.number] for invoice, _ in dated if invoice.number in done]:
        note = Text(
            "Bills of this period that were exported before, and are left out: {count}. "
            "The latest export is number {export}.",
            count=len(earlier),
            export=str(max(earlier)),
        )
        filing.notes.append(note)
    return filing


def as_exported(reader: BookReader, export: int) -> Filing | None:
    """The bills of an earlier export, with today's details."""
    numbers = {n for n, entry in tax_exports.exported(reader.connection).items() if entry == export}
    if not numbers:
        return None
    every = supplies(reader, Period(date.min, date.max))
    return _filing(reader, [each for each in every if each[0].number in numbers], with_exempt=True)


def _filing(
    reader: BookReader, bills: Sequence[tuple[Invoice, list[Supply]]], with_exempt: bool
) -> Filing:
    filing = Filing(_seller(reader))
    ids = {invoice.contract_id for invoice, _ in bills}
    buyers = Directory(reader).records(kinds.TAX_DETAILS, ids)
    unpaid = {item.invoice for item in open_items(reader, date.max)} if buyers else set()
    replacements = {note + 1 for note in reissues.cancellations(reader.connection).values()}
    of_the_firm = list(_lacking_of_the_firm(filing.seller))
    for invoice, lines in bills:
        own, items = invoice.contract_id, _by_kind(lines)
        name, buyer = reader.contract(own).client_name, buyers.get(own)
        buyer = buyer and buyer._replace(business_name=buyer.business_name or name)
        bill = TaxInvoice(invoice, name, buyer, items, invoice.number not in unpaid)
        taxable, vat, exempt = bill.sums if items else (0, 0, 0)
        if not (taxable or vat or (exempt and with_exempt)):
            continue
        if why := _why_by_hand(bill, invoice.number in replacements):
            filing.by_hand.append((bill, why))
        elif buyer and (lacking := [*of_the_firm, *_lacking_of_the_client(buyer)]):
            filing.blocked[own] = lacking
        else:
            (filing.exempt if exempt else filing.taxable).append(bill)
    return filing


def _cancelled_in_time(reader: BookReader, done: Container[int]) -> Iterator[int]:
    """An invoice that was reissued before its export needs none, and nor does its credit note."""
    notes = reissues.cancellations(reader.connection)
    owners = {each.contract_id for each in invoices.origins(reader.connection, notes).values()}
    issued = invoices.issued(reader.connection, owners)
    quarters = {each.number: (each.date.year, (each.date.month - 1) // 3) for each in issued}
    for number, note in notes.items():
        if number not in done and quarters[number] == quarters[note]:
            yield from (number, note)


def _by_kind(lines: Iterable[Supply]) -> list[Supply]:
    """A base fee's refunds are taken off it, which leaves four kinds."""
    grouped = defaultdict(list)
    for line in lines:
        grouped[LineKind.BASE_FEE if line.kind is LineKind.BASE_REFUND else line.kind].append(
            line[1:]
        )
    summed = (Supply(kind, *map(sum, zip(*its, strict=True))) for kind, its in grouped.items())
    return [each for each in summed if any(each[1:])]


def _why_by_hand(bill: TaxInvoice, is_replacement: bool) -> Text | None:
    """The upload has no amended invoice (수정세금계산서), and ilim holds no resident number."""
    (taxable, vat, exempt), lines = bill.sums, bill.invoice.lines
    corrected = sorted({line.corrects for line in lines if line.corrects})
    only_corrects = all(line.corrects for line in lines) and not is_replacement
    if only_corrects or taxable + exempt <= 0 or (exempt and (taxable or vat)):
        if not corrected:
            return Text("A refund: amend the invoice that billed this fee.")
        numbers = ", ".join(map(invoice_label, corrected))
        return Text("A correction: amend the tax invoice of {numbers}.", numbers=numbers)
    if not bill.buyer:
        return Text("No business number is entered, so it needs the client's resident number.")
    return None


def _seller(reader: BookReader) -> TaxDetails:
    firm = reader.firm
    return TaxDetails(
        *("", folded(firm.registration_number), firm.name, firm.representative),
        business_address=firm.address,
        **{name: each.of(reader.connection) for name, each in FIRM_TAX_DETAILS.items()},
    )


def _lacking_of_the_firm(seller: TaxDetails) -> Iterator[Text]:
    if not (seller.business_number.isdecimal() and len(seller.business_number) == 10):
        yield Text("Enter the firm's business registration number, ten digits, in the settings.")
    if not (_fits(seller.business_name, LONGEST_NAME) and _has_representative(seller)):
        yield Text(
            "Enter the firm's name and representative in the settings, in 35 and 15 letters."
        )


def _lacking_of_the_client(buyer: TaxDetails) -> Iterator[Text]:
    if not _fits(buyer.business_name, LONGEST_NAME):
        yield Text("The client's name is too long for Hometax. Enter a business name.")
    if not _has_representative(buyer):
        yield Text("Enter the representative in the client's tax details.")


def _has_representative(business: TaxDetails) -> bool:
    return _fits(business.representative, LONGEST_REPRESENTATIVE)


def _fits(text: str, most: int) -> bool:
    return 0 < hometax_length(text) <= most


def _row(bill: TaxInvoice) -> tuple[str, date, str, str, str | None, Won, Won, Won]:
    invoice, digits = bill.invoice, bill.buyer and bill.buyer.business_number
    return (
        *(invoice_label(invoice.number), invoice.date, invoice.contract_id, bill.client_name),
        digits and hyphenated(digits),
        *bill.sums,
    )
