"""Puts one contract's sheets together. It needs a book, and no database."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.lines import Invoice, LineKind
from billing.core.text import Text, Value
from billing.fees.bill import draft_bill
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Reason
from billing.fees.owed import owed_through
from billing.fees.settlement import settle
from billing.language import Language
from billing.services.proof.base_fee import BaseFeeSheets, Part
from billing.services.proof.closing import ClosingSheet
from billing.services.proof.days import DayTable
from billing.services.proof.inputs import Inputs
from billing.services.proof.lines import LinesSheet
from billing.services.proof.sheets import LARGEST_INPUT, Sheets
from billing.services.proof.summary import Billed, summary_page
from billing.services.proof.valuation import ValuationSheet
from statements.live.xlsx import as_xlsx


def proof_workbook(
    book: Book,
    case: Case,
    through: date,
    language: Language,
    *,
    about: Sequence[tuple[Text, Value]] = (),
    notices: Sequence[Text] = (),
    invoices: Sequence[Invoice] = (),
) -> bytes:
    """All that `case` owes up to `through`, which is its end date or later.

    `invoices` are the contract's, up to the one that the workbook is to be compared with.
    """
    case = replace(case, waivers=[waiver for waiver in case.waivers if waiver.date <= through])
    contract, ending = case.contract, case.ending
    settlement, tariff = settle(case), book.tariff(case, through)
    figures = (settlement.performance.valuation.amount, *settlement.course.amounts.levels)
    if max(map(abs, figures)) >= LARGEST_INPUT:
        raise Blocked([Text("A spreadsheet cannot prove amounts of over 14 digits to the won.")])
    cooled_off = ending.reason is Reason.COOLING_OFF
    charges = {} if cooled_off else owed_through(case, tariff, through).charges
    own = {key: charge.amount for key, charge in charges.items()}

    sheets = Sheets(language)
    inputs = Inputs(sheets, book, case)
    valuation = ValuationSheet(sheets, inputs, settlement.performance.valuation)
    closing = ClosingSheet(sheets, inputs, settlement)
    days = DayTable(sheets, inputs, closing, settlement.course)
    base = BaseFeeSheets(sheets, inputs, days, tariff)
    refund = base.refund_on(ending.date)
    performance_fee, termination_fee = closing.settle(days.position, valuation.amount, refund)
    parts = [
        *base.parts,
        *(Part(LineKind.PERFORMANCE_FEE, day, fee) for day, fee in days.fees.items()),
        Part(LineKind.PERFORMANCE_FEE, ending.date, performance_fee),
        Part(LineKind.TERMINATION_FEE, ending.date, termination_fee),
    ]
    lines = LinesSheet(sheets, inputs, parts, own)

    heading: list[tuple[Text, Value]] = [
        (Text("Contract"), contract.contract_id),
        (Text("Client"), contract.client_name),
        (Text("Contract term"), f"{contract.start_date} ~ {ending.date}"),
        (Text("How it ended"), ending.reason),
        *about,
    ]
    billed = None
    if invoices:
        billed = Billed(invoices, draft_bill(book, contract.contract_id, through, invoices).lines)
    summary = summary_page(sheets, case, lines, own, heading, notices, billed)
    pages = [summary, inputs.page, days.page, valuation.page, closing.page, *base.pages, lines.page]
    footer = f"{contract.contract_id} {contract.client_name}"
    return as_xlsx([*pages, sheets.fractions.page], footer, sheets.differs)
