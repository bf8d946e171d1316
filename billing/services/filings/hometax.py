"""Tax invoices as files for Hometax's bulk upload, and the record that keeps each from going twice.

The layout is second-hand, from public programs that agree. It is always in Korean.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from billing.core.client import TaxDetails
from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.period import Period
from billing.core.text import Text
from billing.language import Language
from billing.services.base.book_reader import whole_book
from billing.services.base.office import Office
from billing.services.filings.tax_invoices import Filing, TaxInvoice, as_exported, still_to_export
from billing.store import history
from billing.store.facts import chunks
from billing.store.tables import tax_exports
from statements.spreadsheets import Sheet

MOST_IN_A_FILE, HEADER_ROW = 100, 6
_SHEET, _ITEMS = "엑셀업로드양식", 4
_TAXABLE, _EXEMPT, _PAID, _UNPAID = "01", "05", "01", "02"
_PARTY = ("등록번호", "종사업장번호", "상호", "성명", "사업장주소", "업태", "종목")


class Exported(NamedTuple):
    """An export on record. `number` is its history entry."""

    number: int
    at: datetime
    actor: str
    bills: int


def pending(office: Office, period: Period) -> Filing:
    with office.read(whole_firm=True) as reader:
        return still_to_export(reader, period)


def take(office: Office, period: Period) -> tuple[Filing, int | None]:
    """Record what is still to export as exported. A lost file is made again by its number."""
    with office.change() as entry:
        filing = still_to_export(whole_book(entry), period)
        if not (owners := filing.owners):
            return filing, None
        tax_exports.add(entry, owners)
        entry.commit("tax_export", {"first": min(owners), "last": max(owners)})
        return filing, entry.id


def again(office: Office, export: int) -> Filing:
    with office.read(whole_firm=True) as reader:
        if filing := as_exported(reader, export):
            return filing
    raise Refused(Problem(Text("There is no such export of tax invoices."), found=str(export)))


def exports(office: Office, most: int) -> list[Exported]:
    """Latest first."""
    with office.database.read() as connection:
        sizes = Counter(tax_exports.exported(connection).values())
        return [
            Exported(number, entry.at, entry.actor, sizes[number])
            for number in sorted(sizes, reverse=True)[:most]
            for entry in history.latest_entries(connection, 1, number + 1)
        ]


def upload_sheets(filing: Filing) -> Iterator[tuple[str, Sheet]]:
    """Each with what its file's name ends in. The first is there even if it has no row."""
    for ending, bills, is_taxable in (
        ("", filing.taxable, True),
        ("_exempt", filing.exempt, False),
    ):
        lots = list(chunks(bills, MOST_IN_A_FILE)) or [[]] * is_taxable
        for place, lot in enumerate(lots, 1):
            rows = [_row(filing.seller, bill, is_taxable) for bill in lot]
            suffix = f"{ending}_{place}" if place > 1 else ending
            yield suffix, Sheet(_SHEET, _headers(is_taxable), rows)


def _headers(is_taxable: bool) -> list[str]:
    tax = ["세액"] * is_taxable
    item = ("일자", "품목", "규격", "수량", "단가", "공급가액", *tax, "품목비고")
    return [
        *("전자(세금)계산서 종류", "작성일자"),
        *(f"공급자 {name}" for name in (*_PARTY, "이메일")),
        *(f"공급받는자 {name}" for name in (*_PARTY, "이메일1", "이메일2")),
        *(f"{name} 합계" for name in ("공급가액", *tax)),
        "비고",
        *(f"{name}{place}" for place in range(1, _ITEMS + 1) for name in item),
        *("현금", "수표", "어음", "외상미수금", "영수(01), 청구(02)"),
    ]


def _row(seller: TaxDetails, bill: TaxInvoice, is_taxable: bool) -> list[str]:
    assert bill.buyer
    day, (taxable, vat, exempt) = bill.invoice.date, bill.sums

    def amounts(fee: int, tax: int) -> Sequence[str]:
        return (str(fee), str(tax)) if is_taxable else (str(fee),)

    items = [
        (f"{day:%d}", Language.KOREAN.say(kind), "", "", "", *amounts(fee + free, tax), "")
        for kind, fee, tax, free in bill.items
    ]
    items += [("",) * len(items[0])] * (_ITEMS - len(items))
    return [
        *(_TAXABLE if is_taxable else _EXEMPT, f"{day:%Y%m%d}"),
        *(*_party(seller), *_party(bill.buyer), ""),
        *(*amounts(taxable + exempt, vat), invoice_label(bill.invoice.number)),
        *(cell for item in items for cell in item),
        *("", "", "", "", _PAID if bill.is_paid else _UNPAID),
    ]


def _party(business: TaxDetails) -> tuple[str, ...]:
    return (
        *(business.business_number, business.branch_number, business.business_name),
        *(business.representative, business.business_address),
        *(business.business_type, business.business_item, business.tax_email),
    )
