"""The open review items as a person reads them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from billing.core.lines import invoice_label
from billing.core.money import to_six_places, written
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.brokers.deposits import Candidate, OpenInvoices
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.lookups import StockNames
from billing.services.brokers.proposals import Open, Treatment, open_today

_MOST_CANDIDATES = 10
_ADVICE = {
    Doubt.TRANSFER: Text("Nothing like it is in the book. It changes the contract amount."),
    Doubt.NEAR_FLOW: Text(
        "The same amount is entered a few days away. If it is this one, leave this out."
    ),
    Doubt.AFTER_END: Text("If this hands the account back, leave it out. Or else renew first."),
    Doubt.UNKNOWN_TYPE: Text("Say what this type is. It is remembered for this broker."),
    Doubt.JUDGEMENT: Text("Say what it is, or leave it out if the book already has its effect."),
    Doubt.UNKNOWN_NAME: Text("Give the code once, and every record with this name goes in."),
    Doubt.CASH: Text("Quantity, price and costs do not give this cash. Check the broker's record."),
    Doubt.FOREIGN: Text(
        "Its currency or figures are unclear. Say what it is, or enter it by hand."
    ),
    Doubt.CANCELLATION: Text("Withdraw the row that it cancels, and then leave this out."),
    Doubt.UNCOVERED: Text("More is sold than is held. Enter the purchase, and try it again."),
    Doubt.FEE: Text("Say which fee it is. If it is also entered as a payment, withdraw that."),
    Doubt.TAX: Text(
        "This may be before tax, and no earlier balance shows it. Import a download that starts "
        "earlier, or take it as it is."
    ),
    Doubt.MERGER: Text("One holding left and other shares came, which is no flow."),
    Doubt.ACTION: Text(
        "Enter the corporate action behind it, with its pay date. It then needs no row of its own."
    ),
    Doubt.OTHER_LEG: Text(
        "The same went the other way, and is entered. If it only moved between the client's "
        "accounts, withdraw that row and say so here."
    ),
    Doubt.TWIN: Text(
        "The book has a row like it that day. If it is the same one, leave this out. If it is a "
        "further one, as of another account, say what it is."
    ),
    Doubt.DEPOSIT: Text("The amount and the payer do not point to just one open invoice."),
}


class Pending(NamedTuple):
    """An item that waits. A deposit's `candidates` are invoices, the likeliest first.

    `actions` are those that its proposal would enter, in words.
    """

    item: Item
    proposal: Treatment | None
    treatments: list[Treatment]
    contract: Contract | None
    candidates: Sequence[Candidate] = ()
    actions: Sequence[Text] = ()

    @property
    def advice(self) -> Text:
        return _ADVICE[self.item.doubt]


def pending(office: Office, item_id: int | None = None, *, propose: bool = True) -> list[Pending]:
    """Oldest first. Proposing invoices loads every account's balance."""
    with office.read() as reader:
        found = [each for own, each in open_today(reader).items() if item_id in (None, own)]
        found.sort(key=lambda each: each.item.movement.date)
        deposits = [each.item for each in found if propose and each.item.doubt is Doubt.DEPOSIT]
        proposed = _candidates(reader, deposits) if deposits else {}
        names = StockNames(reader) if any(each.reshaping for each in found) else None
        return [
            Pending(
                *(each.item, each.proposal, each.treatments),
                *(reader.contracts.get(each.item.contract_id), proposed.get(each.item.id, ())),
                _actions(each, names) if names else (),
            )
            for each in found
        ]


def _actions(shown: Open, names: StockNames) -> list[Text]:
    if not (legs := shown.reshaping):
        return []
    return [
        Text(
            "{kind} on {day}: {held} of {old} give {shares} of {new}, at {ratio} a share.",
            kind=action.kind,
            day=action.ex_date,
            held=to_six_places(legs.out.movement.quantity),
            old=legs.out.movement.name or action.code,
            shares=to_six_places(leg.movement.quantity),
            new=leg.movement.name or leg.movement.code,
            ratio=written(action.ratio),
        )
        for leg, action in zip(legs.ins, legs.actions(names), strict=True)
    ]


def pending_report(waiting: Sequence[Pending]) -> Report:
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
    for each in waiting:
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
