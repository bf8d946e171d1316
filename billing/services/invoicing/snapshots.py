"""Freezes an invoice at issue: every word and figure that it prints, in both languages."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import chain, starmap
from typing import Any

from billing.core.firm import Firm
from billing.core.lines import Line, invoice_label
from billing.core.money import Won
from billing.core.numerals import in_korean_words
from billing.core.text import Text, Value, show
from billing.core.working import Step, Table, Working, arithmetic, in_won
from billing.fees.agreed.due_rule import DUE_RULE
from billing.fees.bill import Draft
from billing.fees.contract import Contract
from billing.fees.corrected_rules import EDITION
from billing.fees.terms.model import Payer
from billing.language import Language, worded
from billing.services.base import frozen
from billing.services.base.office import SEOUL

Pairs = list[tuple[Text, Value]]

_NEVER_CHOICES = frozenset((str, int, date, Text))


def freeze(
    draft: Draft,
    changes: Sequence[Text],
    evidence: Text | None,
    firm: Firm,
    dated: date,
    due_date: date,
    issued_at: datetime,
    credit: Won = 0,
    replaced_by: int | None = None,
    refund_bank: str = "",
) -> bytes:
    """All but the number, which is given last, and sealed in the row that holds this.

    `credit` is set against an invoice. One that a credit note cancels is `replaced_by` another.
    """
    contract = draft.contract
    total = draft.total
    is_credit_note, asked = total < 0, total - credit
    texts: dict[str, Value] = {
        "title": Text("Fee credit note") if is_credit_note else Text("Fee invoice"),
        "addressee": Text("To {client}", client=contract.client_name),
        "firm_name": firm.name,
        "total_label": Text("Amount credited") if is_credit_note else Text("Amount due"),
        "total": in_won(abs(asked)),
        "total_in_words": Text("In Korean words: {words}원", words=in_korean_words(asked)),
    }
    pairs = {
        "contract": _about_contract(contract, draft.date, dated, issued_at),
        "firm": about_firm(firm),
        "payment": [
            *(
                (
                    (Text("Fees on this bill"), in_won(total)),
                    (Text("Credit set against it"), in_won(-credit)),
                )
                if credit
                else ()
            ),
            *(
                _cancelled(replaced_by)
                if replaced_by
                else _how_to_pay(asked, due_date, contract, firm, refund_bank)
            ),
        ],
    }
    rows = [*map(_row, draft.lines), _total_row(draft.lines, total)]
    sentences = {"notes": [*filter(None, [evidence]), *_notes(contract)], "changes": changes}

    workings = [
        (arithmetic("{kind} ({day})", kind=line.kind, day=line.date), *working_parts(working))
        for line, working in zip(draft.lines, draft.workings, strict=True)
    ]
    return frozen.dumps(
        {
            "issued_at": issued_at.isoformat(timespec="seconds"),
            "rules": EDITION,
            "texts": texts,
            "pairs": {key: _labelled([p for p in each if p[1]]) for key, each in pairs.items()},
            "sentences": sentences,
            "lines": rows,
            "workings": workings,
        }
    )


def for_printing(number: int, content: bytes, language: Language) -> dict[str, Any]:
    """The frozen data in the words that it was issued with, and the form's own headings."""
    data, catalog = frozen.loads(content, language)

    def said(values: Sequence[Value]) -> list[str]:
        return [show(value, catalog) for value in values]

    return {
        "language": language.value,
        "number": invoice_label(number),
        "issued_at": data["issued_at"],
        "words": _headings(language),
        **dict(zip(data["texts"], said(data["texts"].values()), strict=True)),
        **{key: list(map(said, pairs)) for key, pairs in data["pairs"].items()},
        **{key: said(sentences) for key, sentences in data["sentences"].items()},
        "lines": list(map(said, data["lines"])),
        "workings": [
            {"title": title.render(catalog), **worded(working_from(*parts), catalog)}
            for title, *parts in data["workings"]
        ],
    }


def addressee_in(content: bytes) -> str:
    """The client's name as the document has it."""
    return str(frozen.loads(content, Language.ENGLISH)[0]["texts"]["addressee"].values["client"])


def workings_in(content: bytes) -> list[Working]:
    data, _ = frozen.loads(content, Language.ENGLISH)
    return [working_from(*parts) for _, *parts in data["workings"]]


