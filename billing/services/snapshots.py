"""Freezes an invoice at issue: every word and figure that it prints, in both languages."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from billing.core.firm import Firm
from billing.core.lines import Invoice, Line, invoice_label
from billing.core.numerals import in_korean_words
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.bill import Draft
from billing.fees.contract import Contract
from billing.fees.terms import Payer
from billing.language import Language
from billing.services.office import SEOUL

FORMAT = 1
Pairs = list[tuple[Text, Value]]


def freeze(
    invoice: Invoice, draft: Draft, changes: Sequence[Text], firm: Firm, issued_at: datetime
) -> dict[str, Any]:
    contract, total = draft.contract, invoice.total
    credit = total < 0
    texts: dict[str, Value] = {
        "title": Text("Fee credit note") if credit else Text("Fee invoice"),
        "number": invoice_label(invoice.number),
        "addressee": Text("To {client}", client=contract.client_name),
        "firm_name": firm.name,
        "total_label": Text("Amount credited") if credit else Text("Amount due"),
        "total": in_won(abs(total)),
        "total_in_words": Text("In words: {words} won", words=in_korean_words(total)),
    }
    pairs = {
        "contract": _about_contract(contract, invoice, issued_at),
        "firm": _about_firm(firm),
        "payment": _how_to_pay(invoice, contract, firm),
    }
    rows = [*map(_row, invoice.lines), _total_row(invoice)]
    sentences = {"notes": _notes(contract), "changes": changes}

    def worded(language: Language) -> dict[str, Any]:
        say = language.say
        return {
            **{key: say(text) for key, text in texts.items()},
            **{key: [[say(a), say(b)] for a, b in each if b] for key, each in pairs.items()},
            **{key: [say(text) for text in each] for key, each in sentences.items()},
            "lines": [[say(cell) for cell in row] for row in rows],
            "workings": [
                {"title": f"{say(line.kind)} ({line.date})", **language.working(working)}
                for line, working in draft.items
            ],
        }

    return {
        "format": FORMAT,
        "issued_at": issued_at.isoformat(timespec="seconds"),
        **{language.value: worded(language) for language in Language},
    }


def for_printing(frozen: dict[str, Any], language: Language) -> dict[str, Any]:
    """The frozen data with the form's own headings."""
    headers = (
        Text("Item"),
        Text("Accrual date"),
        Text("Amount (won)"),
        Text("VAT (won)"),
        Text("Total (won)"),
    )
    words = {
        "lines": language.say(Text("What is billed")),
        "changes": language.say(Text("Why this corrects an earlier bill")),
        "working": language.say(Text("Working")),
        "line_headers": [language.say(header) for header in headers],
    }
    return {**frozen[language.value], "language": language.value, "words": words}


def _about_contract(contract: Contract, invoice: Invoice, issued_at: datetime) -> Pairs:
    term = arithmetic("{start} ~ {end}", start=contract.start_date, end=contract.maturity_date)
    return [
        (Text("Contract"), contract.contract_id),
        (Text("Contract term"), term),
        (Text("Billed through"), invoice.date),
        (Text("Issued on"), issued_at.astimezone(SEOUL).date()),
    ]


def _about_firm(firm: Firm) -> Pairs:
    return [
        (Text("Representative"), firm.representative),
        (Text("Business registration number"), firm.registration_number),
        (Text("Address"), firm.address),
        (Text("Phone"), firm.phone),
    ]


def _how_to_pay(invoice: Invoice, contract: Contract, firm: Firm) -> Pairs:
    if invoice.total < 0:
        how = Text("Set against any unpaid fees first; the rest is paid back to you.")
        return [(Text("How it is refunded"), how)]
    if not invoice.total:
        return [(Text("How fees are paid"), Text("There is nothing to pay."))]
    payer = contract.terms.fees_paid_from
    account = f"{firm.bank} {firm.bank_account}".strip() if firm.bank_account else ""
    return [
        (Text("Due date"), invoice.due_date),
        (Text("Payee account"), account or Text("Please ask your account manager.")),
        (Text("Account holder"), firm.account_holder),
        (Text("How fees are paid"), payer if payer is Payer.ACCOUNT else ""),
    ]


def _row(line: Line) -> tuple[Value, ...]:
    item = line.kind.label
    if line.corrects:
        item = Text("{kind} (corrects {number})", kind=item, number=invoice_label(line.corrects))
    return item, line.date, line.amount, line.vat, line.amount + line.vat


def _total_row(invoice: Invoice) -> tuple[Value, ...]:
    vat = sum(line.vat for line in invoice.lines)
    return Text("Total"), "", invoice.total - vat, vat, invoice.total


def _notes(contract: Contract) -> list[Text]:
    rounding = Text(
        "Each line is rounded to {unit} won in your favour: charges down, refunds up.",
        unit=contract.terms.rounding_unit,
    )
    if contract.terms.vat_rate:
        return [rounding, Text("Advisory fees carry 10% VAT. This is not a tax invoice.")]
    return [rounding, Text("Discretionary management fees are exempt from VAT.")]
