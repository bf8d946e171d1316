"""Who is due a reminder, by the firm's schedule. A person issues each, and the outbox sends it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.money import Won
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.model import Payer
from billing.receivables.balance import Item
from billing.services.base.clients import details_of
from billing.services.base.office import Office
from billing.services.base.preferences import REMINDER_DAYS
from billing.services.base.report import Report
from billing.services.brokers.views import pending
from billing.services.delivery.parcels import parcels_of
from billing.services.letters.issuing import issue_each
from billing.services.letters.reminders import reminder
from billing.services.letters.topics import Kind
from billing.services.receivables.balances import open_items
from billing.store.tables import letters, outbox
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State


class Chase(NamedTuple):
    """A contract's overdue invoices. One with a `caution` is reminded only if a person picks it."""

    contract: Contract
    overdue: list[Item]
    reminded_on: date | None
    caution: Text | None = None

    @property
    def unpaid(self) -> Won:
        return sum(item.open for item in self.overdue)

    @property
    def mark(self) -> str:
        """Changes with what is owed, so that nobody chases a sum that they did not see."""
        return " ".join(f"{item.invoice}:{item.open}" for item in self.overdue)


def due_for_reminder(office: Office, ids: Sequence[str] = ()) -> list[Chase]:
    """The longest overdue first."""
    today, overdue, reminded = office.today, defaultdict(list), defaultdict(list)
    with office.read() as reader:
        own = set(reader.select(ids)) & reader.contracts.keys()
        if not (schedule := REMINDER_DAYS.of(reader.connection)):
            return []
        for item in open_items(reader, date.max, ids):
            if item.invoice and item.open > 0 and item.due_date < today and item.contract_id in own:
                overdue[item.contract_id].append(item)
        earlier = letters.issued(reader.connection, overdue, Kind.REMINDER.value)
        for parcel in parcels_of(office, reader, [each.id for each in earlier]):
            if parcel.state is not State.CANCELLED:
                reminded[parcel.letter.contract_id].append(parcel.letter)
        due = [
            Chase(
                reader.contract(each),
                items,
                max((n.issued_on for n in reminded[each]), default=None),
            )
            for each, items in overdue.items()
            if any(_is_due(item, schedule, reminded[each], today) for item in items)
        ]
    return sorted(due, key=lambda each: min(item.due_date for item in each.overdue))


def with_cautions(office: Office, due: Sequence[Chase]) -> list[Chase]:
    """Says where the money may have come after all, or the delay may be the firm's own."""
    waiting = pending(office) if due else []
    maybe_paid = {each.candidates[0].invoice for each in waiting if each.candidates}
    numbers = [item.invoice or 0 for each in due for item in each.overdue]
    with office.read() as reader:
        ours = {
            each.id for each in outbox.invoices_as_letters(reader.connection, outbox.TO_BE_SENT)
        }
        parcels = parcels_of(office, reader, ours & {-number for number in numbers})
    unsent = {-each.letter.id for each in parcels if each.is_unstarted}

    def caution(chase: Chase) -> Text | None:
        own = {item.invoice for item in chase.overdue}
        if own & maybe_paid:
            return Text("A deposit that may pay this is waiting for review.")
        if chase.contract.terms.fees_paid_from is Payer.ACCOUNT:
            return Text("It is paid by debit. Check that the debit was requested.")
        return Text("The invoice itself has not been sent.") if own & unsent else None

    return [each._replace(caution=caution(each)) for each in due]


def issue_reminders(office: Office, marks: Mapping[str, str]) -> list[Issued]:
    """For these contracts, by id, provided that each still owes what was shown."""
    if not marks:
        raise Refused(Text("Choose at least one client."))
    due = {each.contract.contract_id: each for each in due_for_reminder(office, list(marks))}
    reason = Text("This has changed since the page was opened. Check it, and tick it again.")
    if moved := [own for own, mark in marks.items() if own not in due or due[own].mark != mark]:
        raise Refused(*(Problem(reason, found=each) for each in moved))
    with office.read() as reader:
        clients, firm = details_of(reader, due), reader.firm
    today = office.today
    return issue_each(
        office,
        [reminder(c.contract, clients[own], c.overdue, firm, today) for own, c in due.items()],
    )


def reminders_report(due: Iterable[Chase]) -> Report:
    columns = {
        "contract_id": Text("Contract"),
        "client_name": Text("Client"),
        "invoices": Text("Invoices"),
        "open": Text("Outstanding (won)"),
        "reminded_on": Text("Last reminded"),
        "caution": Text("To check"),
    }
    report = Report(Text("Reminders"), columns)
    for each in due:
        numbers = " ".join(invoice_label(item.invoice or 0) for item in each.overdue)
        about = (each.contract.contract_id, each.contract.client_name, numbers, each.unpaid)
        report.rows.append((*about, each.reminded_on, each.caution))
    return report


def _is_due(item: Item, schedule: Sequence[int], reminded: Sequence[Issued], today: date) -> bool:
    """Once for the latest step that it has reached. Steps that were missed are not made up."""
    steps = [day for days in schedule if (day := item.due_date + days * DAY) <= today]
    label = invoice_label(item.invoice or 0)
    return bool(steps) and not any(
        label in n.figures and n.issued_on >= steps[-1] for n in reminded
    )
