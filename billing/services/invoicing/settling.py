"""Many payments or refunds at once, each against the open amount that it settles."""

from array import array
from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.money import Won
from billing.core.text import Text
from billing.readers.layouts.book import PAYMENTS
from billing.readers.tables import Reading, Rows
from billing.receivables.balance import Item
from billing.receivables.payments import Payment, PaymentKind
from billing.services.base.office import Office
from billing.services.facts.form_rows import SOURCE
from billing.services.facts.storing import enter
from billing.services.receivables.balances import open_items


class Paid(NamedTuple):
    """Money for the open item that had this `mark` when it was shown."""

    mark: str
    amount: Won


def mark_of(item: Item) -> str:
    return f"{item.invoice or 0} {item.open} {item.contract_id}"


def settle_items(office: Office, day: date, paid: Mapping[str, Paid]) -> int:
    """All of them or none. A problem's column is that payment's key in `paid`."""
    if not paid:
        raise Refused(Text("Tick at least one row."))
    if day > office.today:
        raise Refused(Problem(Text("Give today or an earlier day."), column="date"))
    with office.change() as entry:
        items = open_items(reader := office.reader(entry), date.max)
        by_mark, left = {mark_of(item): item for item in items}, Counter(map(mark_of, items))
        payments, problems = [], []
        for place, (key, (mark, amount)) in enumerate(paid.items(), 1):
            left[mark] -= 1
            if left[mark] < 0:
                reason = Text(
                    "This has changed since the page was opened. Check it, and tick it again."
                )
                problems.append(Problem(reason, column=key))
            elif amount > abs(by_mark[mark].open):
                reason = Text("This is more than is open. Enter it on the contract's own page.")
                problems.append(Problem(reason, column=key))
            elif day < min(
                by_mark[mark].dated, reader.contract(by_mark[mark].contract_id).start_date
            ):
                problems.append(
                    Problem(Text("The date is before this contract began."), column=key)
                )
            else:
                payments.append(
                    _payment(by_mark[mark], day, amount, f"{SOURCE}-{entry.id}-{place}")
                )
        if problems:
            raise Refused(*problems)
        reading = Reading()
        numbers = array("l", range(1, len(payments) + 1))
        reading.tables.append(Rows(PAYMENTS, SOURCE, records=payments, numbers=numbers))
        enter(office, entry, reading)
        entry.commit("payments", {"sources": sorted({each.contract_id for each in payments})})
    return len(payments)


def _payment(item: Item, day: date, amount: Won, ref: str) -> Payment:
    kind = PaymentKind.PAYMENT if item.open > 0 else PaymentKind.REFUND
    return Payment(
        item.contract_id, day, kind, amount, (item.invoice,) if item.invoice else (), ref=ref
    )
