"""The letter that reminds a client of invoices that are past due."""

from collections.abc import Sequence
from datetime import date

from billing.core.client import ClientDetails
from billing.core.firm import Firm
from billing.core.lines import invoice_label
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.contract import Contract
from billing.fees.terms.model import Payer
from billing.receivables.balance import Item
from billing.services.letters.blocks import (
    Answer,
    Block,
    Details,
    Figure,
    Heading,
    Listing,
    Notes,
    Paragraph,
)
from billing.services.letters.letter import Letter
from billing.services.letters.topics import Kind, Topic


def reminder(
    contract: Contract, client: ClientDetails, overdue: Sequence[Item], firm: Firm, today: date
) -> Letter:
    """Its figures are what each invoice has open, by which it lapses."""
    unpaid, labelled = (
        sum(i.open for i in overdue),
        {invoice_label(i.invoice or 0): i for i in overdue},
    )
    headers = (
        Text("Number"),
        Text("Date"),
        Text("Due date"),
        Text("Total (won)"),
        Text("Outstanding (won)"),
    )
    rows: list[Sequence[Value]] = [
        (n, i.dated, i.due_date, i.total, i.open) for n, i in labelled.items()
    ]
    blocks: list[Block] = [
        Answer([Figure(Text("Unpaid fees"), in_won(unpaid), Text("As of {day}", day=today))]),
        Paragraph(
            Text("We have not yet received payment of the invoices below, which are past due.")
        ),
        Listing(headers, [*rows, (Text("Total"), "", "", "", unpaid)], "tttnn", total=True),
        Heading(Text("How fees are paid")),
        *_how_to_pay(contract, firm),
        Notes([Text("If you have paid in the meantime, please disregard this letter.")]),
    ]
    figures = {label: (arithmetic("{n}", n=label), item.open) for label, item in labelled.items()}
    topic = Topic(contract.contract_id, Kind.REMINDER, str(today))
    return Letter.on(topic, contract, client, [], blocks, figures)


def _how_to_pay(contract: Contract, firm: Firm) -> list[Block]:
    if contract.terms.fees_paid_from is Payer.ACCOUNT:
        debited = Text(
            "These fees are debited from your account, so no transfer is needed. "
            "Please see that it holds enough cash."
        )
        return [Paragraph(debited)]
    if not firm.bank_account:
        return [Paragraph(Text("Please ask your account manager."))]
    pairs = [
        (Text("Payee account"), f"{firm.bank} {firm.bank_account}".strip()),
        (Text("Account holder"), firm.account_holder),
    ]
    return [Details([pair for pair in pairs if pair[1]])]
