"""What a firm that is moving in would bill next, and what is taken as billed already."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from heapq import nsmallest
from typing import NamedTuple

from billing.controls.review import Depth, review
from billing.core.errors import Blocked
from billing.core.lines import Charge
from billing.core.money import Won
from billing.core.period import DAY, Period, add_months
from billing.core.text import Text, Value
from billing.core.working import Working
from billing.fees.analysis.accruals import accrued_settlement
from billing.fees.analysis.track import latest_value
from billing.fees.base_fee.charges import next_due
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.fees.past_bills import billed_elsewhere
from billing.services.base.book_reader import BookReader
from billing.services.controls.records import StoredRecords

SHOWN, EXAMPLES = 10, 3


class Item(NamedTuple):
    """One line, in words. `how` is its arithmetic, or why it has no amount."""

    contract_id: str
    client_name: str
    day: date
    what: Text
    how: Value
    amount: Won | None


@dataclass(slots=True)
class Sum:
    """A total of fees. `lines` are the first few of the `contracts` that have any."""

    contracts: int = 0
    total: Won = 0
    lines: list[Item] = field(default_factory=list)


@dataclass(slots=True)
class Outlook:
    """The next bills: what is `due` through `through`, and the first things `coming` after."""

    through: date
    contracts: int = 0
    amount: Won = 0
    earlier: Sum = field(default_factory=Sum)
    due: Sum = field(default_factory=Sum)
    blocked: Sum = field(default_factory=Sum)
    coming: list[Item] = field(default_factory=list)


def outlook_of(reader: BookReader, moved: date | None, today: date) -> Outlook:
    """Through the first month end after the move, or a later one that has already passed."""
    through = today.replace(day=1) - DAY
    through = max(through, add_months((moved + DAY).replace(day=1), 1) - DAY) if moved else today
    outlook, next_days = Outlook(through), list[tuple[date, str]]()
    for some, book in reader.batches(sorted(reader.contracts)):
        records = StoredRecords(reader, book)
        for each in some:
            contract = reader.contracts[each]
            outlook.contracts += 1
            outlook.amount += contract.initial_amount or 0
            _add_earlier(outlook.earlier, book, contract)
            _add_due(outlook, book, records, contract)
            with suppress(Blocked):
                if day := next_due(book.case(each), through):
                    next_days.append((day, each))
    soonest = nsmallest(EXAMPLES, next_days)
    book = reader.book(each for _, each in soonest)
    outlook.coming = [item for day, each in soonest for item in _coming(book, each, day)]
    return outlook


def _add_earlier(earlier: Sum, book: Book, contract: Contract) -> None:
    """One that cannot be worked out is left out: nothing here depends on it."""
    own = contract.contract_id
    if adopted := book.dossiers[own].past_bills:
        earlier.contracts += 1
        earlier.total += sum(bill.billed for bill in adopted)
    with suppress(Blocked):
        if charges := billed_elsewhere(book, own, Period(contract.start_date, date.max)):
            earlier.contracts += 1
            earlier.total += sum(charge.amount for charge in charges)
            if len(earlier.lines) < EXAMPLES:
                earlier.lines.append(_item(contract, charges[-1]))


def _add_due(outlook: Outlook, book: Book, records: StoredRecords, contract: Contract) -> None:
    own, name = contract.contract_id, contract.client_name
    draft, blocked, *_ = review(book, records, own, outlook.through, [], Depth.CONTRADICTIONS)
    if not draft:
        outlook.blocked.contracts += 1
        if len(outlook.blocked.lines) < SHOWN:
            item = Item(own, name, outlook.through, Text("Cannot be billed"), blocked[0], None)
            outlook.blocked.lines.append(item)
        return
    outlook.due.contracts += bool(draft.lines)
    outlook.due.total += draft.total
    for line, explain in zip(draft.lines, draft.explain, strict=True):
        if len(outlook.due.lines) < SHOWN:
            charge = Charge(line.kind, line.date, line.amount, explain)
            outlook.due.lines.append(_item(contract, charge))


def _coming(book: Book, contract_id: str, day: date) -> Iterator[Item]:
    """A maturity has no value yet, so its performance fee is the one at the latest value."""
    case = book.case(contract_id)
    try:
        charges = book.owed(contract_id, day, after=day - DAY).charges.values()
        yield from (_item(case.contract, c) for c in charges if c.date == day and c.amount)
    except Blocked:
        item = Item(
            contract_id,
            case.contract.client_name,
            day,
            Text("Base fee"),
            Text("It needs values that are still to come."),
            None,
        )
        if day == case.ending.date:
            item = item._replace(what=Text("Performance fee"))
            with suppress(Blocked):
                if value := latest_value(case, day):
                    how = Text(
                        "So far, at the value of {day}: {value} won",
                        day=value.day,
                        value=value.amount,
                    )
                    item = item._replace(
                        how=how, amount=accrued_settlement(case, value.day).performance_fee
                    )
        yield item


def _item(contract: Contract, charge: Charge) -> Item:
    about = (contract.contract_id, contract.client_name, charge.date, charge.kind.label)
    return Item(*about, _arithmetic(charge.working), charge.amount)


def _arithmetic(working: Working) -> Value:
    return next((step.numbers for step in reversed(working.steps) if step.numbers), "")
