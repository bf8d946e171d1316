"""The first sheet: the fees beside ilim's own, how they stand to an invoice, and how to use it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from billing.core.lines import Invoice, Line, invoice_label
from billing.core.money import Won, vat_on
from billing.core.text import Text, Value
from billing.fees.case import Case
from billing.fees.owed import LineKey
from billing.services.proof.lines import LinesSheet
from billing.services.proof.sheets import CHECK_HEADERS, Sheets
from statements.live.formulas import Formula, total, when
from statements.live.pages import Look, Page, Shape

_GUIDE = (
    Text(
        "Yellow cells are inputs, on whichever sheet they stand: rates, amounts, values and "
        "closes. Change one, and the fees follow. If nothing moves, enable editing."
    ),
    Text(
        "Grey figures are ilim's own. They stay as they are, so after a change the comparison "
        "shows what has moved."
    ),
    Text(
        "The rows are laid out for this contract. A change cannot move a date, add a flow, a "
        "holding or a term, or alter what the inputs sheet lists as fixed. An increase turned "
        "into a decrease gets no settlement or arrears line of its own."
    ),
    Text(
        "Values on other days, realised profit, the household's amounts and what an earlier "
        "term carried over are taken from ilim's book. They do not follow other inputs."
    ),
)


class Billed(NamedTuple):
    """The invoices up to the one in question, and the lines that today's facts would add."""

    invoices: Sequence[Invoice]
    corrections: Sequence[Line]


def summary_page(
    sheets: Sheets,
    case: Case,
    lines: LinesSheet,
    own: Mapping[LineKey, Won],
    about: Sequence[tuple[Text, Value]],
    notices: Sequence[Text],
    billed: Billed | None,
) -> Page:
    page = sheets.page(Text("Fee proof"), (30, 24, 24, 16))
    for label, value in about:
        page.row(label, look=Look.ASIDE).text(value).spans = True
    if billed and billed.corrections:
        notices = [*notices, _facts_changed(billed.invoices[-1])]
    for notice in notices:
        page.paragraph(notice, Look.WARNING)

    page.paragraph(Text("Fees for the whole term (won)"), Look.HEADING)
    page.header(Text("Item"), Text("This workbook"), *CHECK_HEADERS)
    cells: list[Formula] = []

    def compare(label: Value, name: str, figure: Formula, ilims: Won, look: Look) -> None:
        row = page.row(label, look=look)
        cells.append(row.put(figure, look=look))
        sheets.check(row, page.named(name, cells[-1]), ilims)

    for kind, figure in lines.totals.items():
        owed = sum(amount for (each, _), amount in own.items() if each is kind)
        compare(kind, f"total_{kind.value}", figure, owed, Look.PLAIN)
    vat = sum(vat_on(amount, case.terms.vat_rate) for amount in own.values())
    compare(Text("VAT"), "total_vat", lines.vat, vat, Look.PLAIN)
    compare(Text("Total"), "total_fees", total(cells), sum(own.values()) + vat, Look.RESULT)
    row = page.row(Text("Every comparison, on all sheets"), "", "", look=Look.RESULT)
    verdict = when(sheets.all_match(), sheets.same, sheets.differs)
    page.named("all_checks", row.put(verdict, Shape.WORD, Look.RESULT))

    if billed:
        _against_invoice(page, billed, sum(own.values()) + vat)
    page.paragraph(Text("How to use this workbook"), Look.HEADING)
    for paragraph in _GUIDE:
        page.paragraph(paragraph)
    return page


def _facts_changed(invoice: Invoice) -> Text:
    return Text(
        "The facts have changed since {number} was issued. This workbook uses today's facts, "
        "and does not agree with that invoice.",
        number=invoice_label(invoice.number),
    )


def _against_invoice(page: Page, billed: Billed, owed: Won) -> None:
    *earlier, invoice = billed.invoices
    number = invoice_label(invoice.number)
    page.paragraph(Text("Against {number}, with VAT (won)", number=number), Look.HEADING)
    cells = []
    lines = [line for each in billed.invoices for line in each.lines]
    if before_ilim := owed - _with_vat([*lines, *billed.corrections]):
        cells.append(page.row(Text("Covered by bills from before ilim")).put(before_ilim))
    cells.append(page.row(Text("Billed before it")).put(sum(each.total for each in earlier)))
    cells.append(page.row(number).put(invoice.total))
    page.row(Text("Total"), look=Look.RESULT).put(total(cells), look=Look.RESULT)
    if not billed.corrections:
        page.paragraph(
            Text("Every line billed up to this invoice agrees with ilim's figures here.")
        )
        return
    page.row()
    page.header(Text("Item"), Text("As billed"), Text("On today's facts"), Text("Difference"))
    for kind, day, amount, vat, _ in billed.corrections:
        row = page.row(f"{page.say(kind)} ({day})")
        before = row.put(_with_vat(x for x in lines if (x.kind, x.date) == (kind, day)))
        row.put(row.put(before.value + amount + vat) - before)


def _with_vat(lines: Iterable[Line]) -> Won:
    return sum(line.amount + line.vat for line in lines)
