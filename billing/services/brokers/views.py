"""The open review items as a person reads them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.brokers.deposits import Candidate, OpenInvoices
from billing.services.brokers.items import Doubt, Item, open_items
from billing.services.brokers.resolving import Treatment, proposal_for, treatments_for

_MOST_CANDIDATES = 10
_ADVICE = {
    Doubt.TRANSFER: Text("Nothing like it is in the book. It changes the contract amount."),
    Doubt.NEAR_FLOW: Text(
        "The same amount is entered a few days away. If it is this one, leave this out."
    ),
    Doubt.AFTER_END: Text("If this hands the account back, leave it out. Or else renew first."),
    Doubt.UNKNOWN_TYPE: Text("The profile does not list this type. Say what it is."),
    Doubt.JUDGEMENT: Text("Say what it is, or leave it out if the book already has its effect."),
    Doubt.UNKNOWN_NAME: Text("Give the code once, and every record with this name goes in."),
    Doubt.CASH: Text("Quantity, price and costs do not give this cash. Check the broker's record."),
    Doubt.FOREIGN: Text("The book is kept in won. Enter its effect by hand, and leave this out."),
    Doubt.CANCELLATION: Text("Withdraw the row that it cancels, and then leave this out."),
    Doubt.UNCOVERED: Text("More is sold than is held. Enter the purchase, and try it again."),
    Doubt.FEE: Text("Say which fee it is. If it is also entered as a payment, withdraw that."),
    Doubt.DEPOSIT: Text("The amount and the payer do not point to just one open invoice."),
}


class Pending(NamedTuple):
    """An item that waits. A deposit's `candidates` are invoices, the likeliest first."""

    item: Item
    contract: Contract | None
    candidates: Sequence[Candidate] = ()

    @property
    def advice(self) -> Text:
        return _ADVICE[self.item.doubt]

    @property
    def proposal(self) -> Treatment | None:
        return proposal_for(self.item)

    @property
    def treatments(self) -> list[Treatment]:
        return treatments_for(self.item)


def pending(office: Office, item_id: int | None = None, *, propose: bool = True) -> list[Pending]:
    """Oldest first. Proposing invoices loads every account's balance."""
    with office.read() as reader:
        items = sorted(open_items(reader, item_id), key=lambda item: item.movement.date)
        deposits = [item for item in items if propose and item.doubt is Doubt.DEPOSIT]
        proposed = _candidates(reader, deposits) if deposits else {}
        return [
            Pending(item, reader.contracts.get(item.contract_id), proposed.get(item.id, ()))
            for item in items
        ]


def pending_report(office: Office) -> Report:
    columns = {
        "item": Text("Number"),
        "doubt": Text("To check"),
        "contract_id": Text("Contract"),
        "date": Text("Date"),
        "type": Text("Kind"),
        "name": Text("Stock or payer"),
        "quantity": Text("Quantity"),
        "amount": Text("Amount"),
        "proposal": Text("Proposal"),
        "invoices": Text("Invoices"),
        "source": Text("File"),
    }
    report = Report(Text("Items to review"), columns)
    for each in pending(office):
        item, movement = each.item, each.item.movement
        report.rows.append(
            (
                *(str(item.id), item.doubt, item.contract_id or None, movement.date),
                *(movement.type, movement.name, movement.quantity or None, item.amount or None),
                each.proposal,
                " ".join(invoice_label(candidate.invoice) for candidate in each.candidates),
                f"{item.source}:{movement.row}",
            )
        )
    return report


def _candidates(reader: BookReader, deposits: Collection[Item]) -> dict[int, list[Candidate]]:
    invoices = OpenInvoices(reader)
    return {item.id: invoices.candidates(item.movement)[:_MOST_CANDIDATES] for item in deposits}