def working_parts(working: Working) -> tuple[Any, ...]:
    tables = [(t.title, t.headers, _labelled(t.rows)) for t in working.tables]
    return working.steps, tables, working.notes


def working_from(steps: list[Any], tables: list[Any], notes: list[Text]) -> Working:
    return Working(tuple(starmap(Step, steps)), tuple(starmap(Table, tables)), tuple(notes))


def _labelled(rows: Sequence[Sequence[Value]]) -> Sequence[Sequence[Value]]:
    """With each choice replaced by its label."""
    if _NEVER_CHOICES.issuperset(map(type, chain(*rows))):
        return rows
    return [[c if type(c) in _NEVER_CHOICES else getattr(c, "label", c) for c in r] for r in rows]


def _headings(language: Language) -> dict[str, Any]:
    headers = (
        Text("Item"),
        Text("Accrual date"),
        Text("Amount (won)"),
        Text("VAT (won)"),
        Text("Total (won)"),
    )
    return {
        "lines": language.say(Text("What is billed")),
        "changes": language.say(Text("Why this corrects an earlier bill")),
        "working": language.say(Text("Working")),
        "line_headers": [language.say(header) for header in headers],
    }


def _about_contract(contract: Contract, through: date, dated: date, issued_at: datetime) -> Pairs:
    term = arithmetic("{start} ~ {end}", start=contract.start_date, end=contract.maturity_date)
    return [
        (Text("Contract"), contract.contract_id),
        (Text("Contract term"), term),
        (Text("Plan"), contract.terms.plan or ""),
        (Text("Billed through"), through),
        (Text("Document date"), dated if dated != through else ""),
        (Text("Issued on"), issued_at.astimezone(SEOUL).date()),
    ]


def about_firm(firm: Firm) -> Pairs:
    return [
        (Text("Representative"), firm.representative),
        (Text("Business registration number"), firm.registration_number),
        (Text("Address"), firm.address),
        (Text("Phone"), firm.phone),
    ]


def _how_to_pay(
    total: Won, due_date: date, contract: Contract, firm: Firm, refund_bank: str
) -> Pairs:
    by_debit = contract.terms.fees_paid_from is Payer.ACCOUNT
    if total < 0:
        how = Text("Set against any unpaid fees first; the rest is paid back to you.")
        where = Text("Your managed account") if by_debit else Text("The bank account that you name")
        if refund_bank and not (by_debit and contract.account_number):
            where = Text("The account at {bank} that you gave us", bank=refund_bank)
        return [
            (Text("How it is refunded"), how),
            (Text("Paid back by"), due_date),
            (Text("Paid back to"), where),
        ]
    if not total:
        return [(Text("How fees are paid"), Text("There is nothing to pay."))]
    account = f"{firm.bank} {firm.bank_account}".strip() if firm.bank_account else ""
    debited = Text("Debited from your account. No transfer is needed.")
    return [
        (Text("Due date"), due_date),
        (DUE_RULE.label, DUE_RULE.cell(contract.terms)),
        (Text("Payee account"), account or Text("Please ask your account manager.")),
        (Text("Account holder"), firm.account_holder),
        (Text("How fees are paid"), debited if by_debit else ""),
    ]


def _cancelled(replaced_by: int) -> Pairs:
    how = Text("Nothing is paid back: {number} takes its place.", number=invoice_label(replaced_by))
    return [(Text("How it is refunded"), how)]


def _row(line: Line) -> tuple[Value, ...]:
    item = line.kind.label
    if line.corrects:
        item = Text("{kind} (corrects {number})", kind=item, number=invoice_label(line.corrects))
    return item, line.date, line.amount, line.vat, line.amount + line.vat


def _total_row(lines: Sequence[Line], total: Won) -> tuple[Value, ...]:
    vat = sum(line.vat for line in lines)
    return Text("Total"), "", total - vat, vat, total


def _notes(contract: Contract) -> list[Text]:
    rounding = Text(
        "Each line is rounded to {unit} won in your favour: charges down, refunds up.",
        unit=contract.terms.rounding_unit,
    )
    if contract.terms.vat_rate:
        return [rounding, Text("Advisory fees carry 10% VAT. This is not a tax invoice.")]
    return [rounding, Text("Discretionary management fees are exempt from VAT.")]
